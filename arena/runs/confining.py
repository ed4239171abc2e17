"""Decides which files are a bot's own, and so may be seen in its sandbox. What a bot's source
says, or where its links lead, never shows it a file of a rival's or of the host's."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from offtree.agent.bots.program import AnyBot
from offtree.agent.names import BotName, CommandName, PythonName, StrategyName
from offtree.agent.roster import load_bot, name_bot
from offtree.arena.cluster.bundles import bundle_of
from offtree.arena.programs.hosted import Hosting
from offtree.arena.programs.process import require_sandbox
from offtree.arena.programs.sandbox import Sandbox, is_of_the_system
from offtree.arena.runs.sources import Source, files_in_command
from offtree.support.events import log
from offtree.support.files import cache_folder, shipped_folder

Key = TypeVar("Key")


def sandboxes_for(
    bots: Mapping[Key, BotName], limits: Sandbox | None, private: Iterable[Path | None]
) -> dict[Key, Sandbox]:
    """One for each program and Python bot, if there are `limits`. A bot has a folder to itself
    unless that holds a rival or something `private`, such as results."""
    if limits is None:
        return {}
    require_sandbox()
    kept = {path.resolve() for path in private if path}
    hosts = {path.resolve() for path in (Path.home(), Path(tempfile.gettempdir()), cache_folder())}
    named = {key: _named_files(bot) for key, bot in bots.items()}
    every = set[Path]().union(*named.values())
    places = {
        key: _places(bot, named[key], kept | hosts | (every - named[key]))
        for key, bot in bots.items()
    }
    sandboxes = {}
    for key, bot in bots.items():
        if isinstance(bot, PythonName | CommandName):
            rivals = {p for other in bots if other != key for p in places[other]} - places[key]
            others = {path for path in kept | rivals if path not in named[key]}
            own = _own(bot, places[key], others)
            by_pattern = isinstance(bot, PythonName) and not bot.member  # which is no surprise
            if not by_pattern and all(map(os.path.isfile, own)):
                shown = ", ".join(sorted(path.name for path in own))
                log.info("its folder is shared, so it sees few files", bot=bot.label, files=shown)
            hidden = filter(is_of_the_system, others | hosts)
            sandboxes[key] = replace(limits, own=(*sorted(own),), hidden=(*sorted(hidden),))
    return sandboxes


def load_confined(
    name: str,
    game: str | None,
    target: str | None,
    hosting: Hosting,
    private: Iterable[Path] = (),
) -> AnyBot:
    """Like `load_bot`, for a bot that plays alone. `hosting` has the limits of its sandbox."""
    if hosting.sandbox is None:
        return load_bot(name, game, target)
    roster, bot, victim = name_bot(name, game, target)
    sandbox = sandboxes_for({0: bot}, hosting.sandbox, private).get(0)
    return Source(roster.game, bot, victim, hosting._replace(sandbox=sandbox)).make(roster)


def _named_files(bot: BotName) -> set[Path]:
    """A program's own links are not followed, since its author may have made them."""
    if isinstance(bot, PythonName):
        return {bot.path.resolve()}
    if isinstance(bot, StrategyName) and not bot.path.is_relative_to(shipped_folder("strategies")):
        return {bot.path.resolve()}
    if isinstance(bot, CommandName):
        return {path.parent.resolve() / path.name for path in _paths_in(bot)}
    return set()


def _paths_in(bot: CommandName) -> set[Path]:
    """A word with a slash counts even if only a cluster's workers have such a file."""
    paths = {*files_in_command(bot), *(bot.folder / word for word in bot.command if "/" in word)}
    paths |= set(filter(os.path.isdir, [bot.folder / word for word in bot.command[1:]]))
    tidy = {Path(os.path.normpath(path)) for path in paths}
    return {path for path in tidy if not is_of_the_system(path)}


def _places(bot: BotName, files: set[Path], private: set[Path]) -> set[Path]:
    """For each of its files the whole folder, or else the file alone."""

    def is_shared(place: Path) -> bool:
        return any(path.is_relative_to(place) for path in private)

    if isinstance(bot, StrategyName):
        return files
    if isinstance(bot, CommandName) and not files:  # as in python -m bot
        return set() if is_shared(bot.folder) else {bot.folder}
    places = set()
    for file in files:
        alone = os.path.isdir(file) or is_shared(file.parent) or _is_on_the_path(bot, file)  # noqa: PTH112
        places.add(file if alone else file.parent)
    return {place for place in places if not is_shared(Path(os.path.realpath(place)))}


def _is_on_the_path(bot: BotName, file: Path) -> bool:
    """Such a folder holds all kinds of programs."""
    return isinstance(bot, CommandName) and bot.command[0] == file.name


def _own(bot: PythonName | CommandName, places: set[Path], others: set[Path]) -> set[Path]:
    own = set(places)
    for script in [place for place in places if place.suffix.lower() == ".py" and place.is_file()]:
        modules = [script.parent / name for name, _ in bundle_of(script).digests]
        own |= {
            module
            for module in modules
            if module.resolve() == module and not any(map(module.is_relative_to, others))
        }
    if isinstance(bot, CommandName):  # its command may reach them through a link of the host's
        for path in _paths_in(bot):
            if path.parent.resolve() in places:
                own.add(path.parent)
            elif path.parent.resolve() / path.name in places:
                own.add(path)
    return own
