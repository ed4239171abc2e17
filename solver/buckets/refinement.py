"""Coarse-to-fine training: like buckets share one row at first, and part as the samples grow.

A strategy for 1,500 buckets learns 1,500 times what is nearly the same lesson. So each round starts
with a few groups of buckets, and their number doubles whenever the iterations do. The lowest bucket
of a group is its *leader*, and holds the group's row. A new group starts from its parent's row.

The average strategy weights iteration t by t², so that the coarse beginning fades from it.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from offtree.game.definition import Game
from offtree.solver.betting.tree import SEATS, Layout
from offtree.solver.buckets.abstraction import LOSSLESS, CardAbstraction, count_buckets
from offtree.solver.buckets.bucketing import cuts_by_round
from offtree.solver.buckets.clusters import centres_of
from offtree.solver.cards.strength import FULL_STRENGTH
from offtree.support.kernels.arrays import Array

FIRST_GROUPS = 8
ITERATIONS_A_GROUP_AND_NODE = 10

UNREFINED = np.zeros((0, 0), np.int32)
"""The leaders of a solve in which every bucket has its own row from the start."""

_EARLIER_ROUND = 0.5  # how much a nested bucket's past counts, beside its present strength


def most_buckets(game: Game, cards: CardAbstraction) -> int:
    counts = zip(cards, count_buckets(game, cards), strict=True)
    return max((count for stage, count in counts if stage.method != LOSSLESS), default=0)


def first_leaders(game: Game, cards: CardAbstraction) -> Array:
    """[round, bucket], with one group in each bucketed round. A bucket beyond it leads itself."""
    leaders = np.tile(np.arange(most_buckets(game, cards), dtype=np.int32), (len(cards), 1))
    for round_, count in enumerate(count_buckets(game, cards)):
        if cards[round_].method != LOSSLESS:
            leaders[round_, :count] = 0
    return leaders


class Refinement:
    """Says when and how the groups part. The leaders are all of its state, and the solver's."""

    def __init__(self, game: Game, cards: CardAbstraction, cuts: Array, decisions: int) -> None:
        self._features = _features(game, cards, cuts)
        self._pace = ITERATIONS_A_GROUP_AND_NODE * decisions

    def next_at(self, iterations: int, step: int) -> int | None:
        """When the groups next double, as a multiple of `step`; or None if all have parted."""
        groups = self._groups_at(iterations)
        if groups >= max(map(len, self._features.values())):
            return None
        return math.ceil(2 * groups * self._pace / step) * step

    def finer(self, leaders: Array, iterations: int) -> Array | None:
        """The leaders for this many iterations, unless they are the present ones."""
        groups, finer = self._groups_at(iterations), None
        for round_, features in self._features.items():
            if _count_groups(leaders[round_, : len(features)]) < min(groups, len(features)):
                finer = leaders.copy() if finer is None else finer
                _divide(finer[round_, : len(features)], features, groups)
        return finer

    def _groups_at(self, iterations: int) -> int:
        doublings = max(iterations // (self._pace * FIRST_GROUPS), 1).bit_length() - 1
        return FIRST_GROUPS << doublings


def are_leaders(leaders: Array) -> bool:
    """Whether they stay within each round's rows, as those of a file must."""
    return bool(((leaders >= 0) & (leaders <= np.arange(leaders.shape[1]))).all())


def _count_groups(leaders: Array) -> int:
    return int(np.count_nonzero(leaders == np.arange(len(leaders))))


def rows_in_use(layout: Layout, leaders: Array, seat: int) -> Array:
    """[row, 2]: the first entry and the width of each of that seat's rows that a group holds."""
    ends, rows = np.append(layout.start.ravel()[1:], layout.entries), [np.zeros((0, 2), np.int64)]
    for round_ in np.flatnonzero(layout.width[:, seat]):
        width = int(layout.width[round_, seat])
        starts = np.arange(layout.start[round_, seat], ends[SEATS * round_ + seat], width)
        if leaders.size:
            starts = np.delete(
                starts, np.flatnonzero(leaders[round_] != np.arange(leaders.shape[1]))
            )
        rows.append(np.column_stack([starts, np.full(len(starts), width)]))
    return np.vstack(rows).astype(np.int64)


def entries_in_use(layout: Layout, leaders: Array) -> int:
    followers = [len(row) - _count_groups(row) for row in leaders]
    return layout.entries - int(layout.width.sum(axis=1)[: len(leaders)] @ np.array(followers, int))


def rows_of(table: Array, layout: Layout) -> Iterator[tuple[int, Array]]:
    """Each round with a view of its rows, [bucket, column], for one seat after the other."""
    blocks = np.split(table, layout.start.ravel()[1:])
    for place, (block, width) in enumerate(zip(blocks, layout.width.ravel(), strict=True)):
        if width:
            yield place // SEATS, block.reshape(-1, width)


def share_out(table: Array, layout: Layout, leaders: Array, finer: Array) -> None:
    """Divides each group's row equally among the groups that it parts into."""
    for round_, rows in rows_of(table, layout):
        new = np.unique(finer[round_, : len(rows)])
        old = leaders[round_, new]
        parts = np.bincount(old)
        for parent in np.flatnonzero(parts > 1):
            rows[parent] /= parts[parent]
        for child, parent in zip(new[new != old], old[new != old], strict=True):
            rows[child] = rows[parent]


def follow_leaders(table: Array, layout: Layout, leaders: Array) -> None:
    """Gives every bucket a copy of its leader's row. Training never reads those copies."""
    for round_, rows in rows_of(table, layout) if leaders.size else ():
        for bucket, leader in enumerate(leaders[round_, : len(rows)].tolist()):
            if bucket != leader:
                rows[bucket] = rows[leader]


def _features(game: Game, cards: CardAbstraction, cuts: Array) -> dict[int, Array]:
    """[bucket, feature] for each bucketed round: the nearer two rows, the more alike the hands."""
    features: dict[int, Array] = {}
    definitions = np.split(cuts, np.cumsum(cuts_by_round(game, cards))[:-1])
    for round_, (stage, count) in enumerate(zip(cards, count_buckets(game, cards), strict=True)):
        if stage.clustered:
            features[round_] = centres_of(stage, definitions[round_]).astype(float)
        elif stage.method != LOSSLESS:
            inner = definitions[round_].reshape(count // stage.buckets, stage.buckets - 1)
            edges = np.pad(inner, ((0, 0), (1, 1)), constant_values=(0, FULL_STRENGTH))
            features[round_] = (edges[:, 1:] + edges[:, :-1]).reshape(-1, 1) / 2
            if stage.nested and round_ - 1 in features:
                earlier = _EARLIER_ROUND * features[round_ - 1].repeat(stage.buckets, axis=0)
                features[round_] = np.hstack([features[round_], earlier])
    return features


def _divide(leaders: Array, features: Array, groups: int) -> None:
    """Cuts the most scattered group across its principal axis, until there are enough."""
    if groups >= len(leaders):
        leaders[:] = np.arange(len(leaders))
        return

    def entry(members: Array) -> tuple[float, int, Array]:
        scatter = features[members].var(axis=0).sum() * len(members) + (len(members) > 1)
        return -scatter, members[0], members

    order = np.argsort(leaders, kind="stable")
    heap = sorted(map(entry, np.split(order, np.flatnonzero(np.diff(leaders[order])) + 1)))
    while len(heap) < groups:
        members = heapq.heappop(heap)[2]
        centred = features[members] - features[members].mean(axis=0)
        along = centred @ np.linalg.svd(centred, full_matrices=False)[2][0]
        below = np.clip(np.count_nonzero(along < 0), 1, len(members) - 1)
        for half in map(np.sort, np.split(members[np.argsort(along, kind="stable")], [below])):
            leaders[half] = half[0]
            heapq.heappush(heap, entry(half))
