"""One of several copies of an MCCFR solve, each of which trains on deals of its own.

At an *exchange*, every copy's change to the regrets is added to all. That sum alone does not
converge well: each copy corrects the same errors, unaware of the others, so together they
overshoot. Between exchanges a copy therefore plays by an estimate of what the regrets will be:

    the merged regrets + emphasis * its own change + lookahead * the last sum of all changes

A few copies each take their own change to stand for everyone's, so that an exchange averages them.
That is stable however seldom they exchange, but it multiplies each copy's noise by their number.
More copies go by the last sum, as optimistic regret matching does, and must exchange often. They
also alternate, as CFR+ does: between two exchanges, only one seat learns.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from offtree.solver.betting.tree import SEATS
from offtree.solver.buckets.refinement import share_out
from offtree.solver.methods.mccfr import Mccfr, Share
from offtree.support.kernels.arrays import Array

REGRETS, AVERAGE = TABLES = range(2)

CHANGE_BYTES_AN_ENTRY = 4 + 1 / 8  # at the worst, when every entry has changed
EXTRA_BYTES_AN_ENTRY = 2 * 4 + 2 * CHANGE_BYTES_AN_ENTRY  # the merged tables, and two sums

# Chosen with `python -m benchmarks merging`.
_FEW_COPIES = 2
_INTERVAL_SCALE = 0.25
_LONGEST_INTERVAL = 0.3  # of the iterations so far

Span = tuple[int, int]


class Rule(NamedTuple):
    emphasis: float
    lookahead: float

    @classmethod
    def for_copies(cls, copies: int) -> "Rule":
        return cls(float(copies), 0.0) if copies <= _FEW_COPIES else cls(1.0, 1.0)

    def interval(self, iterations: int, entries: int) -> int:
        """How many iterations all copies together may make before the next exchange. What the
        lookahead has to predict must stay below the regrets' own noise, which grows with the root
        of the iterations, and is greater where more entries share them."""
        safe = _INTERVAL_SCALE * entries ** (1 / 3) * iterations**0.5
        longest = _LONGEST_INTERVAL * iterations
        return int(min(longest, safe) if self.lookahead else longest)

    def share(self, start: int, count: int, pace: float, seed: int, turn: int) -> Share:
        """`count` iterations for one copy. `turn` counts the intervals so far."""
        if not self.lookahead:
            return Share(start, start + count, seed, pace, self.emphasis)
        # A deal that one seat walks is half an iteration.
        return Share(start, start + SEATS * count, seed, pace / SEATS, self.emphasis, turn % SEATS)


class Change(NamedTuple):
    """Most entries are not visited between two exchanges, so only those that were are sent."""

    changed: Array  # a bit for each entry
    values: Array

    @classmethod
    def of(cls, dense: Array) -> "Change":
        changed = dense != 0
        values = dense.take(np.flatnonzero(changed))
        return cls(np.packbits(changed), values.astype(np.float32, copy=False))

    def add_to(self, dense: Array, factor: float = 1.0) -> None:
        places = np.flatnonzero(np.unpackbits(self.changed).view(bool))
        np.add.at(dense, places, self.values * np.float32(factor))


def add_up(changes: Iterable[Change], span: Span) -> Change:
    total = np.zeros(span[1] - span[0], np.float32)
    for change in changes:
        change.add_to(total)
    return Change.of(total)


class Replica:
    """The solver's regrets are the estimate, and its average is what has not been exchanged yet."""

    def __init__(self, solver: Mccfr) -> None:
        self._solver = solver
        self.merged = np.zeros((len(TABLES), len(solver.tables.regrets)), np.float32)
        self._emphasis = 1.0
        # Each seat's last sum, with the multiple of it that `merged` holds as a prediction.
        self._predicted: list[tuple[Mapping[Span, Change], float]] = []

    def train(self, share: Share) -> None:
        """The emphasis must stay the same from one exchange to the next."""
        self._emphasis = share.emphasis
        self._solver.train(share)

    def change(self, table: int, span: Span) -> Change:
        own = self._solver.tables[table][slice(*span)]
        if table == AVERAGE:
            return Change.of(own)
        changed, values = Change.of(own - self.merged[table, slice(*span)])
        return Change(changed, values / np.float32(self._emphasis))

    def merge(self, table: int, totals: Mapping[Span, Change], lookahead: float) -> None:
        """Takes the sums of all copies' changes, in place of its own."""
        if table == AVERAGE:
            self._add(table, totals, 1)
            self._solver.tables.average[:] = 0
        else:
            self._add(table, totals, 1 + lookahead)
            if lookahead:
                self._predicted.append((totals, lookahead))
            self.settle(keep=SEATS if lookahead else 0)

    def settle(self, keep: int = 0) -> None:
        """After an exchange, takes back the predictions, which leaves the solve's true state."""
        while len(self._predicted) > keep:
            totals, lookahead = self._predicted.pop(0)
            self._add(REGRETS, totals, -lookahead)
        self._solver.tables.regrets[:] = self.merged[REGRETS]

    def refine(self, leaders: Array) -> None:
        """For a copy that is settled."""
        for table in self.merged:
            share_out(table, self._solver.deals.layout, self._solver.leaders, leaders)
        self.adopt(leaders)

    def adopt(self, leaders: Array) -> None:
        """Goes on from what has been written into `merged`."""
        self._solver.leaders[:] = leaders
        self.settle()

    def _add(self, table: int, changes: Mapping[Span, Change], factor: float) -> None:
        for span, change in changes.items():
            change.add_to(self.merged[table, slice(*span)], factor)
