"""Trains one MCCFR solve on the workers of a Dask cluster, by the rule of `methods/replica.py`.

Every worker holds the whole solve. In an exchange, each sums everyone's changes to its own shards,
and then fetches the other sums. Nobody applies them until all have them, so if a worker dies on the
way, the rest simply begin that exchange again. The client only gives the orders, and fetches the
tables for a checkpoint.

Each worker takes as many deals as suit its speed, so that all stop at the same moment. An iteration
has the weight, and the threshold for pruning, of its place in the whole solve. Of two workers, each
simply fetches the other's changes.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from offtree.arena.cluster.connection import connect, wait_for
from offtree.arena.cluster.crew import Crew
from offtree.arena.cluster.training_worker import Span
from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import SEATS
from offtree.solver.buckets.refinement import entries_in_use
from offtree.solver.buckets.sampling import BATCH
from offtree.solver.methods import changes
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.methods.replica import EXTRA_BYTES_AN_ENTRY, REGRETS, TABLES, Rule, Shard
from offtree.solver.training.plan import Plan
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.hashing import mix
from offtree.support.threads import spans

Part = TypeVar("Part", Span, Shard)

SHARD_ENTRIES = 1 << 22

# The average plays no part in training, so it is exchanged only to make it safe from a death.
_SAFE_EVERY_SECONDS = 30.0
_TRAINING_PER_SAFEKEEPING = 20
_TIMED_SECONDS = 0.02  # a shorter share is not stopped on the clock
_PART_ALLOWED = 0.85  # of the time that a share should take
_FIGURES = ("exchanges", "summed_bytes", "exchange_seconds", "training_seconds")
_DASK_BYTES = 300_000_000  # Dask itself, and the shards that are on their way


def worker_bytes(plan: Plan) -> int:
    return plan.training_bytes + math.ceil(plan.entries * EXTRA_BYTES_AN_ENTRY) + _DASK_BYTES


def exchange_bytes(plan: Plan) -> int:
    """The most that a worker receives in one exchange of a table. It sends as much."""
    rows = SEATS * sum(plan.bucket_counts)
    return 2 * math.ceil(plan.entries * changes.BYTES_AN_ENTRY + rows * changes.BYTES_A_ROW)


@contextmanager
def copies_on(address: str, plan: Plan) -> Iterator["ClusterCopies"]:
    with connect(address) as cluster:
        crew = Crew(cluster, worker_bytes(plan))
        crew.require_room()
        yield ClusterCopies(crew, plan)


def _deal_out(parts: Sequence[Part], workers: Sequence[str]) -> dict[Part, str]:
    return dict(zip(parts, itertools.cycle(workers)))


class ClusterCopies:
    """The `Copies` of `solver/training/run.py`."""

    def __init__(self, crew: Crew, plan: Plan) -> None:
        self._crew, self._plan = crew, plan
        self._rule = Rule.for_copies(1, plan.entries)
        self._speeds: dict[str, float] = {}  # iterations a second, for each thread
        self._unmerged: dict[str, int] = {}  # each worker's iterations since the last exchange
        self._interval_end = self._turn = self._shares_dealt = 0
        self._safe_at = 0.0
        self.figures = dict.fromkeys(_FIGURES, 0.0)

    def begin(self, home: Mccfr, cuts: Array, iterations: int) -> None:
        self._home, self._at_home, self._merged = home, iterations, iterations
        self.leaders = home.leaders.copy()
        self._crew.prepare(self._plan.recipe, cuts, self.leaders)
        self._admit()

    def iterate(self, start: int, stop: int) -> int:
        """It may stop short, and it ends before `start` if work is lost."""
        self._crew.roll_call()
        if self._crew.ready:
            self._admit()
        if not self._crew.members:
            wait_for(())
        while self._crew.members and start == self._reached() < stop:
            if not self._unmerged:
                self._begin_interval()
            start += self._train(start, min(stop, self._interval_end))
            if time.monotonic() >= self._safe_at:
                self._exchange_all()
            elif self._interval_end <= stop:
                self._exchange(REGRETS)
            if self._interval_end >= stop:
                break
        return self._reached()

    def refine(self, leaders: Array) -> None:
        self._settle()
        if self._crew.ask_all("refine", leaders):
            self.leaders = leaders

    def collect(self) -> int:
        self._settle()
        if self._reached() > self._at_home:
            self._download()
            figures = {name: round(figure) for name, figure in self.figures.items()}
            log.info("fetched the tables", workers=len(self._crew.members), **figures)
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
        self._rule, self._turn = Rule.for_copies(len(members), self._plan.entries), self._turn + 1
        entries = self._entries_in_use()
        interval = self._rule.interval(self._merged, entries) if len(members) > 1 else 2**62
        self._interval_end = self._merged + max(interval, BATCH * len(members))

    def _train(self, start: int, stop: int) -> int:
        """Each worker gets a part in proportion to its speed. Speeds wander, so they are all
        stopped a little before they should finish. Returns the iterations that they made."""
        members, threads = self._crew.members, self._crew.threads
        usual = float(np.median(list(self._speeds.values()) or [1]))
        speeds = np.cumsum([0, *(self._speeds.get(w, usual) * threads[w] for w in members)])
        allowed = _PART_ALLOWED * float((stop - start) / speeds[-1])
        seconds = allowed if self._speeds and allowed > _TIMED_SECONDS else math.inf
        least = min(BATCH, (stop - start) // len(members))  # so that every speed is measured again
        spare = stop - start - least * len(members)
        counts = (least + np.diff(np.round(speeds / speeds[-1] * spare))).astype(int).tolist()
        parts = {worker: count for worker, count in zip(members, counts, strict=True) if count}
        calls = {}
        for worker, count in parts.items():
            self._shares_dealt += 1
            seed = mix(mix(self._plan.recipe.seed, start), self._shares_dealt)
            pace = (stop - start) / count
            share = self._rule.share(start, count, pace, seed, self._turn)
            calls[worker] = ("train", share, seconds)
        made = 0
        for worker, (part, took) in self._crew.ask(calls).items():
            count = math.ceil(part * parts[worker])
            made, self._unmerged[worker] = made + count, self._unmerged.get(worker, 0) + count
            self.figures["training_seconds"] += took / len(members)
            speed = count / took / threads[worker]
            self._speeds[worker] = (speed + self._speeds.get(worker, speed)) / 2
        return made

    def _exchange(self, table: int) -> None:
        began = time.monotonic()
        while (members := self._crew.members) and not self._sum_changes(table, members):
            pass
        if table == REGRETS:  # the sums include those who die from here on
            self._merged += sum(self._unmerged.get(worker, 0) for worker in members)
            self._unmerged = {}
        self._crew.ask_all("merge", table, self._rule.lookahead)
        self.figures["exchanges"] += 1
        self.figures["exchange_seconds"] += time.monotonic() - began

    def _sum_changes(self, table: int, members: Sequence[str]) -> bool:
        """Whether all of them now hold every sum."""
        resting = self._rule.resting(self._turn) if table == REGRETS else NOBODY
        # In a pair each sums everything, which sends no more and saves a step.
        summers = len(members) if len(members) > 2 else 1
        count = summers * math.ceil(self._entries_in_use() / summers / SHARD_ENTRIES)
        shards = [Shard(number, count, resting) for number in range(count)]
        owners, reduce, gather = list(_deal_out(shards, members).items()), {}, {}
        for place, worker in enumerate(members):  # each starts with another peer, to share the load
            own = shards[place % summers :: summers]
            reduce[worker] = ("reduce", table, own, [*members[place:], *members[:place]])
            gather[worker] = ("gather", dict(owners[place:] + owners[:place]))
        held = self._crew.ask(reduce)
        if len(held) == len(members) and summers > 1:
            held = self._crew.ask(gather)
        if len(held) < len(members):
            return False
        self.figures["summed_bytes"] += max(held.values())
        return True

    def _entries_in_use(self) -> int:
        return entries_in_use(self._home.deals.layout, self.leaders)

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
                sources = _deal_out(spans(self._plan.entries, SHARD_ENTRIES), crew.members)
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
