import itertools

import numpy as np
import pytest
from phevaluator import evaluate_cards

from offtree.game.cards import card_names, parse_cards
from offtree.game.definition import load_game
from offtree.game.history import opening, parse_history
from offtree.game.rules import CALL
from offtree.solver.betting.bets import BetAbstraction, Offer, parse_short_form
from offtree.solver.betting.tree import ROOT, grow_tree
from offtree.solver.cards.boards import all_hands, possible_hands
from offtree.solver.cards.range_text import parse_range
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Gadget, Subgame
from tests.helpers import solved, variant_of


def tree_of(start, bets, max_bets=()):
    return grow_tree(start, BetAbstraction((Offer(parse_short_form(bets)),), max_bets))


def begun(tree, board, ranges=None, threads=None, kept=()):
    game = tree.start.game
    ranges = np.ones((2, len(all_hands(game)[0]))) if ranges is None else ranges
    subgame = Subgame(tree, RealCards(game, tree.start.round, board, ranges, kept), threads)
    subgame.begin(ranges)
    return subgame


def solve(tree, board, iterations, ranges=None, threads=None):
    subgame = begun(tree, board, ranges, threads)
    subgame.iterate(iterations)
    return subgame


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
    subgame = solve(tree_of(opening(load_game(game)), bets), (), 2000)
    assert subgame.mean_value(0) == pytest.approx(value, abs=5e-4)
    assert 0 < subgame.exploitability() < 5e-4


@pytest.mark.parametrize("holes", [2, 3])
def test_card_removal_agrees_with_the_full_width_solver(holes):
    game = variant_of("leduc-12", numHoleCards=holes, numRanks=4, stack="7 9")
    expected = solved(game, bets="fcpa", cards="none", iterations=1500).training
    subgame = solve(tree_of(opening(game), "fcpa"), (), 1500)
    sets = all_hands(game)[1]
    value = subgame.values(0, ROOT, ()).sum() / (sets[:, None] & sets == 0).sum()
    assert value == pytest.approx(expected["game_value"], abs=1e-3)


def test_a_checked_down_turn_is_worth_what_phevaluator_says():
    game, board, rng = load_game("hunl"), parse_cards("Ks9h5h2c"), np.random.default_rng(0)
    holes, ranges = all_hands(game)[0].tolist(), np.zeros((2, 1326))
    free = [hand for hand, hole in enumerate(holes) if not set(hole) & set(board)]
    theirs, mine = rng.choice(free, (2, 25), replace=False)
    ranges[0, mine], ranges[1, theirs] = 1, rng.random(25)
    subgame = solve(tree_of(parse_history(game, "cc/cc/"), "fc"), board, 1, ranges)
    expected = np.zeros(1326)
    for a, b, river in itertools.product(mine, theirs, range(52)):
        if len({*holes[a], *holes[b], *board, river}) == 9:
            ours, others = (evaluate_cards(*card_names([*holes[h], *board, river])) for h in (a, b))
            expected[a] += 100 * ranges[1, b] * np.sign(others - ours) / 44
    assert subgame.values(0, ROOT, board)[mine] == pytest.approx(expected[mine], abs=0.01)


@pytest.mark.slow
def test_the_turn_converges_and_threads_change_nothing():
    tree = tree_of(parse_history(load_game("hunl"), "r300c/r5000c/"), "fc25phpa")
    board = parse_cards("Ks9h5h2c")
    one, three = (solve(tree, board, 80, threads=threads) for threads in (1, 3))
    assert len(three._runners) == 3
    assert (one.strategy(ROOT, board) == three.strategy(ROOT, board)).all()
    assert 0 < one.exploitability() < 0.01 * 10_000


def test_a_far_all_in_does_not_hold_a_solve_up():
    """The stack is 100 pots. Plain discounted CFR is near 10% of the pot after as long."""
    tree = tree_of(parse_history(load_game("hunl"), "cc/cc/cc/"), "fchpa", (3,) * 4)
    for board in map(parse_cards, ("Ks9h5h2c7d", "Qs8s3s4dJh")):
        ranges = np.ones((2, 1326)) * possible_hands(tree.start.game, board)
        assert solve(tree, board, 100, ranges).exploitability() < 0.03 * 200


@pytest.mark.parametrize("smoothing", [0, 0.2, 0.5])
def test_smoothing_mixes_in_the_actions_that_lose_less_than_it(smoothing):
    """In Kuhn poker, against a player who only checks and calls, and never has the queen."""
    tree = tree_of(opening(load_game("kuhn")), "fc")
    ranges = np.array([[1, 1, 1], [0.6, 0, 0.4]])
    subgame = Subgame(tree, RealCards(tree.start.game, 0, (), ranges))
    subgame.begin(ranges, smoothing=smoothing)
    for node in np.flatnonzero(tree.nodes["actor"] == 1):
        subgame.lock(node, np.array([[action == CALL] * 3 for action in tree.actions(node)]))
    subgame.iterate(3000)
    gains = np.array([-0.4, 0.6 - 0.4, 0.6]) / 2  # of each hand's bet over its check, in pots
    bets = (0.5 + gains / (2 * smoothing)).clip(0, 1) if smoothing else gains > 0
    assert subgame.strategy(ROOT)[1] == pytest.approx(bets.astype(float), abs=0.01)


