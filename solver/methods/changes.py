"""What has changed in an MCCFR table, in the form in which copies of a solve send it to each other.

A change covers a list of rows, which both sides work out for themselves. Most entries are not
visited between two exchanges, so it has a bit for each entry, and a number for each set bit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import count_bits
from offtree.support.kernels.jit import inline, kernel

WORD = 64
BYTES_AN_ENTRY = 4 + 1 / 8  # at the worst, when every entry has changed
BYTES_A_ROW = WORD // 8  # each row starts a new word of bits


class Change(NamedTuple):
    """Wherever a method takes `rows`, they are [row, 2]: each one's first entry, and its width."""

    changed: Array  # words of bits
    values: Array

    @classmethod
    def between(cls, before: Array, after: Array, rows: Array, factor: float = 1.0) -> "Change":
        widths = rows[:, 1]
        changed = np.empty((-(-widths // WORD)).sum(), np.int64)
        values = np.empty(widths.sum(), np.float32)
        return cls(changed, values[: _compare(before, after, rows, factor, changed, values)])

    def add_to(self, table: Array, rows: Array, factor: float, follower: Array) -> None:
        """`follower` takes the table's new value at each entry that is marked as changed."""
        _add_to_table(self, rows, factor, table, follower)


def add_up(changes: Sequence[Change]) -> Change:
    """An entry stays marked even if its changes cancel, since each copy has to undo its own."""
    changed = np.bitwise_or.reduce([change.changed for change in changes])
    total = Change(changed, np.zeros(_count_changed(changed), np.float32))
    for change in changes:
        _add_to_change(change, total)
    return total


@inline
def _below_lowest(bits: int) -> int:
    return ~bits & (bits - 1)


@inline
def _differences(before: Array, after: Array, count: int) -> int:
    bits = 0
    for place in range(count):
        bits |= np.int64(before[place] != after[place]) << place  # type: ignore[assignment]
    return bits


@kernel
def _compare(
    before: Array, after: Array, rows: Array, factor: float, changed: Array, values: Array
) -> int:
    word = count = 0
    for start, width in rows:
        for first in range(start, start + width, WORD):
            old, new = before[first:], after[first:]
            bits = changed[word] = _differences(old, new, min(WORD, start + width - first))
            word += 1
            while bits:
                place = count_bits(_below_lowest(bits))
                values[np.uint64(count)] = factor * (new[place] - old[place])
                bits, count = bits & (bits - 1), count + 1
    return count


@kernel
def _count_changed(changed: Array) -> int:
    count = 0
    for bits in changed:
        count += count_bits(bits)
    return count


@kernel
def _add_to_change(change: Change, total: Change) -> None:
    count = passed = 0
    for word, in_total in enumerate(total.changed):
        bits = change.changed[word]
        while bits:
            place = passed + count_bits(in_total & _below_lowest(bits))
            total.values[np.uint64(place)] += change.values[np.uint64(count)]
            bits, count = bits & (bits - 1), count + 1
        passed += count_bits(in_total)


@kernel
def _add_to_table(
    change: Change, rows: Array, factor: float, table: Array, follower: Array
) -> None:
    word = count = 0
    for start, width in rows:
        for first in range(start, start + width, WORD):
            bits, word = change.changed[word], word + 1
            while bits:
                entry = np.uint64(first + count_bits(_below_lowest(bits)))
                table[entry] += factor * change.values[np.uint64(count)]
                follower[entry] = table[entry]
                bits, count = bits & (bits - 1), count + 1
