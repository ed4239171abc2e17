"""One of several copies of an MCCFR solve, each of which trains on deals of its own.

At an *exchange*, every copy's change to the regrets is added to all. That sum alone does not
converge well: each copy corrects the same errors, unaware of the others, so together they
overshoot. Between exchanges a copy therefore plays by an estimate of what the regrets will be:

    the merged regrets + emphasis * its own change + lookahead * the last sum of all changes

A few copies each take their own change to stand for everyone's, so that an exchange averages them.
That is stable however seldom they exchange, but it multiplies each copy's noise by their number.
More copies go by the last sum, as optimistic regret matching does. They also alternate, as CFR+
does: between two exchanges, only one seat learns.

Predicting wastes less work than averaging, but learns only once in each exchange, so it needs many.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import SEATS
from offtree.solver.buckets.refinement import rows_in_use, share_out
from offtree.solver.methods import changes
from offtree.solver.methods.changes import Change
from offtree.solver.methods.mccfr import Mccfr, Share
from offtree.support.kernels.arrays import Array

REGRETS, AVERAGE = TABLES = range(2)

EXTRA_BYTES_AN_ENTRY = 2 * 4 + 2 * changes.BYTES_AN_ENTRY  # the merged tables, and two sums

# Chosen by exploitability in small games, and by matches in hold'em, where averaging lasts longer.
_FEW_COPIES, _FEW_WITH_A_LARGE_TABLE = 2, 8
_LARGE_TABLE = 1_000_000  # entries
_INTERVAL_SCALE, _INTERVAL_SCALE_OF_A_PAIR = 0.25, 1.0
_LONGEST_INTERVAL = 0.3  # of the iterations so far


class Rule(NamedTuple):
    emphasis: float
    lookahead: float
    interval_scale: float = _INTERVAL_SCALE

    @classmethod
    def for_copies(cls, copies: int, entries: int) -> "Rule":
        if copies <= _FEW_COPIES:
            return cls(float(copies), 0.0, _INTERVAL_SCALE_OF_A_PAIR)
        if copies <= _FEW_WITH_A_LARGE_TABLE and entries >= _LARGE_TABLE:
            return cls(float(copies), 0.0)
        return cls(1.0, 1.0)

    def interval(self, iterations: int, entries_in_use: int) -> int:
        """How many iterations all copies together may make before the next exchange. What a copy
        has to estimate must stay below the regrets' own noise, which grows with the root of the
        iterations, and is greater where more entries share them."""
        safe = self.interval_scale * entries_in_use ** (1 / 3) * iterations**0.5
        return int(min(_LONGEST_INTERVAL * iterations, safe))

    def resting(self, turn: int) -> int:
        """The seat that does not learn. `turn` counts the intervals so far."""
        return turn % SEATS if self.lookahead else NOBODY

    def share(self, start: int, count: int, pace: float, seed: int, turn: int) -> Share:
        """`count` iterations for one copy. A deal that one seat walks is half an iteration."""
        deals, resting = SEATS if self.lookahead else 1, self.resting(turn)
        return Share(start, start + deals * count, seed, pace / deals, self.emphasis, resting)


class Shard(NamedTuple):
    """One of several equal parts of the rows that can have changed."""

    number: int = 0
    of: int = 1
    resting: int = NOBODY  # a seat whose rows are left out


class Replica:
    """The solver's tables are the merged ones plus its own change."""

    def __init__(self, solver: Mccfr) -> None:
        self._solver = solver
        self.merged = np.zeros((len(TABLES), len(solver.tables.regrets)), np.float32)
        self._emphasis = 1.0
        # Each seat's last sum, with the multiple of it that `merged` holds as a prediction.
        self._predicted: list[tuple[Mapping[Shard, Change], float]] = []
        self._find_rows()

    def warm_up(self) -> None:
        """Compiles, so that the time of solving is that alone. Nothing has changed yet."""
        self._solver.warm_up()
        for table in TABLES:
            self._add(table, {Shard(): changes.add_up([self.change(table, Shard())])}, 1)

    def train(self, share: Share) -> None:
        """The emphasis must stay the same from one exchange to the next."""
        self._emphasis = share.emphasis
        self._solver.train(share)

    def change(self, table: int, shard: Shard) -> Change:
        factor = 1 / self._emphasis if table == REGRETS else 1.0
        own = self._solver.tables[table]
        return Change.between(self.merged[table], own, self._rows_of(shard), factor)

    def merge(self, table: int, totals: Mapping[Shard, Change], lookahead: float) -> None:
        """Takes the sums of all copies' changes, in place of its own."""
        if table == AVERAGE:
            self._add(table, totals, 1)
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

    def refine(self, leaders: Array) -> None:
        """For a copy that is settled."""
        for table in self.merged:
            share_out(table, self._solver.deals.layout, self._solver.leaders, leaders)
        self.adopt(leaders)

    def adopt(self, leaders: Array) -> None:
        """Goes on from what has been written into `merged`."""
        self._solver.leaders[:] = leaders
        self._find_rows()
        for own, merged in zip(self._solver.tables, self.merged, strict=True):
            for start, width in self._rows[NOBODY].tolist():
                own[start : start + width] = merged[start : start + width]

    def _find_rows(self) -> None:
        layout, leaders = self._solver.deals.layout, self._solver.leaders
        by_seat = [rows_in_use(layout, leaders, seat) for seat in range(SEATS)]
        self._rows = {NOBODY: np.vstack(by_seat), 0: by_seat[1], 1: by_seat[0]}  # by who rests

    def _rows_of(self, shard: Shard) -> Array:
        return self._rows[shard.resting][shard.number :: shard.of].copy()

    def _add(self, table: int, totals: Mapping[Shard, Change], factor: float) -> None:
        own = self._solver.tables[table]
        for shard, total in totals.items():
            total.add_to(self.merged[table], self._rows_of(shard), float(factor), own)