def test_the_gadget_holds_each_hand_to_its_value_whatever_range_is_forced_in():
    """Against queens alone, a solve with no gadget would leave the other hands a lot."""
    tree = tree_of(parse_history(load_game("leduc-12"), "cc/"), "fchpa")
    board, ranges = parse_cards("Ks"), np.ones((2, 6))
    blueprint = solve(tree, board, 2000)
    alternative, excess = blueprint.values(1), []
    ranges[1] = 0.02 * (np.arange(6) < 2)
    for gadget in (None, Gadget(1, alternative, np.ones(6))):
        subgame = Subgame(tree, blueprint.cards)
        subgame.begin(ranges, gadget)
        subgame.iterate(2000)
        excess.append((subgame.values(1) - alternative).max())
    assert excess[1] < 0.02 < 0.5 < excess[0]


NARROW = np.array(
    [parse_range("AA,KQs,76s"), parse_range("JJ,T9s,AhKh:0.5,AsKs:0.5,AcKc:0.5,AdKd:0.5")]
)


def flop_tree(bets="fchpa", max_bets=(2, 2, 2, 2)):
    return tree_of(parse_history(load_game("hunl"), "r6000c/"), bets, max_bets)


@pytest.mark.parametrize(("board", "turns"), [("Qh8h3h", 23), ("Td9d6h", 36), ("7s7h2d", 37)])
def test_boards_that_are_alike_up_to_suits_are_solved_once_and_alike(board, turns):
    tree, board = flop_tree("fca"), parse_cards(board)
    shared, apart = (begun(tree, board, NARROW, kept=kept) for kept in ((), [np.arange(1326.0)]))
    counts = [np.count_nonzero(one.cards.states["level"] == 1) for one in (shared, apart)]
    assert counts == [turns, 49]
    for subgame in (shared, apart):
        subgame.iterate(2)  # after that, rounding breaks some ties differently
    for seat in range(2):
        assert shared.values(seat) == pytest.approx(apart.values(seat), abs=0.5)
    node = ROOT
    for _ in range(4):
        node = tree.children(node)[0]
    for later in ("5c4s", "4s5c", "5s5c", "2hAd"):
        cards = board + parse_cards(later)
        assert shared.strategy(node, cards) == pytest.approx(apart.strategy(node, cards), abs=0.02)


def test_a_range_that_favours_a_suit_keeps_its_boards_apart():
    ranges = NARROW.copy()
    ranges[0] += parse_range("5c4c:1e-9")
    cards = RealCards(load_game("hunl"), 1, parse_cards("Qh8h3h"), ranges)
    assert np.count_nonzero(cards.states["level"] == 1) == 36


def test_a_flop_in_16_bits_is_as_accurate_and_threads_change_nothing(monkeypatch):
    board = parse_cards("Qh8h3h")
    one, three = (solve(flop_tree(), board, 30, NARROW, threads) for threads in (1, 3))
    assert len(one._tables.packed) > 10 * len(one._tables.average)
    assert one.exploitability() == three.exploitability()
    monkeypatch.setattr("offtree.solver.subgame.footprint._CELLS_WORTH_PACKING", 10**12)
    wide = solve(flop_tree(), board, 30, NARROW)
    assert not len(wide._tables.packed)
    assert one.exploitability() == pytest.approx(wide.exploitability(), abs=1e-4 * 12_000)


def test_a_lock_costs_what_the_theory_says():
    """In Kuhn poker, a first player who never bets first loses nothing, and one who always does
    loses 1/3 where the game's value is -1/18."""
    tree = tree_of(opening(load_game("kuhn")), "fc")
    for chances, value in (([1, 0], -1 / 18), ([0, 1], -1 / 3)):
        subgame = begun(tree, ())
        subgame.lock(ROOT, np.tile(chances, (3, 1)).T)
        subgame.iterate(2000)
        assert subgame.strategy(ROOT).T.tolist() == [chances] * 3
        assert subgame.mean_value(0, respond=False) == pytest.approx(value, abs=1e-3)
        assert abs(subgame.exploitability()) < 1e-3


def kuhn_with_a_second_player_who_calls(least_chance):
    game = load_game("kuhn")
    tree, ranges = tree_of(opening(game), "fc"), np.ones((2, 3))
    subgame = Subgame(tree, RealCards(game, 0, (), ranges))
    subgame.begin(ranges, in_part=True)
    calls = least_chance * (tree.nodes["action"] == CALL)
    subgame.lock_in_part(1, calls[:, None], [np.zeros(3, int)])
    subgame.iterate(3000)
    return subgame


def test_a_lock_in_part_goes_from_the_equilibrium_to_the_best_response():
    """Against a caller the king bets and wins 2, the queen breaks even, and the jack loses 1."""
    free, half, whole = map(kuhn_with_a_second_player_who_calls, (0, 0.5, 1))
    assert free.mean_value(0) == pytest.approx(-1 / 18, abs=1e-3)
    assert whole.mean_value(0) == pytest.approx(1 / 3, abs=1e-3)
    assert -1 / 18 + 0.05 < half.mean_value(0) < 1 / 3 - 0.05
    assert half.exploitability() < 1e-3
    for node in np.flatnonzero(half.tree.nodes["actor"] == 1):
        assert half.strategy(node)[half.tree.actions(node).index(CALL)].min() > 0.5 - 1e-5


def test_a_free_opponent_punishes_a_response():
    subgame = kuhn_with_a_second_player_who_calls(1)
    assert subgame.mean_value_if_free(1) > 1 / 18 + 0.05
    assert subgame.mean_value(1) == pytest.approx(-1 / 3, abs=1e-3)
