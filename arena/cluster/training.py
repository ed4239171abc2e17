"""Trains one MCCFR solve on the workers of a Dask cluster, by the rule of `methods/replica.py`.

Every worker holds the whole solve. In an exchange, each sums everyone's changes to its own shards,
and then fetches the other sums. Nobody applies them until all have them, so if a worker dies on the
way, the rest simply begin that exchange again. The client only gives the orders, and fetches the
tables for a checkpoint.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from offtree.arena.cluster.connection import connect, wait_for
from offtree.arena.cluster.crew import Crew
from offtree.solver.buckets.refinement import entries_in_use
from offtree.solver.buckets.sampling import BATCH
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.methods.replica import (
    CHANGE_BYTES_AN_ENTRY,
    EXTRA_BYTES_AN_ENTRY,
    REGRETS,
    TABLES,
    Rule,
    Span,
)
from offtree.solver.training.plan import Plan
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.hashing import mix
from offtree.support.threads import spans

SHARD_ENTRIES = 1 << 22

# The average plays no part in training, so it is exchanged only to make it safe from a death.
_SAFE_EVERY_SECONDS = 30.0
_TRAINING_PER_SAFEKEEPING = 20
_DASK_BYTES = 300_000_000  # Dask itself, and the shards that are on their way


def worker_bytes(plan: Plan) -> int:
    return plan.training_bytes + math.ceil(plan.entries * EXTRA_BYTES_AN_ENTRY) + _DASK_BYTES


def exchange_bytes(plan: Plan) -> int:
    """The most that a worker receives in one exchange of a table. It sends as much."""
    return math.ceil(2 * plan.entries * CHANGE_BYTES_AN_ENTRY)


@contextmanager
def copies_on(address: str, plan: Plan) -> Iterator["ClusterCopies"]:
    with connect(address) as cluster:
        crew = Crew(cluster, worker_bytes(plan))
        crew.require_room()
        yield ClusterCopies(crew, plan)


class ClusterCopies:
    """The `Copies` of `solver/training/run.py`."""

    def __init__(self, crew: Crew, plan: Plan) -> None:
        self._crew, self._plan = crew, plan
        self._rule = Rule.for_copies(1)
        self._speeds: dict[str, float] = {}  # iterations a second, for each thread
        self._unmerged: dict[str, int] = {}  # each worker's iterations since the last exchange
        self._interval_end = self._turn = self._shares_dealt = 0
        self._safe_at = 0.0
        self._traffic = {"exchanges": 0, "summed_bytes": 0, "exchange_seconds": 0.0}

    def begin(self, home: Mccfr, cuts: Array, iterations: int) -> None:
        self._home, self._at_home, self._merged = home, iterations, iterations
        self.leaders = home.leaders.copy()
        self._crew.prepare(self._plan.recipe, cuts, self.leaders)
        self._admit()

    def iterate(self, start: int, stop: int) -> int:
        """Stops early when a worker is lost."""
        self._crew.roll_call()
        if self._crew.ready:
            self._admit()
        if not self._crew.members:
            wait_for(())
        while self._crew.members and start == self._reached() < stop:
            if not self._unmerged:
                self._begin_interval()
            self._train(start, start := min(stop, self._interval_end))
            if time.monotonic() >= self._safe_at:
                self._exchange_all()
            elif start == self._interval_end:
                self._exchange(REGRETS)
        return self._reached()

    def refine(self, leaders: Array) -> None:
        self._settle()
        if self._crew.ask_all("refine", leaders):
            self.leaders = leaders

    def collect(self) -> int:
        self._settle()
        if self._reached() > self._at_home:
            self._download()
            traffic = {name: round(figure) for name, figure in self._traffic.items()}
            log.info("fetched the tables", workers=len(self._crew.members), **traffic)
        return self._reached()

    def _reached(self) -> int:
        if not self._crew.members:  # what the client last fetched is all that is left
            self._merged, self.leaders, self._unmerged = (
                self._at_home,
                self._home.leaders.copy(),
                {},
            )
        return self._merged + sum(self._unmerged.get(worker, 0) for worker in self._crew.members)

    def _begin_interval(self) -> None:
        members = self._crew.members
        self._rule, self._turn = Rule.for_copies(len(members)), self._turn + 1
        entries = entries_in_use(self._home.deals.layout, self.leaders)
        interval = self._rule.interval(self._merged, entries) if len(members) > 1 else 2**62
        self._interval_end = self._merged + max(interval, BATCH * len(members))

    def _train(self, start: int, stop: int) -> None:
        """Each worker gets a part in proportion to its speed, so that all finish together."""
        members, threads = self._crew.members, self._crew.threads
        usual = float(np.median(list(self._speeds.values()) or [1]))
        speeds = np.cumsum([0, *(self._speeds.get(w, usual) * threads[w] for w in members)])
        counts = np.diff(np.round(speeds / speeds[-1] * (stop - start))).astype(int).tolist()
        parts = {worker: count for worker, count in zip(members, counts, strict=True) if count}
        calls = {}
        for worker, count in parts.items():
            self._shares_dealt += 1
            seed = mix(mix(self._plan.recipe.seed, start), self._shares_dealt)
            pace = (stop - start) / count
            calls[worker] = ("train", self._rule.share(start, count, pace, seed, self._turn))
        for worker, seconds in self._crew.ask(calls).items():
            self._unmerged[worker] = self._unmerged.get(worker, 0) + parts[worker]
            if seconds > 0.05:  # a shorter time is mostly the cost of starting
                speed = parts[worker] / seconds / threads[worker]
                self._speeds[worker] = (speed + self._speeds.get(worker, speed)) / 2

    def _exchange(self, table: int) -> None:
        began = time.monotonic()
        while (members := self._crew.members) and not self._sum_changes(table, members):
            pass
        if table == REGRETS:  # the sums include those who die from here on
            self._merged += sum(self._unmerged.get(worker, 0) for worker in members)
            self._unmerged = {}
        self._crew.ask_all("merge", table, self._rule.lookahead)
        self._traffic["exchanges"] += 1
        self._traffic["exchange_seconds"] += time.monotonic() - began

    def _sum_changes(self, table: int, members: Sequence[str]) -> bool:
        """Whether all of them now hold every sum."""
        owners = self._owners(members)
        reduce, gather = {}, {}
        for place, worker in enumerate(members):  # each starts with another peer, to share the load
            own = [span for span, owner in owners.items() if owner == worker]
            reduce[worker] = ("reduce", table, own, [*members[place:], *members[:place]])
            shards = list(owners.items())
            gather[worker] = ("gather", dict(shards[place:] + shards[:place]))
        if len(self._crew.ask(reduce)) < len(members):
            return False
        received = self._crew.ask(gather)
        self._traffic["summed_bytes"] += max(received.values(), default=0)
        return len(received) == len(members)

    def _owners(self, workers: Sequence[str]) -> dict[Span, str]:
        entries = self._plan.entries
        shards = len(workers) * math.ceil(entries / len(workers) / SHARD_ENTRIES)
        return dict(zip(spans(entries, math.ceil(entries / shards)), itertools.cycle(workers)))

    def _exchange_all(self) -> None:
        began = time.monotonic()
        for table in TABLES:
            self._exchange(table)
        took = time.monotonic() - began
        self._safe_at = began + max(_SAFE_EVERY_SECONDS, _TRAINING_PER_SAFEKEEPING * took)

    def _settle(self) -> None:
        self._exchange_all()
        self._crew.ask_all("settle")

    def _admit(self) -> None:
        """Newcomers copy the tables from the members, in waves that double their number."""
        crew = self._crew
        self._settle()
        while crew.ready:
            wave, sources = crew.ready[: len(crew.members)], {}
            if self._reached() == 0:
                wave = crew.ready
            elif crew.members:
                sources = self._owners(crew.members)
            elif self._upload(crew.ready[0]):
                wave = crew.ready[:1]
            joined = crew.ask(dict.fromkeys(wave, ("join", sources, self.leaders)))
            crew.members = [*crew.members, *(w for w in crew.ready if w in joined)]
            crew.ready = [worker for worker in crew.ready if worker not in joined]
        log.info("training on the cluster", workers=len(crew.members))

    def _upload(self, worker: str) -> bool:
        def write(span: Span) -> bool:
            tables = [table[slice(*span)].astype(np.float32) for table in self._home.tables]
            return bool(self._crew.ask({worker: ("write", span, tables)}))

        return all(map(write, spans(self._plan.entries, SHARD_ENTRIES)))

    def _download(self) -> None:
        """The client's tables are replaced only by whole ones, since they may be the last."""
        waiting = spans(self._plan.entries, SHARD_ENTRIES)
        fetched: dict[Span, list[Array]] = {}
        while waiting and self._crew.members:
            asked = dict(zip(self._crew.members, waiting, strict=False))
            answers = self._crew.ask({worker: ("read", span) for worker, span in asked.items()})
            fetched |= {asked[worker]: tables for worker, tables in answers.items()}
            waiting = [span for span in waiting if span not in fetched]
        if not waiting:
            for span, tables in fetched.items():
                for table in TABLES:
                    self._home.tables[table][slice(*span)] = tables[table]
            self._home.leaders[:], self._at_home = self.leaders, self._merged
