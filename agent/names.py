"""Reads the names that users give to bots."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from offtree.agent.bots.program import MissingBotError, split_command
from offtree.agent.compiled.builtin import BASELINES, EXPLOITERS
from offtree.agent.registry import REGISTERED
from offtree.agent.sparring import STYLES
from offtree.agent.translation import TRANSLATIONS
from offtree.game.definition import Game
from offtree.solver.files.strategy import SUFFIX
from offtree.support.errors import InputError, choose, quoted, suggest
from offtree.support.files import find_file, shipped_files, shipped_folder

DEFAULT_TRANSLATION = "harmonic"
RESOLVE, SEARCH, ADAPT = SOLVING = ("resolve", "search", "adapt")
SEARCHING = (SEARCH, ADAPT)
DEFAULT_BOLDNESS = 4.0
DEFAULT_EFFORT, COMPETITION_EFFORT = EFFORTS = ("default", "competition")
KEEP_NUTS = "keep-nuts=on"
EQUILIBRIA = ("fc75pa", "fc125pa")
NAMES = (*BASELINES, *STYLES, *EXPLOITERS, *EQUILIBRIA, *REGISTERED, "prober", "human")
MAX_NAME_LENGTH = 4096

_PAPER_SPELLINGS = {
    "naïvepa": "naivepa",
    "nai\u0308vepa": "naivepa",
    "+-": "plus-minus",
    "-+": "minus-plus",
    "+1-1": "plus1-minus1",
    "-1+1": "minus1-plus1",
}
_BOLDNESS = r"boldness=([0-9]{1,3}(\.[0-9]{1,3})?|\.[0-9]{1,3})"
_COMMAND = re.compile(r"cmd\s*:(.*)", re.IGNORECASE | re.DOTALL)
_PYTHON = re.compile(r"(.*\.py)\s*(?::\s*(\w*))?", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class KnownName:
    label: str
    """One of `NAMES`."""


@dataclass(frozen=True)
class StrategyName:
    label: str
    path: Path
    how: str = DEFAULT_TRANSLATION
    small_bets: bool = True
    threshold: float = 0.0  # an action less likely than this is never taken
    iterations: int | None = None  # of a solve
    effort: str = DEFAULT_EFFORT  # of a search
    boldness: float = DEFAULT_BOLDNESS  # of one that adapts
    keeps_nuts: bool = False  # whether it calls where it would fold a hand that cannot lose
    any_stacks: bool = False  # whether it may play a game with other stacks and blinds than its own

    def spelling(self) -> str:
        """What follows the colon, in full."""
        options = [
            f"small-bets={'on' if self.small_bets else 'off'}",
            f"threshold={self.threshold:f}",
        ]
        if self.iterations:
            options.append(f"iterations={self.iterations}")
        if self.effort != DEFAULT_EFFORT:
            options.append(f"effort={self.effort}")
        if self.boldness != DEFAULT_BOLDNESS:
            options.append(f"boldness={self.boldness:g}")
        if self.keeps_nuts:
            options.append(KEEP_NUTS)
        return ",".join([self.how, *options])


@dataclass(frozen=True)
class PythonName:
    label: str
    path: Path
    member: str  # if it is empty, `load_member` looks for one


@dataclass(frozen=True)
class CommandName:
    label: str
    command: tuple[str, ...]
    folder: Path


BotName = KnownName | StrategyName | PythonName | CommandName


def plays_a_strategy(name: BotName) -> bool:
    derived = isinstance(name, KnownName) and name.label in (*EQUILIBRIA, *REGISTERED)
    return derived or isinstance(name, StrategyName)


def is_exploiter(name: BotName) -> bool:
    return isinstance(name, KnownName) and name.label in EXPLOITERS


def champion_files() -> tuple[Path, Path]:
    """The blueprints for no-limit and for limit."""
    folder = shipped_folder("strategies")
    return folder / f"champion{SUFFIX}", folder / f"champion-limit{SUFFIX}"


def for_game(name: StrategyName, game: Game) -> StrategyName:
    """In a limit game, `champion` stands on another blueprint."""
    no_limit, limit = champion_files()
    return replace(name, path=limit) if name.path == no_limit and not game.no_limit else name


def relocated(name: BotName, locate: Callable[[Path], Path]) -> BotName:
    """The same bot on another machine, where `locate` finds the copy of a file."""
    if isinstance(name, StrategyName | PythonName):
        return replace(name, path=locate(name.path))
    if isinstance(name, CommandName) and not name.folder.is_dir():
        return replace(name, folder=Path.cwd())
    return name


def parse_bot_name(text: str, base: Path = Path()) -> BotName:
    """Paths are relative to `base`."""
    text = text.strip()
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(f"a bot's name can have at most {MAX_NAME_LENGTH:,} characters")
    word = _PAPER_SPELLINGS.get(text.lower(), text.lower())
    if word in NAMES:
        return KnownName(word)
    if match := _COMMAND.fullmatch(text):
        command = split_command(match[1])
        return CommandName(_label_of(command), command, base.resolve())
    if match := _PYTHON.fullmatch(text):
        path = base / os.path.expanduser(match[1])  # noqa: PTH111 - it never raises
        if not os.path.isfile(path):  # noqa: PTH113 - likewise
            raise MissingBotError(f"there is no file {quoted(path, 200)}")
        if not match[2]:
            raise InputError(f"name the function or class in the file, as in {path.name}:bot")
        return PythonName(f"{path.stem}.{match[2]}", path, match[2])
    return _parse_strategy(text, base)


def _label_of(command: tuple[str, ...]) -> str:
    """The script that an interpreter runs, or the folder of a competition entry."""
    scripts = [word for word in command if word.endswith((".py", ".sh", ".jar", ".js"))]
    path = Path((scripts or command)[0])
    return (path.parent.name if path.stem == "startme" else "") or path.stem or "program"


def _parse_strategy(text: str, base: Path) -> StrategyName:
    name, how = text, None
    if ":" in text and find_file(text, "strategies", SUFFIX, base) is None:
        name, _, how = (part.strip() for part in text.rpartition(":"))
    path = find_file(name, "strategies", SUFFIX, base)
    if path is None:
        if name.lower() in NAMES:
            raise InputError(f"{name} takes nothing after a colon; only a strategy does")
        mend = suggest(Path(name).stem, [*NAMES, *shipped_files("strategies", SUFFIX)])
        raise InputError(f"{quoted(name)} is neither a strategy file nor a known bot; {mend}")
    if path not in champion_files():
        bare = StrategyName(path.stem, path)
    else:  # as it measures strongest; hard and soft keep the rule of the papers
        as_the_papers = (how or "").split(",")[0].strip().lower() in ("hard", "soft")
        bare = StrategyName(path.stem, path, SEARCH, small_bets=as_the_papers, keeps_nuts=True)
    return bare if how is None else _with_options(bare, how)


def _with_options(name: StrategyName, text: str) -> StrategyName:
    word, *options = ("".join(part.lower().split()) for part in text.split(","))
    how = choose(word, (*TRANSLATIONS, *SOLVING), "way to play")
    name = replace(name, how=how, label=",".join([f"{name.label}:{how}", *options]))
    for option in options:
        if match := re.fullmatch(r"small[-_]bets=(on|off)", option):
            name = replace(name, small_bets=match[1] == "on")
        elif match := re.fullmatch(r"threshold=(0|0?\.[0-9]{1,6})", option):
            name = replace(name, threshold=float(match[1]))
        elif (match := re.fullmatch(r"iterations=([1-9][0-9]{0,5})", option)) and how in SOLVING:
            name = replace(name, iterations=int(match[1]))
        elif (match := re.fullmatch(r"effort=(.*)", option)) and how in SEARCHING:
            name = replace(name, effort=choose(match[1], EFFORTS, "effort"))
        elif (match := re.fullmatch(_BOLDNESS, option)) and how == ADAPT:
            name = replace(name, boldness=float(match[1]))
        elif match := re.fullmatch(r"keep[-_]nuts=(on|off)", option):
            name = replace(name, keeps_nuts=match[1] == "on")
        else:
            raise InputError(
                f"unknown option {quoted(option)}; there are small-bets=on or off, keep-nuts=on or "
                "off, threshold=0.1 (below 1), for resolve, search and adapt iterations=100 (below "
                "a million), for search and adapt effort=competition, and for adapt boldness=0.5 "
                "(below 1,000)"
            )
    return name
