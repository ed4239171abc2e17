import numpy as np
import pytest

from offtree.arena.match.ranges.deal import Deal
from offtree.game.cards import card_set
from offtree.game.dealing import Shuffler, board_start
from offtree.game.definition import load_game
from offtree.solver.cards.boards import all_hands
from offtree.solver.cards.equity import edges
from tests.helpers import variant_of


@pytest.mark.parametrize(
    "game",
    [load_game("hunl"), variant_of("hunl", numHoleCards=3, numRanks=4, numBoardCards="0 1 1 1")],
    ids=["two cards", "three cards"],
)
def test_odds_are_plain_sums_over_the_pairs_of_hands(game):
    rng, sets = np.random.default_rng(1), all_hands(game)[1]
    board = Shuffler(game, 1).take(1)[0, board_start(game.rules) :]
    deal, rows = Deal(game, board), rng.permutation(len(sets))[:9]
    hero, villain = rng.random(len(rows)), rng.random(len(sets))
    for round_ in range(game.rounds):
        shown = card_set(board[: game.board_sizes[round_]])
        pairs = (sets[:, None] & sets | (sets[:, None] | sets) & shown) == 0
        mass = (pairs / pairs.sum())[rows]
        edge = mass * edges(game, rows, shown, round_)
        deal.hero_odds(round_, rows[:3], villain)  # the other rows are then added to these
        close = {"rel": 1e-4, "abs": 1e-9}
        ours, theirs = deal.hero_odds(round_, rows, villain), deal.villain_odds(round_, rows, hero)
        assert np.array(ours) == pytest.approx(np.array([mass @ villain, edge @ villain]), **close)
        assert np.array(theirs) == pytest.approx(np.array([hero @ mass, -hero @ edge]), **close)
