"""Where a measurement is played, and where it is saved."""

import copy
import io
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from offtree.agent.bots.program import AnyBot
from offtree.arena.cluster.connection import require_dask
from offtree.arena.cluster.dispatch import Locate, run_on_cluster
from offtree.arena.match.runs.folder import Journal, opening_folder
from offtree.arena.match.runs.sources import Source
from offtree.support.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    """By default, on every core of this machine, and saved nowhere."""

    threads: int | None = None
    folder: Path | None = None
    scheduler: str | None = None
    sources: dict[AnyBot, Source] = field(default_factory=dict)

    @contextmanager
    def opened(self, kind: str, bots: Sequence[AnyBot], facts: Mapping[str, Any]) -> Iterator[None]:
        """Claims the folder. `facts` are the seed, and any options that change the results."""
        if self.scheduler:
            require_dask()
        if self.folder is None:
            yield
            return
        identities = [self._source(bot).identity() for bot in bots]
        played = {"kind": kind, "game": bots[0].game.definition(), "bots": identities}
        with opening_folder(self.folder, played | dict(facts)):
            yield

    def journal(self, name: str) -> Journal:
        return Journal(self.folder and self.folder / f"{name}.journal")

    def on_cluster(
        self, work: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Generator[Result, None, None]:
        """Like `map`. The bots that `work` holds are made anew on each worker."""
        assert self.scheduler is not None
        sent: list[Source] = []
        source_of = self._source

        class Packer(pickle.Pickler):
            def persistent_id(self, value: object) -> tuple[int, Source] | None:
                if not isinstance(value, AnyBot):
                    return None
                sent.append(source_of(value).resolved())
                return id(value), sent[-1]

        packed = io.BytesIO()
        Packer(packed).dump(work)
        needed = [bundle for source in set(sent) for bundle in source.bundles()]
        numbered = ((number, packed.getvalue(), job) for number, job in enumerate(jobs))
        early: dict[int, Result] = {}
        due = 0
        with closing(run_on_cluster(self.scheduler, _work, numbered, lambda _: needed)) as results:
            for (number, *_), result in results:
                early[number] = result
                while due in early:
                    yield early.pop(due)
                    due += 1

    def _source(self, bot: AnyBot) -> Source:
        if bot not in self.sources:
            raise InputError(f"--out and --scheduler need {bot.name} by name, not as an object")
        return self.sources[bot]


def _work(numbered: tuple[int, bytes, Any], locate: Locate) -> Any:
    bots: dict[int, AnyBot] = {}  # two from one source stay two

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, stand_in: tuple[int, Source]) -> AnyBot:
            number, source = stand_in
            return bots.setdefault(number, copy.copy(source.make(locate)))

    _, packed, job = numbered
    return Unpacker(io.BytesIO(packed)).load()(job)
