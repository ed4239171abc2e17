"""A tournament's matches on disk. `docs/formats.md` gives the layout."""

import itertools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import zstandard

from offtree.arena.runs.folder import RunFolder
from offtree.arena.tournament.records import RECORD_FILE, Record, read_record
from offtree.arena.tournament.results import AUTHORS_FOLDER
from offtree.arena.tournament.schedule import Job
from offtree.arena.tournament.worker import Played
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.files import make_folder, replacing, write_text

CARD = "tournament.json"
REPORTS = JSON, STANDINGS_CSV, CROSS_TABLE_CSV, HTML = (
    "standings.json",
    "standings.csv",
    "cross_table.csv",
    "report.html",
)


class MatchFolders:
    """Those that do not count are hidden, so that `score` passes them by."""

    def __init__(self, folder: RunFolder) -> None:
        self._path = folder.path
        self._finished = folder.path / "matches"
        self._replaced = folder.path / ".replaced"
        self.unfinished = folder.path.resolve() / ".unfinished"
        for name in () if folder.card else ("matches", AUTHORS_FOLDER, *REPORTS):
            if (self._path / name).exists():
                raise InputError(f"{self._path} has a {name} but no {CARD}; choose another")

    def keep_only(self, jobs: Sequence[Job]) -> None:
        """Sets other matches aside, and removes reports that would no longer tell of these."""
        make_folder(self._finished)
        wanted = {job.id for job in jobs}
        matches = (path.parent for path in self._finished.glob(f"*/{RECORD_FILE}"))
        if others := [match for match in matches if match.name not in wanted]:
            make_folder(self._replaced)
            for match in others:
                names = (self._replaced / (match.name + "+" * more) for more in itertools.count())
                match.rename(next(name for name in names if not name.exists()))
            log.info("set the replaced matches aside", count=len(others), to=str(self._replaced))
        for draft in self.unfinished.glob("*"):
            if draft.name not in wanted:
                shutil.rmtree(draft, ignore_errors=True)
        for page in (self._path / AUTHORS_FOLDER).glob("*.html"):
            page.unlink()
        if not all(map(self.has, jobs)):
            for name in REPORTS:
                (self._path / name).unlink(missing_ok=True)

    def has_any(self) -> bool:
        return any(self._finished.glob(f"*/{RECORD_FILE}"))

    def has(self, job: Job) -> bool:
        return (self._finished / job.id).is_dir()

    def read(self, job: Job) -> Record:
        return read_record(self._finished / job.id, job.names, job.rules.deals)

    def keep(self, job: Job, played: Played) -> None:
        """The match's folder appears whole, or not at all."""
        draft = self.unfinished / job.id
        if played.files is not None:
            shutil.rmtree(draft, ignore_errors=True)
            make_folder(draft)
        for name, packed in (played.files or {}).items():
            with replacing(draft / Path(name).name) as file:
                unpacked = zstandard.ZstdDecompressor().stream_reader(packed)
                shutil.copyfileobj(unpacked, file, 1 << 20)
        write_text(draft / RECORD_FILE, played.record.to_text())
        _flush(draft)
        draft.rename(self._finished / job.id)


def _flush(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
