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

import asyncio
import logging
import pickle
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from offtree.arena.cluster import worker as remote
from offtree.arena.cluster.bundles import Bundle
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log
from offtree.support.extras import require_extra
from offtree.support.version import code_version

Job = TypeVar("Job")
Result = TypeVar("Result")
Locate = Callable[[Path], Path]

MAX_DEATHS = 3
"""A job that has been running on this many workers when they died is taken to be the cause."""

_CONNECT_SECONDS = 10
_ROLL_CALL_SECONDS = 0.5


def require_dask() -> None:
    require_extra("distributed", "--scheduler")


def run_on_cluster(
    address: str,
    work: Callable[[Job, Locate], Result],
    jobs: Iterable[Job],
    needs: Callable[[Job], Iterable[Bundle]] = lambda job: (),
    name: Callable[[Job], str] = lambda job: "one job",
) -> Generator[tuple[Job, Result], None, None]:
    """`needs` gives a job's files, and `name` is what an error calls the job."""
    require_dask()
    import distributed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # our one line says it all
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OfftreeError(f"no Dask scheduler answers at {quoted(address)}") from None
    except ValueError:
        raise InputError(f"--scheduler takes tcp://HOST:PORT, not {quoted(address)}") from None
    with client:
        tickets = (_Ticket(job, name(job), list(needs(job))) for job in jobs)
        yield from _Dispatch(client, address, work, tickets).results()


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
    task: Any = None  # Dask's future for the present step


class _Dispatch:
    def __init__(
        self, client: Any, address: str, work: Callable[..., Any], tickets: Iterator[_Ticket[Any]]
    ) -> None:
        self._client, self._address, self._work, self._tickets = client, address, work, tickets
        self._waiting: list[_Ticket[Any]] = []
        self._workers: dict[str, _Worker] = {}
        self._flights: dict[futures.Future[Any], _Flight] = {}
        self._had_workers = True

    def results(self) -> Iterator[tuple[Any, Any]]:
        try:
            while self._flights or self._has_waiting():
                self._hand_out(self._roll_call())
                # With nothing in flight, a future that never ends makes this a plain pause.
                awaited = list(self._flights) or [futures.Future()]
                for answer in futures.wait(awaited, _ROLL_CALL_SECONDS, "FIRST_COMPLETED").done:
                    flight = self._flights.pop(answer)
                    try:
                        self._advance(flight, self._value_of(answer, flight))
                    except StopIteration as end:
                        yield flight.ticket.job, end.value
        finally:
            for answer in self._flights:
                answer.cancel()

    def _has_waiting(self) -> bool:
        if not self._waiting and (ticket := next(self._tickets, None)):
            self._waiting.append(ticket)
        return bool(self._waiting)

    def _roll_call(self) -> dict[str, int]:
        """Each living worker's threads. The jobs of those that have gone wait for another."""
        try:
            threads: dict[str, int] = self._client.nthreads()
        except Exception:  # how a closed client fails depends on the moment
            raise self._lost() from None
        if self._had_workers and not threads:
            log.warning("waiting for a worker to join", scheduler=self._address)
        self._had_workers = bool(threads)
        self._workers = {name: self._workers.get(name) or _Worker(name) for name in threads}
        for answer, flight in list(self._flights.items()):
            if flight.worker.address not in threads:
                del self._flights[answer]
                answer.cancel()
                flight.task.cancel()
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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                task = self._client.submit(*call, workers=[flight.worker.address], pure=False)
            except Exception:
                if self._client.status == "running":
                    raise
                raise self._lost() from None

        async def fetch() -> Any:  # on Dask's own loop, so that a dying worker cannot block us
            return await task

        flight.task = task
        answer = asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)
        self._flights[answer] = flight

    def _value_of(self, answer: futures.Future[Any], flight: _Flight) -> Any:
        import distributed

        where = f"on the worker {flight.worker.address}"
        try:
            return answer.result()
        except distributed.KilledWorker:  # it came back at the same address, and Dask has counted
            raise _deadly(flight.ticket) from None
        except (futures.CancelledError, distributed.comm.CommClosedError):
            raise self._lost() from None
        except (OfftreeError, OSError, MemoryError) as error:
            raise OfftreeError(f"{where}: {str(error) or 'out of memory'}") from None
        except Exception as error:
            if flight.worker.checked:
                raise
            raise OfftreeError(
                f"offtree does not start {where} or on the scheduler ({quoted(error, 200)}); "
                "install this version there"
            ) from None

    def _lost(self) -> OfftreeError:
        return OfftreeError(f"lost the scheduler at {self._address}")


def _deadly(ticket: _Ticket[Any]) -> OfftreeError:
    return OfftreeError(
        f"{MAX_DEATHS} workers died while they ran {ticket.name}, so it is not sent to another; "
        "see their output for the cause, which is often a lack of memory"
    )
