"""Where a bot comes from: enough to tell it from any other, and to make it on another machine."""

import functools
import hashlib
import json
import os
import shutil
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.bots.python_trial import rehearse
from offtree.agent.edition import way_to_play
from offtree.agent.names import (
    BotName,
    CommandName,
    PythonName,
    StrategyName,
    is_exploiter,
    plays_a_strategy,
    relocated,
)
from offtree.agent.roster import Roster
from offtree.arena.cluster.bundles import Bundle, bundle_of, digest_file, files_named_in
from offtree.arena.cluster.dispatch import Locate
from offtree.arena.programs.hosted import HostedCode, Hosting, hosted_bot
from offtree.arena.programs.sandbox import ConfinedProgram
from offtree.game.definition import Game
from offtree.game.logtext import log_name
from offtree.support.errors import OfftreeError
from offtree.support.files import PACKAGE_ROOT, cache_folder

Uses = dict[str, bool]
"""A bot's own files by name, each with whether the bot only reads it."""

_SYSTEM_FOLDERS = {"bin", "dev", "etc", "lib", "lib64", "proc", "run", "sbin", "sys", "usr"}
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


@dataclass(frozen=True)
class Source:
    game: Game
    name: BotName
    target: BotName | None = None  # whom an exploiter aims at
    hosting: Hosting = field(default_factory=Hosting)  # of a Python bot, and a program's sandbox
    label: str | None = None  # in place of the bot's own name

    def make(self, roster: Roster) -> AnyBot:
        bot: AnyBot
        if isinstance(self.name, PythonName):
            bot = hosted_bot(self.name, self.game, self.hosting)
        else:
            bot = roster.make(self.name, self.target)
        if isinstance(bot, Program):
            program = replace(bot, name=self.label or bot.name)
            sandbox = self.hosting.sandbox
            return ConfinedProgram(**vars(program), sandbox=sandbox) if sandbox else program
        if self.label:
            bot.name, bot.game = self.label, self.game
        return bot

    def resolved(self) -> "Source":
        """With a file for every strategy, so that no worker solves an equilibrium of its own."""
        roster, name = Roster([], self.game), self.name
        target = self.target if is_exploiter(name) else None
        return replace(
            self,
            name=roster.strategy_behind(name) if plays_a_strategy(name) else name,
            target=target and roster.strategy_behind(target),
        )

    def identity(self) -> dict[str, Any]:
        """All that tells it from another bot, but for the further files that it loads."""
        resolved = self.resolved()
        aim = {"target": _identity(resolved.target)} if resolved.target else {}
        return _identity(resolved.name) | aim

    def digests(self) -> dict[str, str]:
        """Of the files that it is known to load before it is run."""
        if isinstance(self.name, PythonName):
            return dict(self._without_others(bundle_of(self.name.path)).digests)
        if isinstance(self.name, CommandName):
            return {self._name_of(file): digest_file(file) for file in files_in_command(self.name)}
        return {}

    def digest(self, file: str) -> str | None:
        path = self._home / file
        return digest_file(path) if os.path.isfile(path) else None  # noqa: PTH113

    def uses(self, opened: Mapping[Path, bool]) -> Uses:
        """Leaves out the files of the system, of libraries and of offtree."""
        return {self._name_of(path): opened[path] for path in opened if self._owns(path)}

    def bundles(self) -> list[Bundle]:
        """What a worker needs, once it is `resolved`. A Python bot is tried out to see."""
        if not isinstance(self.name, PythonName):
            names = (self.name, self.target)
            return [bundle_of(name.path) for name in names if isinstance(name, StrategyName)]
        code = HostedCode(self.name, self.game, self.hosting)
        with suppress(OfftreeError), code.trial() as copy:  # its libraries may be on workers alone
            rehearse(PythonBot(self.name.label, self.game, copy))
        folder = self.hosting.folder.resolve()
        files = {self._home / file for file in self.digests()}
        files |= {path for path in filter(self._owns, code.loaded) if os.path.isfile(path)}  # noqa: PTH113
        for module in [file for file in files if file.suffix == ".py"]:
            files |= set(filter(self._owns, files_named_in(module, [module.parent, folder])))
        only_read = [file for file in files if code.loaded.get(file, True)]
        return [self._without_others(bundle_of(self.name.path, only_read, folder))]

    def for_a_worker(self) -> "Source":
        """A Python bot's working folder is then relative to its file."""
        folder = Path(os.path.relpath(self.hosting.folder.resolve(), self._home))
        sandbox = self.hosting.sandbox and self.hosting.sandbox.within(self._home)
        return replace(self, hosting=self.hosting._replace(folder=folder, sandbox=sandbox))

    def on_this_worker(self, locate: Locate) -> "Source":
        name, hosting = relocated(self.name, locate), self.hosting
        if isinstance(name, PythonName):
            hosting = hosting._replace(folder=(name.path.parent / hosting.folder).resolve())
            hosting.folder.mkdir(parents=True, exist_ok=True)
        target = self.target and relocated(self.target, locate)
        if hosting.sandbox:
            hosting = hosting._replace(sandbox=hosting.sandbox.at(replace(self, name=name)._home))
        return replace(self, name=name, target=target, hosting=hosting)

    def _without_others(self, bundle: Bundle) -> Bundle:
        """A confined bot gains no file by naming it."""
        if (sandbox := self.hosting.sandbox) is None:
            return bundle
        main, *rest = bundle.digests
        own = [(name, digest) for name, digest in rest if sandbox.shows(bundle.folder / name)]
        return bundle._replace(digests=(main, *own))

    @property
    def _home(self) -> Path:
        """Its files are named from here, so that they can be moved together."""
        if isinstance(self.name, PythonName):
            return self.name.path.resolve().parent
        return self.name.folder if isinstance(self.name, CommandName) else Path()

    def _name_of(self, path: Path) -> str:
        words = self.name.command if isinstance(self.name, CommandName) else ()
        fixed = [Path(word).parent for word in words if word.startswith("/")]
        if _of_the_system(path, self._home) or any(map(path.is_relative_to, fixed)):
            return str(path)
        return os.path.relpath(path, self._home)

    def _owns(self, path: Path) -> bool:
        if self.hosting.sandbox and not self.hosting.sandbox.shows(path):
            return False
        if any(map(path.is_relative_to, _pythons_and_offtrees())):
            return False
        return _LIBRARY_FOLDERS.isdisjoint(path.parts) and not _of_the_system(path, self._home)


