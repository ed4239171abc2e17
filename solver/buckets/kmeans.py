"""k-means over rows of bytes, in integers, with k-means++ seeding (Arthur and Vassilvitskii 2007).

The distance is L1, or with `squared` the square of L2. Centres are kept in the order of their sums.
The gap between two sums bounds the distance from below, so a search looks at few centres.
"""

from typing import Any, NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import inline, kernel

_ROUNDS = 20
_SEEDING_POINTS = 40_000
_FAR = 2**31 - 1
_MEMO_ROWS = 1 << 14


class _Index(NamedTuple):
    centres: Array
    sums: Array
    first_with: Array  # [sum]: the first centre with at least that


def in_order(centres: Array) -> Array:
    return frozen(centres[np.argsort(centres.sum(axis=1), kind="stable")], np.uint8)


def assign(points: Array, centres: Array, squared: bool) -> Array:
    """The nearest of the centres, which must be `in_order`, and the first of them in a tie."""
    sums = centres.sum(axis=1, dtype=np.int64)
    first_with = np.searchsorted(sums, np.arange(256 * centres.shape[1]))
    nearest = np.empty(len(points), np.uint16)
    _assign(frozen(points), _Index(centres, sums, first_with), squared, nearest)
    return nearest


def fit(points: Array, count: int, squared: bool, rounds: int = _ROUNDS) -> Array:
    """With fewer distinct points than `count`, some centres are the same."""
    rng = np.random.RandomState(0)
    some = frozen(points[rng.permutation(len(points))[:_SEEDING_POINTS]])
    chosen, distances = [0], np.full(len(some), _FAR, np.int64)
    while len(chosen) < count:
        _come_closer(some, some[chosen[-1]], squared, distances)
        weights = (distances if squared else distances**2).cumsum()
        chosen.append(int(np.searchsorted(weights, rng.randint(weights[-1] + 1))))
    centres = in_order(some[chosen])
    for _ in range(rounds):
        nearest = assign(points, centres, squared)
        members = np.bincount(nearest, minlength=count)[:, None]
        totals = np.stack([np.bincount(nearest, column, count) for column in points.T], axis=1)
        means = (totals + members // 2) // np.maximum(members, 1)
        centres = in_order(np.where(members > 0, means, centres))
    return centres


@inline
def _distance(a: Array, b: Array, width: int, squared: bool) -> int:
    """The narrow types let the compiler take many bytes at a time."""
    total: Any = np.int32(0)
    for place in range(width):
        gap = np.uint8(max(a[place], b[place]) - min(a[place], b[place]))
        total = np.int32(total + np.int32(gap) * np.int32(gap if squared else np.uint8(1)))
    return total


@kernel
def _come_closer(points: Array, centre: Array, squared: bool, distances: Array) -> None:
    for row, point in enumerate(points):
        distances[row] = min(distances[row], _distance(point, centre, len(point), squared))


@inline
def _search(point: Array, total: int, index: _Index, width: int, squared: bool) -> int:
    best, nearest = _FAR, 0
    for step in (1, -1):
        centre = index.first_with[total] - (step < 0)
        while 0 <= centre < len(index.centres):
            gap = abs(index.sums[centre] - total)
            if gap * gap > best * width if squared else gap > best:
                break
            distance = _distance(point, index.centres[np.uint32(centre)], width, squared)
            if distance < best or (distance == best and centre < nearest):
                best, nearest = distance, centre
            centre += step
    return nearest


@inline
def _assign_all(points: Array, index: _Index, width: int, squared: bool, nearest: Array) -> None:
    """Many hands of a board have the same features, so a row is remembered for each hash."""
    memo = scratch(_MEMO_ROWS, np.uint32)
    memo[:] = 0
    for row, point in enumerate(points):
        total = digest = 0
        for place in range(width):
            total += point[place]
            digest += point[place] * (place * place * 40_503 + 97)
        earlier, memo[digest % _MEMO_ROWS] = memo[digest % _MEMO_ROWS], row
        if earlier < row and _distance(point, points[earlier], width, squared) == 0:
            nearest[row] = nearest[earlier]
        else:
            nearest[row] = _search(point, total, index, width, squared)


@kernel
def _assign(points: Array, index: _Index, squared: bool, nearest: Array) -> None:
    if squared and points.shape[1] == 8:  # the river's, worth a version with no loops
        _assign_all(points, index, 8, True, nearest)
    elif squared:
        _assign_all(points, index, points.shape[1], True, nearest)
    else:
        _assign_all(points, index, points.shape[1], False, nearest)
