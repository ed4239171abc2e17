"""What k-means buckets see of a hand (Johanson, Burch, Valenzano and Bowling 2013). Features are
bytes, computed in integers, so every machine gets the same ones.

`emd` looks at how the hand's strength at the showdown is distributed over the cards to come. Its
features are the chances to pass each of 32 marks. The L1 distance between two such rows is the
earth mover's distance between the histograms. The marks lie closer together among strong hands,
where large pots are decided.

`ochs`, opponent-cluster hand strength, is for the last round. Its features are the chances to beat
each of 8 clusters of starting hands.
"""

import math
from typing import Any

import numpy as np

from offtree.game.definition import Game
from offtree.solver.cards.boards import Boards, arrange
from offtree.solver.cards.indexing import RENAMINGS, Deck, set_number
from offtree.solver.cards.strength import Strengths, first_boards, load_strengths
from offtree.solver.cards.terminals import Sweep, new_sweep, value_terminals
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel
from offtree.support.kernels.lanes import LANES, larger, load, splat, store

MARKS = 32
OPPONENT_CLUSTERS = 8
FULL = 255
_EITHER_SEAT: Any = np.int64(0)  # a literal 0 would make numba compile the sweep a second time

_FINE_BITS = 6  # of a strength, that no mark tells apart


def _marks_passed() -> Array:
    """By coarse strength s: MARKS + 1 times 1 - (1 - s)^(2/3), rounded down."""
    steps, bins = 1 << 16 - _FINE_BITS, np.arange(MARKS, 0, -1)
    short = steps - np.arange(steps)[:, None]
    return (short**2 * (MARKS + 1) ** 3 <= bins**3 * steps**2).sum(axis=1).astype(np.uint8)


_PASSED = _marks_passed()


def emd_features(game: Game, round_: int, boards: Array) -> Array:
    """[board, hand, mark]. A hand that shares a card with the board gets zeros."""
    if not game.board_sizes[round_]:
        return opening_features(game)[None]
    deck, to_come = Deck(game), game.board_sizes[-1] - game.board_sizes[round_]
    hands = deck.count(game.hole_cards)
    ways = math.comb(len(deck.cards) - game.hole_cards - game.board_sizes[round_], to_come)
    out = np.empty((len(boards), hands, MARKS), np.uint8)
    counts, runouts = np.empty((hands, MARKS + 1), np.int32), deck.sets(to_come)
    strengths = load_strengths(game)
    for board, features in zip(boards, out, strict=True):
        _count_runouts(strengths, game.rounds - 1, board, runouts, counts)
        _to_chances(counts, ways, features)
    return out


def opening_features(game: Game) -> Array:
    """[hand, mark], with no board yet. One board stands for each class, and the hands that differ
    only in their suits pool their counts, which makes up for the rest."""
    deck, strengths = Deck(game), load_strengths(game)
    hands, (_, members) = deck.count(game.hole_cards), first_boards(game, game.rounds - 1)
    rows = strengths.values.reshape(-1, hands)[strengths.boards.first_row[game.rounds - 1] :]
    counts = np.zeros((hands, MARKS + 1), np.int64)
    _count_boards(rows, members, counts)
    kind = deck.classes(game.hole_cards) // RENAMINGS
    pooled = np.zeros_like(counts)
    np.add.at(pooled, kind, counts)
    ways = math.comb(len(deck.cards) - game.hole_cards, game.board_sizes[-1])
    out = np.empty((hands, MARKS), np.uint8)
    _to_chances((pooled[kind] // np.bincount(kind)[kind, None]).astype(np.int32), ways, out)
    return out


def ochs_features(game: Game, boards: Array, cluster_of: Array) -> Array:
    """[board, hand, cluster]. A hand that shares a card with the board gets zeros."""
    arranged = arrange(game, Deck(game).card_sets(boards), [np.arange(len(cluster_of))] * 2)
    # A cluster has two lanes of a sweep: one for the edge over it, and one for its size.
    lanes = np.tile(np.eye(OPPONENT_CLUSTERS, dtype=np.float32), 2)[cluster_of]
    sweep = new_sweep(arranged)
    sweep.shown[:OPPONENT_CLUSTERS] = sweep.folded[OPPONENT_CLUSTERS:] = 1
    out = np.zeros((len(boards), len(cluster_of), OPPONENT_CLUSTERS), np.uint8)
    _beat_clusters(arranged, lanes, sweep, out)
    return out


@kernel
def _count_runouts(
    strengths: Strengths, last_round: int, board: int, runouts: Array, counts: Array
) -> None:
    index = strengths.boards
    counts[:] = 0
    for cards in runouts:
        if not cards & board:
            entry = index.classes[index.first_board[last_round] + set_number(board | cards)]
            row = strengths.values[
                (index.first_row[last_round] + entry // RENAMINGS) * len(counts) :
            ]
            for hand, renamed in enumerate(index.renamed_hand[entry % RENAMINGS]):
                counts[hand, _PASSED[row[np.uint32(renamed)] >> _FINE_BITS]] += 1


@kernel
def _count_boards(rows: Array, members: Array, counts: Array) -> None:
    for board, row in enumerate(rows):
        for hand, strength in enumerate(row):
            counts[hand, _PASSED[strength >> _FINE_BITS]] += members[board]


@kernel
def _to_chances(counts: Array, ways: int, out: Array) -> None:
    """A blocked hand has no strength and passes no mark, so it needs no care here."""
    scale = (FULL << 32) // ways + 1
    for hand in range(len(counts)):
        passing = 0
        for mark in range(MARKS - 1, -1, -1):
            passing += counts[hand, mark + 1]
            out[hand, mark] = passing * scale >> 32


@kernel
def _beat_clusters(boards: Boards, lanes: Array, sweep: Sweep, out: Array) -> None:
    """The sums are whole numbers, which these floats hold exactly."""
    for board in range(len(out)):
        hands = boards.hands[board, 0, : boards.counts[board, 0]]
        for place, hand in enumerate(hands):
            store(sweep.reach, place * LANES, load(lanes, hand * LANES))
        value_terminals(sweep, boards, board, _EITHER_SEAT)
        for place, hand in enumerate(hands):
            edge = load(sweep.value, place * LANES)
            size = load(sweep.value, place * LANES + OPPONENT_CLUSTERS)
            won = (edge + size) * splat(FULL / 2) / larger(size, splat(1))
            store(sweep.reach, 0, won)
            for cluster in range(OPPONENT_CLUSTERS):
                out[board, hand, cluster] = np.int32(sweep.reach[cluster])