def files_in_command(name: CommandName) -> list[Path]:
    """The program, unless it is one of the system's that the PATH finds, and its arguments."""
    program, *arguments = name.command
    if "/" not in program:
        found = shutil.which(program)
        program = "" if not found or _of_the_system(Path(found).resolve(), name.folder) else found
    return list(filter(os.path.isfile, [name.folder / word for word in (program, *arguments)]))


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """For a log. Those that are the same get the numbers of their places.

    >>> distinct_names(["a", "b:c", "a"]), distinct_names(["a", "a", "a_1"])
    (('a_1', 'b_c', 'a_3'), ('a_1', 'a_2', 'a_1_3'))
    """
    plain = list(map(log_name, names))
    numbered = [f"{name}_{place}" for place, name in enumerate(plain, 1)]
    chosen = [numbered[at] if plain.count(name) > 1 else name for at, name in enumerate(plain)]
    return tuple(chosen if len(set(chosen)) == len(chosen) else numbered)


def hash_of(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


@functools.cache
def _pythons_and_offtrees() -> list[Path]:
    layers = [path for path in PACKAGE_ROOT.iterdir() if path.name != "match_configs"]
    python = [Path(sysconfig.get_path("stdlib")), Path(sys.executable)]
    return [path.resolve() for path in (*python, *layers, cache_folder())]


def _of_the_system(path: Path, home: Path) -> bool:
    """Hidden folders, such as ~/.cache, are where libraries keep their own files."""
    if path.is_relative_to(home) and home != Path("/"):
        return False
    apart = Path(os.path.relpath(path.parent, home)).parts
    return path.parts[1] in _SYSTEM_FOLDERS or any(part[0] == "." != part[-1] for part in apart)


def _identity(name: BotName) -> dict[str, Any]:
    if isinstance(name, StrategyName):
        return {"strategy": digest_file(name.path)} | way_to_play(name)
    if isinstance(name, PythonName):
        return {"python": digest_file(name.path), "name": name.member}
    if isinstance(name, CommandName):
        return {"command": list(name.command)}
    return {"built_in": name.label}
