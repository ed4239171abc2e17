"""The chance model of a card abstraction with perfect recall. A hand is a bucket, and no card is
public. The model is the chance of each pair of last-round buckets, from which every transition
between rounds follows."""

import functools
import hashlib

import numpy as np

from offtree.game.definition import Game
from offtree.game.rules import Rules
from offtree.solver.betting.tree import SEATS, Layout
from offtree.solver.buckets.abstraction import CardAbstraction, count_buckets
from offtree.solver.buckets.lookup import Buckets, buckets_by_round
from offtree.solver.buckets.refinement import UNREFINED
from offtree.solver.buckets.sampling import BATCH, Batch, Deals, deal_batch, new_batch
from offtree.solver.cards.indexing import deck_name
from offtree.solver.chance.card_chance import CardChance, card_chance
from offtree.solver.chance.model import Chance, all_private, chance_model
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.hashing import mix
from offtree.support.kernels.jit import kernel
from offtree.support.progress import progress
from offtree.support.tables import cached_table

IMPOSSIBLE = -1
MAX_BUCKETS = 4096
SAMPLED_DEALS = 2**25

_DEALS_A_SLICE = 2**18


def nests(cards: CardAbstraction) -> bool:
    """Whether each bucket lies inside one of the round before."""
    return all(stage.nested for stage in cards[1:])


def bucket_map(rules: Rules, buckets: Buckets, cards: CardChance) -> Array:
    """[public state, hand]: the bucket, or `IMPOSSIBLE`."""
    bucket = np.full(cards.chance.earlier_hand.shape, IMPOSSIBLE)
    for row, (_, board, holes), round_ in zip(
        bucket, cards.states, cards.chance.rounds, strict=True
    ):
        boards = np.tile(board, (len(holes), 1))
        row[: len(holes)] = buckets_by_round(rules, buckets, round_ + 1, holes, boards)[-1]
    return bucket


def enumerated_chance(game: Game, cards: CardAbstraction, buckets: Buckets) -> Chance:
    """Exact, for a game that `card_chance` can hold."""
    real, count = card_chance(game), count_buckets(game, cards)[-1]
    matrices = np.zeros((2, count, count))
    for state, bucket in zip(real.states, bucket_map(game.rules, buckets, real), strict=True):
        if not state.public.later:
            used, group = np.unique(bucket[: len(state.holes)], return_inverse=True)
            matrices[:, used[:, None], used] += state.public.grouped(group, len(used))
    return _model(game, cards, *matrices)


def sampled_chance(
    game: Game, cards: CardAbstraction, buckets: Buckets, deals: int = SAMPLED_DEALS
) -> Chance:
    """From a fixed sample of deals, each taken from both seats."""
    count = count_buckets(game, cards)[-1]
    digest = hashlib.blake2b(f"{cards} {deals}".encode() + buckets.cuts.tobytes(), digest_size=8)
    name = f"transitions-v1-{deck_name(game)}-{digest.hexdigest()}"
    fill = functools.partial(_fill, game, buckets, count, deals)
    table = cached_table(name, 2 * count * count, np.int32, fill, "a table of bucket transitions")
    dealt, net = table.reshape(2, count, count)
    total = 2 * dealt.sum(dtype=np.int64)
    return _model(game, cards, (dealt + dealt.T) / total, (net - net.T) / total)


def _model(game: Game, cards: CardAbstraction, joint: Array, showdown: Array) -> Chance:
    counts = count_buckets(game, cards)
    sizes = zip(counts, [1, *counts], strict=False)
    earlier = [np.arange(count) // (count // before) for count, before in sizes]
    return chance_model([all_private(earlier, joint, showdown)])


def _fill(game: Game, buckets: Buckets, count: int, deals: int, table: Array) -> None:
    zeros = np.zeros((game.rounds, SEATS), np.int64)
    plain = Layout(frozen(zeros), frozen(zeros + 1), 0)  # a bucket's row is then its number
    dealing = (
        Deals(game.rules, plain, buckets, UNREFINED, frozen(game.deck, np.uint8)),
        new_batch(),
    )
    with progress("transitions") as report:
        for start in range(0, deals, _DEALS_A_SLICE):
            stop = min(start + _DEALS_A_SLICE, deals)
            _count(*dealing, start, stop, table.reshape(2, count, count))
            report(stop / deals)


@kernel
def _count(deals: Deals, batch: Batch, start: int, stop: int, counts: Array) -> None:
    last = SEATS * (deals.rules.rounds - 1)
    for done in range(start, stop, BATCH):
        deal_batch(deals, batch, mix(0, done))
        for deal in range(BATCH):
            first, second = batch.rows[deal, last], batch.rows[deal, last + 1]
            counts[0, first, second] += 1
            counts[1, first, second] += int(batch.outcome[deal])
