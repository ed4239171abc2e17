"""Works out the buckets of a card abstraction, and assembles them again from what was stored."""

import functools
import math

import numpy as np

from offtree.game.dealing import Shuffler
from offtree.game.definition import Game
from offtree.game.rules import Rules
from offtree.solver.buckets.abstraction import (
    LOSSLESS,
    PERCENTILE,
    CardAbstraction,
    RoundCards,
    count_buckets,
)
from offtree.solver.buckets.clusters import (
    cluster_bytes,
    cluster_table,
    definition_length,
    find_definition,
)
from offtree.solver.buckets.lookup import NO_BUCKETS, STAGE, Buckets, buckets_by_round, strength_of
from offtree.solver.cards.indexing import Deck, deck_name, deck_set, set_number
from offtree.solver.cards.strength import (
    FULL_STRENGTH,
    NO_STRENGTHS,
    Strengths,
    load_strengths,
    strength_bytes,
)
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.jit import kernel
from offtree.support.tables import cached_table

MAX_LOSSLESS_DEALS = 1 << 25
MAX_STRENGTH_BYTES = 1 << 31
MAX_CUTS = 1 << 24

_SAMPLES_A_BUCKET = 1000
_SAMPLE_RANGE = (200_000, 8_000_000)


def table_bytes(game: Game, cards: CardAbstraction) -> int:
    """The memory that the lookup tables take."""
    by_strength = any(stage.method != LOSSLESS for stage in cards)
    deals = sum(_count_deals(game, r) for r, stage in enumerate(cards) if stage.method == LOSSLESS)
    clusters = sum(cluster_bytes(game, r) for r, stage in enumerate(cards) if stage.clustered)
    return 4 * deals + clusters + (strength_bytes(game) if by_strength else 0)


def check_tables(game: Game, cards: CardAbstraction) -> None:
    for round_, stage in enumerate(cards):
        if stage.method == LOSSLESS and _count_deals(game, round_) > MAX_LOSSLESS_DEALS:
            raise InputError(
                f"round {round_ + 1} of {game.name} has too many deals for the cards 'none'; "
                "use buckets there, as in --cards paper"
            )
        if stage.method != LOSSLESS and strength_bytes(game) > MAX_STRENGTH_BYTES:
            raise InputError(
                f"the hand strengths of {game.name} would pass the limit of "
                f"{MAX_STRENGTH_BYTES >> 30} GiB; use a smaller deck, or fewer cards in a hand"
            )
    if count_cuts(game, cards) > MAX_CUTS:
        raise InputError(f"there can be at most {MAX_CUTS:,} percentile buckets; nest fewer")


def count_cuts(game: Game, cards: CardAbstraction) -> int:
    return sum(cuts_by_round(game, cards))


def cuts_by_round(game: Game, cards: CardAbstraction) -> list[int]:
    return [
        definition_length(game, stage) if stage.clustered else count - count // stage.buckets
        for stage, count in zip(cards, count_buckets(game, cards), strict=True)
    ]


def assemble_buckets(game: Game, cards: CardAbstraction, cuts: Array) -> Buckets:
    """`cuts` defines the buckets, round after round: the strengths at which percentiles begin, or
    the centres of clusters."""
    stages, classes = np.zeros(len(cards), STAGE), [frozen([], np.int32)]
    starts = np.cumsum([0, *cuts_by_round(game, cards)])
    by_strength = any(stage.method != LOSSLESS for stage in cards)
    strengths = load_strengths(game) if by_strength else NO_STRENGTHS
    clustered: dict[int, tuple[RoundCards, Array]] = {}
    for round_, stage in enumerate(cards):
        if stage.method == LOSSLESS:
            stages[round_] = (True, False, False, 1, sum(map(len, classes)))
            classes.append(_lossless_classes(game, round_))
        elif stage.clustered:
            before = sum(cluster_bytes(game, earlier) for earlier in clustered) // 2
            skipped = strengths.boards.first_row[round_] * strengths.boards.renamed_hand.shape[1]
            stages[round_] = (False, True, False, stage.buckets, before - skipped)
            clustered[round_] = (stage, cuts[starts[round_] : starts[round_ + 1]])
        else:
            stages[round_] = (False, False, stage.nested, stage.buckets, starts[round_])
    clusters = cluster_table(game, clustered) if clustered else NO_BUCKETS.clusters
    return Buckets(
        frozen(stages), frozen(np.concatenate(classes)), frozen(cuts), clusters, strengths
    )


