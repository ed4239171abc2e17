"""Groups the boards and hands that are still to come, for a look-ahead.

Every hand gets a *strength* on every last board: its percentile within a reference range, as a byte
with finer steps near the top. Its *features* on an earlier board are the means of three powers of
that percentile, which tell made hands from draws. k-means groups hands by their features, and
boards by how they move the buckets of the round before.
"""

from typing import NamedTuple

import numpy as np

from offtree.game.definition import Game
from offtree.solver.buckets import kmeans
from offtree.solver.cards.strength import HAND_BITS, HAND_MASK, sort_hands
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.hashing import mix
from offtree.support.kernels.jit import kernel
from offtree.support.threads import spans

BLOCKED = 2**16 - 1
"""The bucket of a hand that shares a card with the board. Its strength is 0."""

_STRETCH = 0.6
_PERCENTILES = np.append(0, 1 - np.linspace(1, 0, 255) ** (1 / _STRETCH))  # by strength
_FEATURES = (255 * _PERCENTILES[:, None] ** np.array([1, 4, 16])).round().astype(np.uint8)
_STEPS = 4096
_STRENGTHS = (1.5 + 254 * (1 - np.linspace(1, 0, _STEPS) ** _STRETCH)).astype(np.uint8)
_SAMPLE_POINTS = 4000
_LLOYD_ROUNDS = 6
_BOARDS_AT_ONCE = 256


class Grouped(NamedTuple):
    """One level."""

    buckets: Array  # [board, hand]
    states: Array  # [board], from 0 in this level


def find_strengths(game: Game, boards: Array, hands: Array, weights: Array) -> tuple[Array, Array]:
    """[board, hand], for sets of cards. Also returns a number for each hand, which two hands share
    if they make the same ranks equally often."""
    distinct, which = np.unique(boards, return_inverse=True)
    strengths = np.zeros((len(distinct), len(hands)), np.uint8)
    signatures = np.zeros(len(hands), np.int64)
    for start, stop in spans(len(distinct), _BOARDS_AT_ONCE):
        keys = sort_hands(game.rules, distinct[start:stop], hands)
        _find_strengths(keys, weights, strengths[start:stop], signatures)
    return strengths[which], signatures


def find_features(strengths: Array, boards: int) -> Array:
    """[board, hand, feature], where each of `boards` leads to an equal run of the last boards."""
    features = np.empty((boards, strengths.shape[1], _FEATURES.shape[1]), np.uint8)
    sums = np.empty((strengths.shape[1], _FEATURES.shape[1] + 1), np.int32)
    _average_features(strengths.reshape(boards, -1, strengths.shape[1]), sums, features)
    return features


def group_hands(strengths: Array, boards: int, weights: Array, count: int) -> tuple[Array, Array]:
    """[board, hand]: the bucket, and the mean percentile as a byte. Buckets go from the weakest."""
    last = boards == len(strengths)
    hands = strengths.shape[1]
    possible = (strengths if last else strengths.reshape(boards, -1, hands).max(axis=1)) > 0
    features = None if last else find_features(strengths, boards)
    means = strengths if features is None else np.ascontiguousarray(features[..., 0])
    if hands <= count:
        return np.where(possible, np.arange(hands), BLOCKED).astype(np.uint16), means
    rng = np.random.RandomState(0)
    drawn = rng.randint(boards, size=_SAMPLE_POINTS), rng.choice(hands, _SAMPLE_POINTS, p=weights)
    sample = _FEATURES[strengths[drawn]] if features is None else features[drawn]
    centres = kmeans.fit(sample[possible[drawn]], count, squared=True, rounds=_LLOYD_ROUNDS)
    if features is None:
        return np.append(np.uint16(BLOCKED), kmeans.assign(_FEATURES[1:], centres, True))[
            strengths
        ], means
    buckets = kmeans.assign(features.reshape(boards * hands, -1), centres, squared=True)
    return np.where(possible, buckets.reshape(boards, hands), np.uint16(BLOCKED)), means


