import functools
import random

import numpy as np
import pytest

from offtree.agent.review.following import Solved, follower_for
from offtree.agent.review.grades import (
    Grade,
    _is_in_doubt,
    _reconsidered,
    grade_hand,
    kind_of_mistake,
)
from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.game.history import opening, parse_history
from offtree.game.rules import CALL, FOLD
from tests.helpers import three_rounds


def grades_of(game, position, betting, hole, board=""):
    history = parse_history(game, betting)
    grades = grade_hand(position, history, parse_cards(hole), parse_cards(board))
    return [(grade, kind_of_mistake(history.steps()[grade.step][0], grade)) for grade in grades]


@pytest.mark.parametrize(
    ("betting", "card", "loss"),
    [("rf", "As", 3), ("rc", "Qs", 1), ("rf", "Ks", 0), ("rc", "Ks", 0)],
)
def test_the_second_player_of_kuhn_loses_what_the_algebra_says(betting, card, loss):
    ((grade, _),) = grades_of(load_game("kuhn"), 1, betting, card)
    assert grade.loss == pytest.approx(loss, abs=0.02)


class PlainLeduc:
    """A seat's best response to the solve, by recursion over every action with its own payoffs."""

    def __init__(self, game):
        self.cards = np.array(game.deck)
        with follower_for(game).following(0, parse_history(game, "r12f"), ()) as moments:
            self.solve = moments[0].point.subgame
        self.chances = functools.cache(self.solve.strategy)
        self._known = {}

    def values(self, seat, history, node, board, reach):
        """For each card. `reach` is the opponent's."""
        if (seat, node, board) not in self._known:
            self._known[seat, node, board] = self._values(seat, history, node, board, reach)
        return self._known[seat, node, board]

    def _values(self, seat, history, node, board, reach):
        if history.round > len(board):
            free = {card: self.cards != card for card in self.cards.tolist()}
            return (
                sum(free[c] * self.values(seat, history, node, (c,), reach * free[c]) for c in free)
                / 4
            )
        if history.showdown:
            strengths = self.cards // 4 + 100 * (self.cards // 4 == board[0] // 4)
            return history.spent[0] * np.sign(strengths[:, None] - strengths) @ reach
        if history.finished:
            return (reach.sum() - reach) * min(history.spent) * (-1 if history.folded[seat] else 1)
        if history.actor == seat:
            return self.action_values(seat, history, node, board, reach).max(axis=0)
        moves = zip(self.moves(history, node), reach * self.chances(node, board), strict=True)
        likely = [(move, onward) for move, onward in moves if onward.sum() > 1e-5]
        return sum((self.values(seat, *move, board, onward) for move, onward in likely), 0 * reach)

    def action_values(self, seat, history, node, board, reach):
        return np.array(
            [self.values(seat, *move, board, reach) for move in self.moves(history, node)]
        )

    def moves(self, history, node):
        legal = [history.after(action) for action in range(FOLD, 13) if history.is_legal(action)]
        return zip(legal, self.solve.tree.children(node), strict=True)


@pytest.mark.slow
def test_in_leduc_each_loss_is_within_two_percent_of_the_pot_of_the_exact_one():
    """A player who acts at random meets an equilibrium of the game with every bet."""
    game, rng = load_game("leduc-12"), random.Random(1)
    plain, losses = PlainLeduc(game), []
    assert plain.solve.exploitability() < 0.001
    for seat in (0, 1) * 20:
        card, other, flop = rng.sample(game.deck, 3)
        history, node, reach, exact = opening(game), 0, np.ones(6), []
        while not history.finished:
            board, actions = (flop,) * history.round, plain.solve.tree.actions(node)
            reach = reach * ~np.isin(plain.cards, board)
            if history.actor == seat:
                action = rng.choice([CALL, rng.choice(actions)])
                own = game.deck.index(card)
                values = plain.action_values(seat, history, node, board, reach)[:, own]
                loss = (values.max() - values[actions.index(action)]) / (reach.sum() - reach[own])
                exact.append(pytest.approx(loss, abs=0.02 * sum(history.spent)))
            else:
                chances = plain.chances(node, board)
                (action,) = rng.choices(actions, chances[:, game.deck.index(other)])
                reach = reach * chances[actions.index(action)]
            history, node = history.after(action), plain.solve.tree.child(node, action)
        losses += [grade.loss for grade in grade_hand(seat, history, (card,), (flop,))]
        assert losses[len(losses) - len(exact) :] == exact, history
    assert sum(loss > 0.5 for loss in losses) > 10


@pytest.mark.slow
def test_a_game_that_is_searched_values_a_bet_that_its_trees_lack():
    game = three_rounds(40)
    *_, (shove, _) = grades_of(game, 0, "cc/cc/r37f", "As", "AhKs")
    assert 2 <= shove.values[37] <= max(shove.values.values()) < 10
    *_, (fold, kind) = grades_of(game, 1, "cc/cc/r8f", "As", "AhKs")
    assert (fold.values[FOLD], kind.split()[0]) == (0, "fold")
    assert fold.loss > 4.5  # nothing beats a pair of aces


@pytest.mark.slow
def test_in_holdem_a_hand_that_the_champion_never_holds_is_graded():
    board = "QsJsTs2d3c"
    grades = grades_of(load_game("hunl"), 0, "r200c/cc/cc/cr600f", "AsKs", board)
    (preflop, _), *_, (fold, kind) = grades
    assert preflop.best > CALL
    assert (fold.values[CALL], kind) == (pytest.approx(800, abs=1), "fold instead of raise")
    assert fold.loss >= 800


@pytest.mark.slow
def test_a_sound_fold_to_a_bet_that_the_champion_never_makes_is_no_mistake():
    """Against the champion's range for small bets, calling this all-in of 9.5 pots wins 3,000."""
    *_, (fold, _) = grades_of(load_game("hunl"), 0, "r200r600r1000c/cr20000f", "Ad5d", "5c7h8d")
    assert fold.loss == 0


@pytest.mark.parametrize(
    ("value_of_the_bet", "guessed", "in_doubt"),
    [(100.1, True, False), (108, False, True), (150, False, False), (150, True, True)],
)
def test_a_large_loss_is_in_doubt_only_against_a_guessed_range(value_of_the_bet, guessed, in_doubt):
    moment = Solved(parse_history(load_game("hunl"), "cc/"), None, {}, guessed=guessed)
    assert _is_in_doubt(Grade(2, CALL, {CALL: 100, 200: value_of_the_bet}), moment) == in_doubt


@pytest.mark.parametrize(("chance_of_a_check", "loss"), [(0.5, 0), (0.01, 8)])
def test_a_loss_in_doubt_is_none_if_the_champion_plays_that_way_too(chance_of_a_check, loss):
    before = parse_history(load_game("hunl"), "cc/")
    choices = {CALL: [chance_of_a_check], 200: [1 - chance_of_a_check]}
    grade = Grade(2, CALL, {CALL: 100, 200: 108})
    assert _reconsidered(grade, Solved(before, None, choices), hand=0).loss == pytest.approx(loss)