def find_cuts(game: Game, cards: CardAbstraction) -> Array:
    """Defines the buckets, from a fixed sample of deals."""
    starts = np.cumsum([0, *cuts_by_round(game, cards)])
    cuts = np.zeros(starts[-1], np.int32)
    for round_, stage in enumerate(cards):
        if stage.clustered:
            log.info("clustering", round=round_ + 1, buckets=stage.buckets)
            cuts[starts[round_] : starts[round_ + 1]] = find_definition(game, round_, stage)
    if any(stage.method == PERCENTILE for stage in cards):
        _find_percentiles(game, cards, cuts)
    return cuts


def _find_percentiles(game: Game, cards: CardAbstraction, cuts: Array) -> None:
    buckets = assemble_buckets(game, cards, cuts)  # a view: it sees each round's cuts once set
    counts = count_buckets(game, cards)
    deals = Shuffler(game, 0).take(int(np.clip(_SAMPLES_A_BUCKET * max(counts), *_SAMPLE_RANGE)))
    holes = frozen(deals[:, : game.hole_cards])
    boards = frozen(deals[:, game.players * game.hole_cards :])
    for round_, stage in enumerate(cards):
        if stage.method == PERCENTILE and stage.buckets > 1:
            keys = np.empty(len(deals), np.int64)
            _fill_strengths(game.rules, buckets.strengths, round_, holes, boards, keys)
            if stage.nested:
                earlier = buckets_by_round(game.rules, buckets, round_, holes, boards)[-1]
                keys += earlier * (FULL_STRENGTH + 1)
            found = _percentiles(keys, counts[round_] // stage.buckets, stage.buckets)
            cuts[buckets.stages[round_]["start"] :][: len(found)] = found


def _percentiles(keys: Array, parents: int, groups: int) -> Array:
    """Equal strengths share a bucket: the one in which the middle of their run falls."""
    distinct, runs = np.unique(keys, return_counts=True)
    parent = distinct // (FULL_STRENGTH + 1)
    totals = np.bincount(parent, runs, parents).astype(np.int64)
    weaker = runs.cumsum() - runs - (totals.cumsum() - totals)[parent]
    bucket = parent * groups + (2 * weaker + runs) * groups // (2 * totals[parent])
    wanted = np.arange(parents * groups).reshape(parents, groups)[:, 1:]
    least = np.append(distinct, parents * (FULL_STRENGTH + 1))[np.searchsorted(bucket, wanted)]
    least -= np.arange(parents)[:, None] * (FULL_STRENGTH + 1)
    return np.minimum(least, FULL_STRENGTH + 1).ravel()


@kernel
def _fill_strengths(
    rules: Rules, strengths: Strengths, round_: int, holes: Array, boards: Array, out: Array
) -> None:
    for row in range(len(out)):
        hand = set_number(deck_set(rules, holes[row]))
        out[row] = strength_of(rules, strengths, round_, hand, boards[row])


def _groups(game: Game, round_: int) -> list[int]:
    return [game.hole_cards, *game.board_cards[: round_ + 1]]


def _count_deals(game: Game, round_: int) -> int:
    """How many numbers `deal_number` spans, impossible deals included."""
    return math.prod(math.comb(len(game.deck), size) for size in _groups(game, round_))


def _lossless_classes(game: Game, round_: int) -> Array:
    def fill(classes: Array) -> None:
        deck, sizes = Deck(game), _groups(game, round_)
        masks = functools.reduce(np.bitwise_or.outer, map(deck.sets, sizes))
        possible = np.bitwise_count(masks.ravel()) == sum(sizes)
        least = np.arange(len(classes), dtype=np.int32)
        for renamed in zip(*map(deck.renamed, sizes), strict=True):
            numbers = functools.reduce(lambda a, b: np.add.outer(a * len(b), b), renamed)
            np.minimum(least, numbers.ravel(), out=least)
        classes[possible] = np.unique(least[possible], return_inverse=True)[1]

    name = f"lossless-v1-{deck_name(game)}-{round_}"
    return cached_table(
        name, _count_deals(game, round_), np.int32, fill, "a table of deals up to suits"
    )
