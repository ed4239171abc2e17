import itertools

import numpy as np
import pytest
from phevaluator import evaluate_cards

from offtree.game.cards import card_names, parse_cards
from offtree.game.definition import load_game
from offtree.game.history import opening, parse_history
from offtree.solver.betting.bets import BetAbstraction, Offer, parse_short_form
from offtree.solver.betting.tree import ROOT, grow_tree
from offtree.solver.cards.boards import all_hands
from offtree.solver.subgame.solver import Promise, Subgame
from tests.helpers import solved, variant_of


def tree_of(start, bets, max_bets=()):
    return grow_tree(start, BetAbstraction((Offer(parse_short_form(bets)),), max_bets))


def solve(tree, board, iterations, ranges=None, threads=None):
    subgame = Subgame(tree, board, threads)
    ranges = np.ones((2, len(all_hands(tree.start.game)[0]))) if ranges is None else ranges
    subgame.begin(ranges)
    subgame.iterate(iterations)
    return subgame, ranges


@pytest.mark.parametrize(
    ("game", "bets", "value"),
    [
        ("kuhn", "fc", -1 / 18),
        ("leduc", "fc", -0.0856),
        ("leduc-12", "fcpa", -0.065564),
        ("leduc-12", "fchpda", -0.068605),
    ],
)
def test_a_whole_small_game_has_its_known_value(game, bets, value):
    subgame, ranges = solve(tree_of(opening(load_game(game)), bets), (), 2000)
    deals = ranges.shape[1] * (ranges.shape[1] - 1)
    assert subgame.best_values(0, ROOT, ()).sum() / deals == pytest.approx(value, abs=5e-4)
    assert 0 < subgame.exploitability(ranges) < 5e-4


@pytest.mark.parametrize("holes", [2, 3])
def test_card_removal_agrees_with_the_full_width_solver(holes):
    game = variant_of("leduc-12", numHoleCards=holes, numRanks=4, stack="7 9")
    expected = solved(game, bets="fcpa", cards="none", iterations=1500).training
    subgame, _ = solve(tree_of(opening(game), "fcpa"), (), 1500)
    sets = all_hands(game)[1]
    value = subgame.best_values(0, ROOT, ()).sum() / (sets[:, None] & sets == 0).sum()
    assert value == pytest.approx(expected["game_value"], abs=1e-3)


def test_a_checked_down_turn_is_worth_what_phevaluator_says():
    game, board, rng = load_game("hunl"), parse_cards("Ks9h5h2c"), np.random.default_rng(0)
    holes, ranges = all_hands(game)[0].tolist(), np.zeros((2, 1326))
    free = [hand for hand, hole in enumerate(holes) if not set(hole) & set(board)]
    theirs, mine = rng.choice(free, (2, 25), replace=False)
    ranges[1, theirs] = rng.random(25)
    subgame, _ = solve(tree_of(parse_history(game, "cc/cc/"), "fc"), board, 1, ranges)
    expected = np.zeros(1326)
    for a, b, river in itertools.product(mine, theirs, range(52)):
        if len({*holes[a], *holes[b], *board, river}) == 9:
            ours, others = (evaluate_cards(*card_names([*holes[h], *board, river])) for h in (a, b))
            expected[a] += 100 * ranges[1, b] * np.sign(others - ours) / 44
    assert subgame.best_values(0, ROOT, board)[mine] == pytest.approx(expected[mine], abs=0.01)


def test_the_turn_converges_and_threads_change_nothing():
    tree = tree_of(parse_history(load_game("hunl"), "r300c/r5000c/"), "fchpa")
    board = parse_cards("Ks9h5h2c")
    (one, ranges), (three, _) = (solve(tree, board, 80, threads=threads) for threads in (1, 3))
    assert len(three._shares) == 3
    assert (one.strategy(ROOT, board) == three.strategy(ROOT, board)).all()
    assert 0 < one.exploitability(ranges) < 0.01 * 10_000


def test_the_gadget_keeps_its_promise_whatever_range_is_forced_in():
    """Against queens alone, a solve with no promise would leave the other hands a lot."""
    tree = tree_of(parse_history(load_game("leduc-12"), "cc/"), "fchpa")
    board = parse_cards("Ks")
    blueprint, ranges = solve(tree, board, 2000)
    promised, excess = blueprint.best_values(1, ROOT, board), []
    ranges[1] = 0.02 * (np.arange(6) < 2)
    for promise in (None, Promise(1, promised, np.ones(6))):
        subgame = Subgame(tree, board)
        subgame.begin(ranges, promise)
        subgame.iterate(2000)
        excess.append((subgame.best_values(1, ROOT, board) - promised).max())
    assert excess[1] < 0.02 < 0.5 < excess[0]