def group_boards(
    before: Grouped, buckets: Array, means: Array, weights: Array, count: int
) -> Array:
    """The state of each board: `count` of them for each state of the level before."""
    deals = len(buckets) // len(before.buckets)
    parents = before.states.repeat(deals)
    states = parents * count
    if count == 1:
        return states
    width = int(before.buckets[before.buckets != BLOCKED].max()) + 1
    totals, masses = np.zeros((2, len(buckets), width))
    _add_by_earlier_bucket(before.buckets, buckets, means, weights, totals, masses)
    for parent in np.unique(parents):
        members = np.flatnonzero(parents == parent)
        if len(members) <= count:
            states[members] += np.arange(len(members))
            continue
        total = totals[members]
        mass = masses[members]
        usual = total.sum(axis=0) / mass.sum(axis=0).clip(1e-300)
        moves = (total - usual * mass) / np.sqrt(mass.clip(1e-300))
        points = frozen(128 + 127 * moves / max(np.abs(moves).max(), 1e-300), np.uint8)
        centres = kmeans.fit(points, count, squared=True, rounds=_LLOYD_ROUNDS)
        states[members] += kmeans.assign(points, centres, squared=True)
    return states


def find_transitions(
    before: Grouped, now: Grouped, weights: Array, shape: tuple[int, ...]
) -> Array:
    """[state, earlier bucket, bucket]: the share that goes there. The rest is blocked."""
    counts = np.zeros((*shape[:2], shape[2] + 1))
    _count_transitions(before.buckets, now.buckets, now.states, weights, counts)
    return counts[..., :-1] / counts.sum(axis=2, keepdims=True).clip(1e-300)


@kernel
def _find_strengths(keys: Array, weights: Array, strengths: Array, signatures: Array) -> None:
    for board, ordered in enumerate(keys):
        total = weaker = 0.0
        start = 0
        for key in ordered:
            start += key < 0
            total += weights[key & HAND_MASK] * (key >= 0)
        while start < len(ordered):
            rank = ordered[start] >> HAND_BITS
            stop = start
            tied = 0.0
            while stop < len(ordered) and ordered[stop] >> HAND_BITS == rank:
                tied = tied + weights[ordered[stop] & HAND_MASK]
                stop += 1
            strength = _STRENGTHS[int((weaker + tied / 2) / total * (_STEPS - 1))]
            signature = mix(0, rank)
            for key in ordered[start:stop]:
                strengths[board, key & HAND_MASK] = strength
                signatures[key & HAND_MASK] += signature
            weaker = weaker + tied
            start = stop


@kernel
def _average_features(strengths: Array, sums: Array, features: Array) -> None:
    for board in range(len(features)):
        sums[:] = 0
        for row in strengths[board]:
            for hand, strength in enumerate(row):
                sums[hand, 3] += strength > 0
                for feature in range(3):
                    sums[hand, feature] += _FEATURES[strength, feature]
        for hand in range(len(sums)):
            for feature in range(3):
                features[board, hand, feature] = sums[hand, feature] // max(sums[hand, 3], 1)


@kernel
def _add_by_earlier_bucket(
    earlier: Array, buckets: Array, means: Array, weights: Array, totals: Array, masses: Array
) -> None:
    for board in range(len(buckets)):
        for hand, bucket in enumerate(earlier[board * len(earlier) // len(buckets)]):
            if buckets[board, hand] != BLOCKED:
                totals[board, bucket] += weights[hand] * means[board, hand]
                masses[board, bucket] += weights[hand]


@kernel
def _count_transitions(
    earlier: Array, buckets: Array, states: Array, weights: Array, counts: Array
) -> None:
    for board, state in enumerate(states):
        for hand, bucket in enumerate(earlier[board * len(earlier) // len(buckets)]):
            if bucket != BLOCKED:
                counts[state, bucket, min(buckets[board, hand], counts.shape[2] - 1)] += weights[
                    hand
                ]
