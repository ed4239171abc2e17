"""Deals batches of random hands for MCCFR, reduced to what a walk of the tree needs."""

from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE, card_set
from offtree.game.evaluator import rank_by
from offtree.game.rules import MAX_ROUNDS, Rules
from offtree.solver.betting.tree import SEATS, Layout, row_of
from offtree.solver.buckets.lookup import Buckets, board_number, bucket_at, find_cell
from offtree.solver.cards.indexing import deck_set, draw_cards, set_number
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.hashing import mix
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import kernel

BATCH = 64
DEALS_A_BOARD = 16


class Batch(NamedTuple):
    rows: Array  # [deal, SEATS * round + seat]: the row of that hand's bucket
    outcome: Array  # [deal]: 1 if seat 0 wins a showdown, -1 if it loses, else 0


class Deals(NamedTuple):
    """What it takes to deal."""

    rules: Rules
    layout: Layout
    buckets: Buckets
    leaders: Array  # [round, bucket]: whose row that bucket uses, as `refinement.py` explains
    deck: Array


def new_batch() -> Batch:
    return Batch(np.zeros((BATCH, MAX_ROUNDS * SEATS), np.uint32), np.zeros(BATCH, np.float32))


@kernel
def deal_batch(deals: Deals, batch: Batch, seed: int) -> None:
    """Several deals share a board, and so the work of looking it up."""
    rules, layout, buckets, leaders, fresh = deals
    deck = scratch(DECK_SIZE, np.uint8)[: len(fresh)]
    for place, card in enumerate(fresh):
        deck[place] = card
    board = deck[: rules.board_size[rules.rounds - 1]]
    boards, ranks = scratch(MAX_ROUNDS, np.int64), scratch(SEATS, np.int64)
    for deal in range(BATCH):
        if deal % DEALS_A_BOARD == 0:
            draw_cards(deck, 0, len(board), mix(seed, BATCH + deal))
            for round_ in range(rules.rounds):
                boards[round_] = board_number(rules, round_, board)
        draw_cards(deck, len(board), SEATS * rules.hole_cards, mix(seed, deal))
        for seat in range(SEATS):
            hole = deck[len(board) + seat * rules.hole_cards :][: rules.hole_cards]
            hand = set_number(deck_set(rules, hole))
            ranks[seat] = rank_by(rules, card_set(hole) | card_set(board))
            for round_ in range(rules.rounds):
                cell = find_cell(rules, buckets, round_, hand, board, boards[round_])
                batch.rows[deal, round_ * SEATS + seat] = cell
        batch.outcome[deal] = np.sign(ranks[0] - ranks[1])
    # By now the cells have arrived, and each can be replaced by its bucket's row.
    for deal in range(BATCH):
        for seat in range(SEATS):
            bucket = 0
            for round_ in range(rules.rounds):
                bucket = bucket_at(buckets, round_, bucket, batch.rows[deal, round_ * SEATS + seat])
                leader = leaders[round_, bucket] if bucket < leaders.shape[1] else bucket
                batch.rows[deal, round_ * SEATS + seat] = row_of(layout, round_, seat, leader)
