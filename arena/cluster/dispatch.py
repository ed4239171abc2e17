"""Runs jobs on Dask workers that share no disk, and yields the results as they finish.

    def play(job, locate):  # runs on a worker; `locate` gives its copy of a file
        return play_some_hands(load_strategy(locate(job.path)), job.seed)

    needed = [bundle_of(path)]  # a strategy, or a Python bot with the modules that it imports
    with closing(run_on_cluster(address, play, jobs, lambda job: needed)) as results:
        for job, result in results:
            ...

The function, the jobs and the results must be picklable. A job is drawn only when a worker has room
for it, so there may be no end to them: closing the iterator stops the run. A job may run twice if
its worker dies, so it should depend on nothing but its own fields.

Each job is tied to one worker, which is first sent the files that it lacks. Dask is thus never left
to move a job, either to a worker without its files or from one victim to the next.
"""

import pickle
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from offtree.arena.cluster import worker as remote
from offtree.arena.cluster.bundles import Bundle
from offtree.arena.cluster.connection import Call, Cluster, WorkerKilledError, connect, wait_for
from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.version import code_version

Job = TypeVar("Job")
Result = TypeVar("Result")
Locate = Callable[[Path], Path]

MAX_DEATHS = 3
"""A job that has been running on this many workers when they died is taken to be the cause."""


def run_on_cluster(
    address: str,
    work: Callable[[Job, Locate], Result],
    jobs: Iterable[Job],
    needs: Callable[[Job], Iterable[Bundle]] = lambda job: (),
    name: Callable[[Job], str] = lambda job: "one job",
) -> Generator[tuple[Job, Result], None, None]:
    """`needs` gives a job's files, and `name` is what an error calls the job."""
    with connect(address) as cluster:
        tickets = (_Ticket(job, name(job), list(needs(job))) for job in jobs)
        yield from _Dispatch(cluster, work, tickets).results()


@dataclass
class _Ticket(Generic[Job]):
    job: Job
    name: str
    bundles: Sequence[Bundle]
    deaths: int = 0


@dataclass
class _Worker:
    address: str
    holds: set[str] = field(default_factory=set)
    checked: bool = False  # for its version
    preparing: bool = False  # it gets no other job meanwhile, so that no file is sent twice


_Steps = Generator[tuple[Any, ...], Any, Any]
"""Yields one call after another for a worker to make, is sent each answer, and returns a result."""


@dataclass
class _Flight:
    ticket: _Ticket[Any]
    worker: _Worker
    steps: _Steps


class _Dispatch:
    def __init__(
        self, cluster: Cluster, work: Callable[..., Any], tickets: Iterator[_Ticket[Any]]
    ) -> None:
        self._cluster, self._work, self._tickets = cluster, work, tickets
        self._waiting: list[_Ticket[Any]] = []
        self._workers: dict[str, _Worker] = {}
        self._flights: dict[Call, _Flight] = {}

    def results(self) -> Iterator[tuple[Any, Any]]:
        while self._flights or self._has_waiting():
            self._hand_out(self._roll_call())
            for call in wait_for(self._flights):
                flight = self._flights.pop(call)
                try:
                    self._advance(flight, self._cluster.value_of(call, flight.worker.checked))
                except WorkerKilledError:  # Dask has done the counting
                    raise _deadly(flight.ticket) from None
                except StopIteration as end:
                    yield flight.ticket.job, end.value

    def _has_waiting(self) -> bool:
        if not self._waiting and (ticket := next(self._tickets, None)):
            self._waiting.append(ticket)
        return bool(self._waiting)

    def _roll_call(self) -> dict[str, int]:
        """Each living worker's threads. The jobs of those that have gone wait for another."""
        threads = self._cluster.roll_call()
        self._workers = {name: self._workers.get(name) or _Worker(name) for name in threads}
        for call, flight in list(self._flights.items()):
            if call.worker not in threads:
                del self._flights[call]
                call.cancel()
                flight.ticket.deaths += 1
                if flight.ticket.deaths >= MAX_DEATHS:
                    raise _deadly(flight.ticket)
                log.warning("lost a worker", worker=flight.worker.address, job=flight.ticket.name)
                self._waiting.append(flight.ticket)
        return threads

    def _hand_out(self, threads: dict[str, int]) -> None:
        busy = Counter(flight.worker.address for flight in self._flights.values())
        for address, worker in self._workers.items():
            for _ in range(threads[address] - busy[address]):
                if not worker.preparing and self._has_waiting():
                    ticket = self._waiting.pop()
                    self._advance(_Flight(ticket, worker, self._steps(ticket, worker)), None)

    def _steps(self, ticket: _Ticket[Any], worker: _Worker) -> _Steps:
        new = {bundle.key: bundle for bundle in ticket.bundles if bundle.key not in worker.holds}
        if new or not worker.checked:
            worker.preparing = True
            asked = {key: bundle.digests for key, bundle in new.items()}
            for key in (yield remote.lacking, code_version(), asked):
                log.info("sending a file", file=new[key].name, worker=worker.address)
                yield remote.store, key, new[key].digests, dict(new[key].read())
            worker.holds |= new.keys()
            worker.checked, worker.preparing = True, False
        packed = pickle.dumps((self._work, ticket.job, ticket.bundles))
        return pickle.loads((yield remote.run, packed))

    def _advance(self, flight: _Flight, value: Any) -> None:
        """Starts the flight's next step, or raises `StopIteration` with its result."""
        call = flight.steps.send(value)
        self._flights[self._cluster.submit(flight.worker.address, *call)] = flight


def _deadly(ticket: _Ticket[Any]) -> OfftreeError:
    return OfftreeError(
        f"{MAX_DEATHS} workers died while they ran {ticket.name}, so it is not sent to another; "
        "see their output for the cause, which is often a lack of memory"
    )
