"""Plays one match of a tournament as a run, in whichever process it has been sent to."""

import functools
import io
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import zstandard

from offtree.agent.bot import PureBot
from offtree.agent.bots.program import AnyBot
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.names import PythonName
from offtree.agent.roster import Roster
from offtree.arena.match.config import Setup
from offtree.arena.match.definition import LETTERS, Match
from offtree.arena.match.ranges.aivat import known_among
from offtree.arena.match.result import BrokenOffError
from offtree.arena.programs.hosted import files_used
from offtree.arena.programs.sandbox import SandboxError
from offtree.arena.runs.folder import OtherRunError
from offtree.arena.runs.run import Run
from offtree.arena.runs.sources import Uses
from offtree.arena.tournament.field import without_folder
from offtree.arena.tournament.records import LOG_FILE, Record
from offtree.arena.tournament.schedule import Job
from offtree.solver.files.strategy import load_strategy
from offtree.support.errors import OfftreeError
from offtree.support.files import file_name, make_folder

_SAVED_RUN = "run"

_load = functools.lru_cache(maxsize=16)(load_strategy)


class Played(NamedTuple):
    record: Record
    uses: dict[str, Uses]  # by bot
    files: dict[str, bytes] | None = None  # from another machine, each compressed with zstd


def play_job(drafts: Path | None, job: Job) -> Played:
    """On the tournament's own machine its files go into a folder of `drafts`, from which a slow
    match goes on if it is interrupted."""
    if drafts is None:
        with tempfile.TemporaryDirectory() as name:
            record = _play(job, Path(name), saves=False).record
            return Played(record, {}, {path.name: _packed(path) for path in Path(name).iterdir()})
    folder = drafts / job.id
    if (folder / _SAVED_RUN).exists():
        with suppress(OtherRunError):  # a file has changed that only this match had loaded
            return _play(job, folder, saves=True)
    shutil.rmtree(folder, ignore_errors=True)
    make_folder(folder)
    return _play(job, folder, saves=True)


def _play(job: Job, folder: Path, saves: bool) -> Played:
    run = Run(threads=1)
    bots, failures = _make_bots(job, folder, run)
    if failures:
        run.close()
        record = _broken_off(job, failures)
    else:
        rules = job.rules
        match = Match(
            tuple(bots.values()),
            rules.hands,
            job.seed,
            all_in_ev=rules.all_in_ev,
            over_ranges=rules.over_ranges,
            known=known_among([*bots.values()]) if rules.aivat else (),
            limits=rules.limits,
            clocked=True,  # or a bot would think longer against those that need no dealer
            output_stem=folder / "output",
        )
        if saves and (match.known or match.over_ranges or not match.compiled):
            run.folder = folder / _SAVED_RUN
        if rules.logs:  # so that `score` finds the game beside the log
            (folder / f"{match.game.name}.game").write_text(match.game.definition())
        record = _record_of(job, Setup(match, run, folder / LOG_FILE if rules.logs else None))
    shutil.rmtree(folder / _SAVED_RUN, ignore_errors=True)
    return Played(record, {n: run.sources[bot].uses(files_used(bot)) for n, bot in bots.items()})


def _make_bots(job: Job, folder: Path, run: Run) -> tuple[dict[str, AnyBot], dict[str, str]]:
    """Also returns why any Python bot cannot play."""
    bots, failures = {}, {}
    for letter, name, source in zip(LETTERS, job.names, job.sources, strict=False):
        output = folder / f"output.{letter}-{file_name(name)}.txt"
        source = replace(source, hosting=source.hosting._replace(output=output))
        try:
            bots[name] = run.make(source, Roster([], source.game, _load))
        except OfftreeError as error:
            if isinstance(error, SandboxError) or not isinstance(source.name, PythonName):
                raise
            failures[name] = str(error)
        else:
            if job.rules.over_ranges and not isinstance(bots[name], PureBot):
                failures[name] = "does not report its probabilities, which play over ranges needs"
    return bots, failures


def _record_of(job: Job, setup: Setup) -> Record:
    try:
        return Record.of(job.names, job.number, setup.play())
    except BrokenOffError as error:
        failures = {job.names[bot]: why for bot, why in error.failures.items()}
        return _broken_off(job, failures, error.chips)
    except OfftreeError:
        bots = [bot for bot in setup.match.bots if isinstance(bot, PythonBot) and bot.fault]
        if not bots:
            raise
        faults = {bot.name: f"could not give its probabilities: {bot.fault}" for bot in bots}
        return _broken_off(job, faults)


def _broken_off(job: Job, failures: dict[str, str], chips: Sequence[float] = ()) -> Record:
    for name, source in zip(job.names, job.sources, strict=True):
        if name in failures and isinstance(source.name, PythonName):
            failures[name] = without_folder(failures[name], source.name.path.parent)
    return Record.broken_off(job.names, job.number, failures, chips)


def _packed(path: Path) -> bytes:
    packed = io.BytesIO()
    with path.open("rb") as file:
        zstandard.ZstdCompressor(level=-3).copy_stream(file, packed)
    return packed.getvalue()
