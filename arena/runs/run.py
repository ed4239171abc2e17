"""A run: some bots, the work that they do, a pool that does it, and a folder that keeps it.

run = Run(threads, folder, scheduler)
bot = run.make(Source(game, name), roster)
with run.opened("review", [bot], {"seed": seed}):
    for result in run.map("hands", functools.partial(grade, bot), jobs):
        ...
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

from offtree.agent.bots.program import AnyBot
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.roster import Roster
from offtree.arena.cluster.connection import require_dask
from offtree.arena.programs.hosted import files_used
from offtree.arena.runs.folder import RUN_CARD, RunFolder, claimed
from offtree.arena.runs.journal import Journal
from offtree.arena.runs.pool import Job, Pool, Result
from offtree.arena.runs.sources import Source, distinct_names
from offtree.arena.runs.stopping import deferring_interrupts
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.progress import progress

Piece = TypeVar("Piece")


class Work(ABC, Generic[Piece]):
    """Something that is done a piece at a time, and that can go on from its saved pieces."""

    task = "playing"
    shows_progress = True

    @property
    @abstractmethod
    def share_done(self) -> float:
        """It is 1 once nothing more is needed."""

    @abstractmethod
    def rest(self, pool: Pool) -> Generator[Sequence[Piece], None, None]:
        """The pieces that are still to come. Those in one list are saved together."""

    @abstractmethod
    def is_next(self, piece: Piece) -> bool:
        """Whether it begins where those that have been added end."""

    @abstractmethod
    def add(self, piece: Piece) -> None: ...

    @abstractmethod
    def to_record(self, piece: Piece) -> Any: ...

    @abstractmethod
    def from_record(self, record: Any) -> Piece: ...

    def check(self) -> None:
        """Raises if the pieces so far show that it cannot go on."""


class Run:
    """By default, on every core of this machine, and saved nowhere."""

    def __init__(
        self, threads: int | None = None, folder: Path | None = None, scheduler: str | None = None
    ) -> None:
        self.threads, self.folder, self.scheduler = threads, folder, scheduler
        self.sources: dict[AnyBot, Source] = {}
        self.pool = Pool(threads, scheduler, self.sources)
        self._claimed: RunFolder | None = None
        self._bots: dict[str, AnyBot] = {}
        self._noted: dict[str, dict[Path, bool]] = {}

    def make(self, source: Source, roster: Roster) -> AnyBot:
        """Only a bot that is made here can be saved, or sent to a cluster."""
        bot = source.make(roster)
        self.sources[bot] = source
        return bot

    @contextmanager
    def opened(
        self, kind: str, bots: Sequence[AnyBot], settings: Mapping[str, Any]
    ) -> Iterator[None]:
        """Claims the folder, and refuses one that was begun with other bots or `settings`. Those
        are the seed, and any options that change the results."""
        with ExitStack() as stack:
            stack.callback(self.close)
            if self.scheduler:
                require_dask()
            if self.folder is not None:
                self._bots = dict(zip(distinct_names([b.name for b in bots]), bots, strict=True))
                sources = {name: self.pool.source_of(bot) for name, bot in self._bots.items()}
                played = {"kind": kind, "game": bots[0].game.definition(), "bots": [*sources]}
                self._claimed = stack.enter_context(claimed(self.folder))
                _begin(self._claimed, played | dict(settings), sources)
                stack.callback(self._note_files)
            yield

    def close(self) -> None:
        """Ends the processes of its Python bots."""
        for bot in self.sources:
            if isinstance(bot, PythonBot):
                bot.code.close()

    def journal(self, name: str) -> Journal:
        return Journal(self.folder and self.folder / f"{name}.journal")

    def finish(self, work: Work[Any], name: str) -> None:
        """`name` is that of its journal."""
        with (
            closing(self.steps(work, name)) as steps,
            progress(work.task, hidden=not work.shows_progress) as report,
        ):
            for _ in steps:
                report(work.share_done)

    def steps(self, work: Work[Any], name: str) -> Generator[None, None, None]:
        """Goes through the saved pieces, and then does the rest. It pauses after each."""
        journal, strays = self.journal(name), 0
        for piece in map(work.from_record, journal.read()):
            if work.share_done == 1:
                break
            if not work.is_next(piece):
                strays += 1
                continue
            with deferring_interrupts():
                work.add(piece)
            yield
        if strays:
            log.warning("skipped saved records that are repeats or out of turn", records=strays)
        if work.share_done == 1:
            return
        with closing(work.rest(self.pool)) as rest:
            for pieces in rest:
                with deferring_interrupts():
                    self._note_files()
                    for piece in pieces:
                        if work.share_done == 1:
                            break
                        work.add(piece)
                        if self.folder:
                            journal.add(work.to_record(piece))
                work.check()
                yield
                if work.share_done == 1:
                    return

    def map(
        self, name: str, work: Callable[[Job], Result], jobs: Iterable[Job], forks: bool = False
    ) -> Generator[Result, None, None]:
        """Like `Pool.map`, with each result saved as it comes, and no saved job done again. The
        jobs must be the same each time, though there may be more, and a result must be made of
        what MessagePack holds."""
        mapping = _Mapping(work, jobs, forks)
        with closing(self.steps(mapping, name)) as steps:
            for _ in steps:
                yield mapping.latest

    def _note_files(self) -> None:
        for name, bot in self._bots.items():
            if self._claimed and (opened := files_used(bot)) != self._noted.get(name, {}):
                self._claimed.note_files(name, self.sources[bot].uses(opened))
                self._noted[name] = opened


def _begin(folder: RunFolder, settings: Mapping[str, Any], sources: Mapping[str, Source]) -> None:
    if not folder.card and any(not path.name.startswith(".") for path in folder.path.iterdir()):
        raise InputError(f"{folder.path}: holds other files; give --out a new or empty folder")
    if changes := folder.changes(settings, sources):
        mend = f"Repeat what its {RUN_CARD} says, or give a new --out"
        raise folder.refusal("run", changes[:1], mend)
    folder.begin(settings, sources)


class _Mapping(Work[tuple[int, Any]]):
    def __init__(self, work: Callable[[Any], Any], jobs: Iterable[Any], forks: bool) -> None:
        self._work, self._forks = work, forks
        self._jobs = list(jobs)
        self._done = 0
        self.latest: Any = None

    @property
    def share_done(self) -> float:
        return self._done / len(self._jobs) if self._jobs else 1

    def rest(self, pool: Pool) -> Generator[Sequence[tuple[int, Any]], None, None]:
        jobs = self._jobs[self._done :]
        if len(jobs) == 1 and not pool.scheduler:  # on this thread, which hears Ctrl-C
            yield [(self._done, self._work(jobs[0]))]
            return
        with closing(pool.map(self._work, jobs, self._forks)) as results:
            yield from ([numbered] for numbered in enumerate(results, self._done))

    def is_next(self, piece: tuple[int, Any]) -> bool:
        return piece[0] == self._done

    def add(self, piece: tuple[int, Any]) -> None:
        self._done += 1
        self.latest = piece[1]

    def to_record(self, piece: tuple[int, Any]) -> Any:
        return {"job": piece[0], "result": piece[1]}

    def from_record(self, record: Any) -> tuple[int, Any]:
        """Format 1 saved an exact best response bare."""
        return (record["job"], record["result"]) if isinstance(record, dict) else (0, record)
