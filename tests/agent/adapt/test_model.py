import random

import numpy as np
import pytest

from offtree.agent.adapt.kinds import LIKENESS, kind_of
from offtree.agent.adapt.model import Model, Seen
from offtree.agent.adapt.situations import (
    CALLS,
    EQUITY_OF_GRADE,
    FIRST_SIZE,
    FOLDS,
    GRADES,
    grades_of,
    outcome_of,
    situation_at,
    situations_in,
    size_of,
)
from offtree.agent.search.budget import HURRIED
from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, grow_tree
from tests.helpers import random_definition, random_history, variant_of

HUNL = load_game("hunl")
EVERY_GRADE = np.repeat(np.arange(GRADES, dtype=np.uint8)[:, None], 4, axis=1)


def at(betting):
    return situation_at(parse_history(HUNL, betting))


def test_a_situation_says_what_the_player_faces():
    (situation,) = at("r300c/cr900")
    assert situation.tolist() == (1, 1, 0, -1, 6.0, 1.0, 600 / 1800, 19100 / 1800)
    (small_blind,) = at("")
    assert small_blind.tolist() == (0, 0, 1, 0, 1.0, 0.5, 0.5, 99.5)


def test_a_raise_past_the_smaller_stack_is_no_larger_for_that():
    history = parse_history(variant_of("hunl", stack="20000 1100"), "cc/")
    assert size_of(history, 20000) == size_of(history, 1100) == 5
    assert outcome_of(history, 200) == FIRST_SIZE + 1


def test_the_grades_have_their_own_equities():
    assert grades_of(EQUITY_OF_GRADE).tolist() == list(range(GRADES))
    assert grades_of(np.array([0.0, 1.0])).tolist() == [0, GRADES - 1]


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_has_the_situations_of_its_histories(seed):
    rng = random.Random(seed)
    game = variant_of("hunl", stack=f"{rng.randint(300, 3000)} {rng.randint(300, 3000)}")
    start = rng.choice(random_history(rng, game).steps())[0]
    tree = grow_tree(start, HURRIED.bets(start))
    situations, sizes = situations_in(tree)
    waiting = [(ROOT, start)]
    while waiting:
        node, history = waiting.pop()
        assert situations[node] == situation_at(history)[0], history
        for child, action in zip(tree.children(node), tree.actions(node), strict=True):
            assert sizes[child] == (size_of(history, action) if action > CALL else 0)
            waiting += [(child, history.after(action))] * bool(tree.children(child))


@pytest.mark.parametrize("seed", range(20))
def test_in_any_game_the_model_takes_only_legal_actions(seed, tmp_path):
    rng = random.Random(seed)
    (tmp_path / "any.game").write_text(random_definition(rng, players=2))
    game = load_game(str(tmp_path / "any.game"))
    for history, action in random_history(rng, game).steps():
        chances = Model().chances(situation_at(history))[:, 0]
        assert chances.sum(axis=0) == pytest.approx(1)
        assert chances[outcome_of(history, action)].min() > 0, (history, action)
        assert history.to_call or not chances[FOLDS].any()
        assert history.max_raise != CALL or not chances[FIRST_SIZE:].any()


def hands_of_a_player_who_calls_from(equity, betting, count, seed=0):
    """Its hand is shown only when it calls."""
    for grade in grades_of(np.random.default_rng(seed).choice(EQUITY_OF_GRADE, count)):
        calls = EQUITY_OF_GRADE[grade] > equity
        outcome = np.array([CALLS if calls else FOLDS], np.uint8)
        yield Seen(at(betting), outcome, EVERY_GRADE[[grade]] if calls else EVERY_GRADE)


@pytest.mark.parametrize("equity", [0.2, 0.8])
def test_it_finds_which_hands_fold_though_none_of_them_is_shown(equity):
    betting = "cc/cc/cc/r200"
    model = Model(list(hands_of_a_player_who_calls_from(equity, betting, 200)))
    folds = model.chances(at(betting))[FOLDS, 0]
    assert folds[equity - 0.12 > EQUITY_OF_GRADE].min() > 0.8
    assert folds[equity + 0.12 < EQUITY_OF_GRADE].max() < 0.2


def test_what_it_sees_in_one_round_carries_over_until_another_shows_otherwise():
    flop, river = "cc/r200", "cc/cc/cc/r200"
    hands = list(hands_of_a_player_who_calls_from(0, flop, 100))
    assert Model().chances(at(river))[FOLDS].mean() > 0.25
    assert Model(hands).chances(at(river))[FOLDS].mean() < 0.05
    hands += hands_of_a_player_who_calls_from(1, river, 100)
    assert Model(hands).chances(at(river))[FOLDS].mean() > 0.85
    assert Model(hands).chances(at(flop))[FOLDS].mean() < 0.1


def test_it_learns_which_hands_go_with_which_sizes():
    grades = np.random.default_rng(0).integers(GRADES, size=150)
    small, large = FIRST_SIZE, FIRST_SIZE + 3
    outcomes = np.where(grades > 20, large, small).astype(np.uint8)
    hands = [
        Seen(at("r300c/"), o[None], EVERY_GRADE[[g]]) for g, o in zip(grades, outcomes, strict=True)
    ]
    chances = Model(hands).chances(at("r300c/"))[:, 0]
    assert chances[small, :15].min() > 0.85
    assert chances[large, 26:].min() > 0.85


def test_a_size_says_most_about_its_neighbours_and_nothing_about_betting():
    about = LIKENESS[kind_of(3, 1, 1.0)]
    by_size = [about[kind_of(3, 1, size)] for size in (1, 2, 5, 50)]
    assert by_size == sorted(set(by_size), reverse=True)
    assert about[kind_of(3, 0, 0)] == 0
