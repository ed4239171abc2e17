"""The matches of a tournament, as far as they have been played."""

import functools
import heapq
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from offtree.arena.match.definition import LETTERS
from offtree.arena.runs.sources import hash_of
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.records import LOG_FILE, Record
from offtree.arena.tournament.schedule import Job
from offtree.arena.tournament.standings import Scoreboard, Standings

AUTHORS_FOLDER = "authors"
POTS_A_BOT = 50
HANDS_SEARCHED = 10_000  # of each log, for those pots


class Pot(NamedTuple):
    chips: float  # the most that any player won
    half: int  # or seating, from 0
    line: str  # of the log


@dataclass
class Results:
    tournament: Tournament
    seed: int
    folder: Path
    jobs: Sequence[Job] = ()
    records: dict[str, Record] = field(default_factory=dict)  # by ID; another thread may add one
    _pots: dict[str, list[Pot]] = field(default_factory=dict)  # likewise

    def finished(self, bot: str | None = None) -> list[Job]:
        """All, or those of one bot."""
        return [job for job in self.jobs if job.id in self.records and bot in (None, *job.names)]

    def standings(self) -> Standings:
        scoreboard = Scoreboard(self.tournament)
        for job in self.finished():
            scoreboard.add(job.id, self.records[job.id])
        return scoreboard.standings(self.seed)

    def log_of(self, job: Job) -> Path | None:
        """Within the folder. A match that never began has no hands to show."""
        log = Path("matches", job.id, LOG_FILE)
        if not (self.folder / log).is_file():
            return None
        with (self.folder / log).open("rb") as file:
            return log if b"\nSTATE:" in file.read(1 << 16) else None

    def outputs_of(self, bot: str, job: Job) -> list[Path]:
        letter = LETTERS[job.names.index(bot)]
        return sorted((self.folder / "matches" / job.id).glob(f"output.{letter}-*"))

    def pots_of(self, bot: str) -> list[tuple[Job, Pot]]:
        """Its largest. Of many that are the same size, each match gives some."""
        pots = [
            (-pot.chips, rank, job, pot)
            for job in self.finished(bot)
            for rank, pot in enumerate(self._pots_in(job))
        ]
        return [found[2:] for found in heapq.nsmallest(POTS_A_BOT, pots, key=lambda x: x[:2])]

    @functools.cached_property
    def pages(self) -> dict[str, str]:
        """Where each bot's own page is, within the folder."""
        stems = {name: re.sub(r"[^\w-]+", "_", name)[:40] for name in self.tournament.names}
        uses = Counter(stem.casefold() for stem in stems.values())
        for name, stem in stems.items():
            if uses[stem.casefold()] > 1:
                stems[name] += f"-{hash_of(name)[:8]}"
        return {name: f"{AUTHORS_FOLDER}/{stem}.html" for name, stem in stems.items()}

    def _pots_in(self, job: Job) -> list[Pot]:
        if job.id not in self._pots:
            log = self.log_of(job)
            self._pots[job.id] = _largest_pots(self.folder / log) if log else []
        return self._pots[job.id]


def _largest_pots(log: Path) -> list[Pot]:
    """It reads the winnings alone, which is many times quicker than reading the hands."""
    found, half = [], 0
    with log.open("rb") as file:
        for line in itertools.islice(file, HANDS_SEARCHED):
            if line.startswith(b"SCORE:"):
                half += 1
            elif line.startswith(b"STATE:"):
                try:
                    found.append((max(map(float, line.split(b":")[4].split(b"|"))), half, line))
                except (ValueError, IndexError):  # the log is damaged, which `score` would explain
                    continue
    largest = heapq.nlargest(POTS_A_BOT, found, key=lambda hand: hand[0])
    return [
        Pot(chips, half, line.decode(errors="replace").strip()) for chips, half, line in largest
    ]
