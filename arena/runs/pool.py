"""The one pool of workers: threads or copies of this process, or else a Dask cluster."""

import copy
import functools
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent import futures
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeVar

from offtree.agent.bots.program import AnyBot
from offtree.agent.roster import Roster
from offtree.arena.cluster.dispatch import Locate, run_on_cluster
from offtree.arena.runs.sources import Source
from offtree.support.errors import InputError, OfftreeError
from offtree.support.progress import display
from offtree.support.threads import core_count

Job = TypeVar("Job")
Result = TypeVar("Result")
Submit = Callable[[Any], futures.Future[Any]]

_worker = threading.local()


@dataclass(frozen=True)
class Pool:
    """Jobs are drawn only a little ahead, so there may be no end to them. Closing the results
    stops the work. Threads suit compiled work and slow bots. `forks` suit work that holds the GIL:
    they share this process's bots and tables, and only jobs and results are pickled. For a cluster
    the work is pickled too, and each bot in it is made anew from its source."""

    workers: int | None = None
    scheduler: str | None = None
    sources: Mapping[AnyBot, Source] = field(default_factory=dict)

    def map(
        self, work: Callable[[Job], Result], jobs: Iterable[Job], forks: bool = False
    ) -> Generator[Result, None, None]:
        """The results in the order of the jobs."""
        if not self.scheduler:
            with closing(self._here(work, jobs, forks, in_order=True)) as results:
                yield from (result for _, result in results)
            return
        early: dict[int, Result] = {}
        due = 0
        with closing(self._on_the_cluster(work, jobs, lambda job: "one job")) as parcels:
            for parcel, result in parcels:
                early[parcel.number] = result
                while due in early:
                    yield early.pop(due)
                    due += 1

    def as_finished(
        self, work: Callable[[Job], Result], jobs: list[Job], name: Callable[[Job], str]
    ) -> Generator[tuple[Job, Result], None, None]:
        """For long jobs, each of which has a process to itself. `name` is for errors."""
        if not self.scheduler:
            yield from self._here(work, jobs, forks=True, in_order=False)
            return
        with closing(self._on_the_cluster(work, jobs, name)) as parcels:
            yield from ((jobs[parcel.number], result) for parcel, result in parcels)

    def source_of(self, bot: AnyBot) -> Source:
        if bot not in self.sources:
            raise InputError(f"--out and --scheduler need {bot.name} by name, not as an object")
        return self.sources[bot]

    def _here(
        self, work: Callable[[Job], Result], jobs: Iterable[Job], forks: bool, in_order: bool
    ) -> Generator[tuple[Job, Result], None, None]:
        workers = self.workers or core_count()
        running: dict[futures.Future[Result], Job] = {}

        def take() -> tuple[Job, Result]:
            ready = running if in_order else futures.wait(running, None, futures.FIRST_COMPLETED)[0]
            future = next(iter(ready))
            return running.pop(future), future.result()

        start = _forks if forks and sys.platform == "linux" else _threads  # elsewhere it is unsafe
        with start(work, workers) as submit:
            for job in jobs:
                running[submit(job)] = job
                if len(running) > 2 * workers:
                    yield take()
            while running:
                yield take()

    def _on_the_cluster(
        self, work: Callable[[Job], Result], jobs: Iterable[Job], name: Callable[[Job], str]
    ) -> Generator[tuple["_Parcel", Result], None, None]:
        assert self.scheduler is not None
        sent = functools.cache(lambda source: source.resolved().for_a_worker())
        bundles = functools.cache(lambda source: source.resolved().bundles())
        needs: dict[int, list[Any]] = {}

        def parcel(number: int, job: Job) -> _Parcel:
            packer = _Packer(packed := io.BytesIO())
            packer.dump((work, job))
            sources = [self.source_of(x) if isinstance(x, AnyBot) else x for x in packer.left_out]
            needs[number] = [bundle for source in sources for bundle in bundles(source)]
            are_bots = [isinstance(thing, AnyBot) for thing in packer.left_out]
            return _Parcel(number, name(job), packed.getvalue(), [*map(sent, sources)], are_bots)

        parcels = (parcel(number, job) for number, job in enumerate(jobs))
        return run_on_cluster(
            self.scheduler, _open, parcels, lambda p: needs.pop(p.number), lambda p: p.name
        )


def stop_signal() -> threading.Event:
    """For a long job on one of a pool's threads: it is set once the result is no longer wanted."""
    return getattr(_worker, "stop", None) or threading.Event()


@contextmanager
def _threads(work: Callable[[Any], Any], count: int) -> Iterator[Submit]:
    stop = threading.Event()
    pool = futures.ThreadPoolExecutor(count, initializer=setattr, initargs=(_worker, "stop", stop))
    try:
        yield lambda job: pool.submit(work, job)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _forks(work: Callable[[Any], Any], count: int) -> Iterator[Submit]:
    context = multiprocessing.get_context("fork")
    lifeline, held = context.Pipe(duplex=False)
    pool = futures.ProcessPoolExecutor(count, context, _begin_fork, (work, lifeline, held))
    try:
        yield lambda job: pool.submit(_work_in_fork, job)
    except futures.BrokenExecutor:
        raise OfftreeError("a worker was killed, perhaps for lack of memory") from None
    except BlockingIOError:
        raise OfftreeError("the system allows no more processes; use fewer cores") from None
    finally:
        with lifeline, held:
            held.send_bytes(b"")
            pool.shutdown(cancel_futures=True)


def _begin_fork(work: Callable[[Any], Any], lifeline: Connection, held: Connection) -> None:
    """It ends at once when the parent writes to the pipe, or dies, even of `kill -9`."""

    def end_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    held.close()
    _worker.work = work
    display.set(None)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the parent to handle
    threading.Thread(target=end_with_parent, daemon=True).start()


def _work_in_fork(job: Any) -> Any:
    return _worker.work(job)


class _Parcel(NamedTuple):
    number: int
    name: str
    packed: bytes  # the work and the job
    sources: list[Source]  # of all that was left out of them
    are_bots: list[bool]


class _Packer(pickle.Pickler):
    """Leaves out bots and sources, which hold this machine's paths."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.left_out: list[AnyBot | Source] = []
        self._places: dict[int, int] = {}

    def persistent_id(self, value: object) -> int | None:
        if isinstance(value, AnyBot | Source) and id(value) not in self._places:
            self._places[id(value)] = len(self.left_out)
            self.left_out.append(value)
        return self._places.get(id(value))


def _open(parcel: _Parcel, locate: Locate) -> Any:
    """On a worker."""
    sources = [source.on_this_worker(locate) for source in parcel.sources]
    left_out = [
        copy.copy(_bot_from(source)) if is_bot else source  # two from one source stay two
        for source, is_bot in zip(sources, parcel.are_bots, strict=True)
    ]

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> AnyBot | Source:
            return left_out[place]

    work, job = Unpacker(io.BytesIO(parcel.packed)).load()
    try:
        return work(job)
    except OfftreeError:
        _bot_from.cache_clear()  # a Python bot's process may have gone
        raise


@functools.lru_cache(maxsize=10)
def _bot_from(source: Source) -> AnyBot:
    return source.make(Roster([], source.game))
