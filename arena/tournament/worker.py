"""Plays one match of a tournament, in whichever process it has been sent to."""

import functools
import io
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import zstandard

from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.python_process import as_program
from offtree.agent.names import PythonName, relocated
from offtree.agent.roster import Roster
from offtree.arena.cluster.dispatch import Locate
from offtree.arena.match.definition import Match
from offtree.arena.match.play import BrokenOffError, play_match
from offtree.arena.tournament.records import LOG_FILE, Record
from offtree.arena.tournament.schedule import Job, Side
from offtree.game.definition import Game
from offtree.solver.files.strategy import load_strategy
from offtree.support.files import file_name

_load = functools.lru_cache(maxsize=16)(load_strategy)


class Played(NamedTuple):
    record: Record
    files: dict[str, bytes]  # by name, each compressed with zstd


def play_here(job: Job, scratch: Path) -> Played:
    for bundle in job.bundles:
        bundle.require_unchanged()
    return play_job(job, lambda path: path, scratch)


def play_job(job: Job, locate: Locate, scratch: Path | None = None) -> Played:
    """`locate` gives this machine's copy of a file that the job names."""
    rules = job.rules
    game = replace(rules.game, name=file_name(rules.game.name))
    a, b = (_make(side, game, locate) for side in job.sides)
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        match = Match(
            a,
            b,
            rules.hands,
            job.seed,
            all_in_ev=rules.all_in_ev,
            limits=rules.limits,
            output_stem=folder / "output",
            clocked=True,  # or a bot would think longer against those that need no dealer
        )
        if rules.logs:  # so that `score` finds the game beside the log
            (folder / f"{game.name}.game").write_text(game.definition())
        names = (a.name, b.name)
        try:
            result = play_match(match, folder / LOG_FILE if rules.logs else None, threads=1)
            chips = sum(stretch.chips for stretch in result.stretches)
            counts = (
                {name: count for name, count in zip(names, by_bot.values(), strict=True) if count}
                for by_bot in (result.fallbacks_by_bot, result.cut_short)
            )
            record = Record(
                names, job.number, chips, result.stretches, result.fallbacks, {}, *counts
            )
        except BrokenOffError as error:
            failures = {names[bot]: why for bot, why in error.failures.items()}
            record = Record(names, job.number, error.chips, [], 0, failures)
        return Played(record, {path.name: _packed(path) for path in folder.iterdir()})


def _make(side: Side, game: Game, locate: Locate) -> AnyBot:
    name = relocated(side.bot, locate)
    if isinstance(name, PythonName):
        return as_program(side.name, game, name.path, name.member)
    bot = Roster([], game, _load).make(name, side.target and relocated(side.target, locate))
    if isinstance(bot, Program):
        return replace(bot, name=side.name)
    bot.name, bot.game = side.name, game
    return bot


def _packed(path: Path) -> bytes:
    packed = io.BytesIO()
    with path.open("rb") as file:
        zstandard.ZstdCompressor(level=-3).copy_stream(file, packed)
    return packed.getvalue()
