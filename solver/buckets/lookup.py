"""Finds the bucket of a hand, in compiled code."""

from typing import NamedTuple

import numpy as np

from offtree.game.rules import Rules
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.indexing import CHOOSE, deck_set, set_number
from offtree.solver.cards.strength import NO_STRENGTHS, Strengths, cell_of
from offtree.support.kernels.arrays import Array, frozen, record_dtype
from offtree.support.kernels.intrinsics import prefetch
from offtree.support.kernels.jit import inline, kernel


class Stage:
    """How one round is bucketed."""

    lossless: int
    clustered: int
    nested: int
    groups: int  # of a percentile round, inside each earlier bucket if nested
    start: int  # in `Buckets.classes` or `cuts`; or what turns a strength's cell into a cluster's


STAGE = record_dtype(Stage)


class Buckets(NamedTuple):
    stages: Array
    classes: Array  # the lossless bucket of each way to deal the cards, round after round
    cuts: Array  # the least strength of every group but the first, earlier bucket by bucket
    clusters: Array  # the bucket of each hand on each board, in the rounds that use k-means
    strengths: Strengths


NO_BUCKETS = Buckets(
    stages=frozen(np.zeros(0, STAGE)),
    classes=frozen([], np.int32),
    cuts=frozen([], np.int32),
    clusters=frozen([], np.uint16),
    strengths=NO_STRENGTHS,
)


def same_buckets(one: Buckets, other: Buckets) -> bool:
    """For one game. The large tables follow from what is compared."""
    return np.array_equal(one.stages, other.stages) and np.array_equal(one.cuts, other.cuts)


@inline
def deal_number(rules: Rules, round_: int, hand: int, board: Array) -> int:
    """Numbers a hand together with the order in which the board came."""
    number, dealt = hand, 0
    for size in rules.board_size[: round_ + 1]:
        number *= CHOOSE[rules.ranks * rules.suits, size - dealt]
        number += set_number(deck_set(rules, board[dealt:size]))
        dealt = size
    return number


@inline
def board_number(rules: Rules, round_: int, board: Array) -> int:
    return set_number(deck_set(rules, board[: rules.board_size[round_]]))


@inline
def strength_of(rules: Rules, strengths: Strengths, round_: int, hand: int, board: Array) -> int:
    cell = cell_of(strengths.boards, round_, hand, board_number(rules, round_, board))
    return strengths.values[cell]


@inline
def percentile_bucket(buckets: Buckets, round_: int, earlier: int, strength: int) -> int:
    stage = buckets.stages[round_]
    parent = earlier if stage.nested else 0
    first = stage.start + parent * (stage.groups - 1)
    group, candidates = 0, stage.groups
    while candidates > 1:  # a binary search with no branch to mispredict
        half = candidates >> 1
        group += half * (buckets.cuts[first + group + half - 1] <= strength)
        candidates -= half
    return parent * stage.groups + group


@inline
def find_cell(
    rules: Rules, buckets: Buckets, round_: int, hand: int, board: Array, number: int
) -> int:
    """Where `bucket_at` must look. The tables are far larger than the cache, so this starts the
    fetch, and a caller with many hands finds all their cells first. `hand` and `number` are the
    set numbers of the hole cards and of that round's board."""
    stage = buckets.stages[round_]
    if stage.lossless:
        return stage.start + deal_number(rules, round_, hand, board)
    cell = cell_of(buckets.strengths.boards, round_, hand, number)
    if stage.clustered:
        prefetch(buckets.clusters, stage.start + cell)
        return stage.start + cell
    prefetch(buckets.strengths.values, cell)
    return cell


@inline
def bucket_at(buckets: Buckets, round_: int, earlier: int, cell: int) -> int:
    """`earlier` is the hand's bucket a round ago."""
    if buckets.stages[round_].lossless:
        return buckets.classes[cell]
    if buckets.stages[round_].clustered:
        return buckets.clusters[cell]
    return percentile_bucket(buckets, round_, earlier, buckets.strengths.values[cell])


@inline
def bucket_of(
    rules: Rules, buckets: Buckets, round_: int, earlier: int, hand: int, board: Array
) -> int:
    cell = find_cell(rules, buckets, round_, hand, board, board_number(rules, round_, board))
    return bucket_at(buckets, round_, earlier, cell)


@kernel
def bucket_deals(rules: Rules, buckets: Buckets, deals: Array, out: Array) -> None:
    """Fills `out[deal, position, round]` for a few dozen deals. Each pass fetches for the next."""
    index, each, rounds = buckets.strengths.boards, rules.hole_cards, rules.rounds
    for deal, cards in enumerate(deals):
        for round_ in range(rounds):
            if not buckets.stages[round_].lossless:
                number = board_number(rules, round_, cards[SEATS * each :])
                prefetch(index.classes, index.first_board[round_] + number)
                out[deal, 0, round_] = out[deal, 1, round_] = number
    for deal, cards in enumerate(deals):
        for position in range(SEATS):
            hand = set_number(deck_set(rules, cards[position * each :][:each]))
            for round_ in range(rounds):
                out[deal, position, round_] = find_cell(
                    rules, buckets, round_, hand, cards[SEATS * each :], out[deal, position, round_]
                )
    for round_ in range(rounds):  # outermost, so that one search need not wait for the last
        for deal in range(len(deals)):
            for position in range(SEATS):
                own = out[deal, position]
                earlier = own[round_ - 1] if round_ else 0
                own[round_] = bucket_at(buckets, round_, earlier, own[round_])


@kernel
def _fill_buckets(rules: Rules, buckets: Buckets, holes: Array, boards: Array, out: Array) -> None:
    for row in range(len(holes)):
        hand, bucket = set_number(deck_set(rules, holes[row])), 0
        for round_ in range(len(out)):
            bucket = out[round_, row] = bucket_of(rules, buckets, round_, bucket, hand, boards[row])


def buckets_by_round(
    rules: Rules, buckets: Buckets, rounds: int, holes: Array, boards: Array
) -> Array:
    """[round, row]: the bucket of each row of hole cards, with its own row of the board."""
    out = np.empty((rounds, len(holes)), np.int64)
    _fill_buckets(rules, buckets, frozen(holes, np.uint8), frozen(boards, np.uint8), out)
    return out
