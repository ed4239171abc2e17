import numpy as np
import pytest

from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.game.history import opening, parse_history
from offtree.solver.betting.bets import BetAbstraction, Offer, parse_short_form
from offtree.solver.betting.tree import grow_tree
from offtree.solver.cards.boards import all_hands, possible_hands
from offtree.solver.cards.range_text import parse_range
from offtree.solver.subgame.lookahead import Coarseness, Lookahead
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Subgame
from tests.helpers import three_rounds, variant_of

HUNL = load_game("hunl")
RANGES = np.array([parse_range("77+,AJs+,A5s,KQ,76s+"), parse_range("JJ-55,ATs+,K9s+,98s+,AQo")])


def solved(start, bets, cards, ranges, iterations, locks=()):
    tree = grow_tree(start, BetAbstraction((Offer(parse_short_form(bets)),), (2,) * 4))
    subgame = Subgame(tree, cards)
    subgame.begin(ranges)
    for node, chances in locks:
        subgame.lock(node, chances)
    subgame.iterate(iterations)
    return subgame


@pytest.mark.parametrize(
    "game",
    [load_game("leduc-12"), three_rounds(6), variant_of("leduc-12", numHoleCards=2, numRanks=4)],
)
def test_a_small_game_is_solved_as_on_the_real_cards(game):
    ranges = np.random.default_rng(0).random((2, len(all_hands(game)[0])))
    every = (99,) * (game.rounds - 1)
    models = (
        Lookahead(game, 0, (), ranges[0], Coarseness(32, every, every)),
        RealCards(game, 0, (), ranges),
    )
    coarse, real = (solved(opening(game), "fcpa", cards, ranges, 1) for cards in models)
    for seat in range(2):
        assert coarse.values(seat) == pytest.approx(real.values(seat), abs=1e-3)
    for subgame in (coarse, real):
        subgame.iterate(500)
    assert coarse.mean_value(0) == pytest.approx(real.mean_value(0), abs=2e-3)


@pytest.mark.parametrize("board", ["Td9d6h", "7s7h2d", "Qh8h3h2c"])
def test_checking_down_is_worth_the_same_however_coarse_the_later_rounds(board):
    board, rounds = parse_cards(board), 5 - len(board) // 2
    start, ranges = parse_history(HUNL, "cc/" * (3 - rounds)), RANGES * possible_hands(HUNL, board)
    coarseness = Coarseness(4, (2,) * rounds, (60,) * rounds)
    models = (
        Lookahead(HUNL, start.round, board, np.ones(1326), coarseness),
        RealCards(HUNL, start.round, board, ranges),
    )
    coarse, real = (solved(start, "fc", cards, ranges, 1).mean_value(0) for cards in models)
    assert coarse == pytest.approx(real, abs=0.5)  # of a pot of 200


def test_a_sweep_of_the_last_buckets_gives_what_their_matrices_do():
    board, start = parse_cards("Td9d6hQc"), parse_history(HUNL, "r2000c/cc/")
    ranges = RANGES * possible_hands(HUNL, board)
    swept, multiplied = (
        Lookahead(HUNL, 2, board, np.ones(1326), Coarseness(20, (3,), (60,))) for _ in range(2)
    )
    assert swept.states["unblocked"][1:].all()
    multiplied.states["unblocked"] = 0
    one, other = (solved(start, "fcpa", cards, ranges, 1) for cards in (swept, multiplied))
    assert one.values(1) == pytest.approx(other.values(1), rel=1e-4, abs=0.5)


def test_a_turn_played_by_look_ahead_costs_little_and_one_that_cannot_see_the_river_more():
    board, start = parse_cards("Td9d6hQc"), parse_history(HUNL, "r2000c/cc/")
    ranges, costs = RANGES * possible_hands(HUNL, board), []
    weights = ranges.sum(axis=0) + 0.01
    for coarseness in (Coarseness(48, (60,), (60,)), Coarseness(2, (1,), (60,))):
        cards = Lookahead(HUNL, 2, board, weights, coarseness)
        coarse, cost = solved(start, "fcpa", cards, ranges + 1e-6, 200), 0
        nodes = coarse.tree.nodes
        for seat in range(2):
            own = np.flatnonzero((nodes["round"] == 2) & (nodes["actor"] == seat))
            locks = [(node, coarse.strategy(node)) for node in own]
            real = RealCards(HUNL, 2, board, ranges, [chances for _, chances in locks])
            cost += solved(start, "fcpa", real, ranges, 100, locks).mean_value(1 - seat) / 2
        costs.append(cost / 4000)
    assert 0 < costs[0] < 0.01 < 0.02 < costs[1]


@pytest.mark.parametrize(
    ("states", "deals", "has_each", "apart"),
    [(60, 60, True, True), (5, 60, True, False), (5, 20, False, False)],
)
def test_it_says_which_next_boards_it_has(states, deals, has_each, apart):
    coarseness = Coarseness(16, (states,), (deals,))
    cards = Lookahead(HUNL, 2, parse_cards("Td9d6hQc"), np.ones(1326), coarseness)
    assert (cards.has_every_next_board, cards.tells_next_boards_apart) == (has_each, apart)
