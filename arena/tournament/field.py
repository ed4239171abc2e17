"""The bots of a tournament file: named one by one, or found by a pattern such as submissions/*."""

import glob
import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from offtree.agent.bots.program import MissingBotError
from offtree.agent.names import BotName, CommandName, KnownName, PythonName, parse_bot_name
from offtree.game.logtext import MAX_NAME_LENGTH
from offtree.support.errors import InputError, quoted
from offtree.support.events import log
from offtree.support.settings import Settings

MAX_BOTS = 100
START_SCRIPT = "startme.sh"

_LITTER = ("__pycache__", "__MACOSX", "__init__.py")
_WILDCARDS = frozenset("*?[")


@dataclass
class Field:
    bots: dict[str, BotName] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)  # why each of the others cannot start
    folders: list[Path] = field(default_factory=list)  # those that patterns look in

    def __len__(self) -> int:
        return len(self.bots) + len(self.absent)

    def __contains__(self, name: str) -> bool:
        return name in self.bots or name in self.absent


def read_field(settings: Settings, folder: Path) -> Field:
    """Sorted by name, so that their order in the file does not matter."""
    found = Field()
    for item in settings.items("bots"):
        if isinstance(item, str):
            _enter_matches(found, item.strip(), folder, settings)
        elif isinstance(item, dict) and len(item) <= MAX_BOTS:
            for name, value in item.items():
                _enter_named(found, name, value, folder, settings)
        else:
            raise _wrong_size(settings)
    if not 2 <= len(found) <= MAX_BOTS:
        raise _wrong_size(settings)
    found.bots = dict(sorted(found.bots.items()))
    return found


def without_folder(reason: str, folder: Path) -> str:
    """A bot's author has no use for the host's paths."""
    for spelling in (folder.resolve(), folder.absolute()):
        reason = reason.replace(f"{spelling}/", "")
    return reason


def _wrong_size(settings: Settings) -> InputError:
    return settings.error(
        f'a tournament needs from 2 to {MAX_BOTS} bots: lines such as caller = "call" under '
        '[bots], or a pattern such as bots = "submissions/*"'
    )


def _enter_named(found: Field, key: str, value: object, folder: Path, settings: Settings) -> None:
    name, where = key.strip(), f"[bots] {quoted(key)}"
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise settings.error(f"{where}: a name is 1 to {MAX_NAME_LENGTH} printable characters")
    if name in found:
        raise settings.error(f"{where} is given twice")
    if not isinstance(value, str):
        hint = "; put a name with a dot in quotes" if isinstance(value, dict) else ""
        raise settings.error(f"{where} must be a bot in quotes, not {quoted(value)}{hint}")
    try:
        found.bots[name] = parse_bot_name(value, folder)
    except MissingBotError as error:
        found.absent[name] = without_folder(str(error), folder)
    except InputError as error:
        raise settings.error(f"{where}: {error}") from None
    if found.bots.get(name) == KnownName("human"):
        raise settings.error(f"{where}: a tournament runs unattended; use offtree match human")


def _enter_matches(found: Field, pattern: str, folder: Path, settings: Settings) -> None:
    """A bot is named for the first part of its path that the pattern leaves open."""
    if "\0" in pattern or not pattern:
        raise _wrong_size(settings)
    written = Path(os.path.expanduser(pattern))  # noqa: PTH111 - it never raises
    if _WILDCARDS.isdisjoint(pattern) and os.path.isdir(folder / written):  # noqa: PTH112
        written /= "*"
    open_parts = [at for at, part in enumerate(written.parts) if _WILDCARDS.intersection(part)]
    naming_part = open_parts[0] if open_parts else -1
    found.folders.append(folder.joinpath(*written.parts[:naming_part]))
    entries: list[tuple[str, Path]] = []
    for match in map(Path, sorted(glob.glob(str(written), root_dir=folder))):  # noqa: PTH207
        path = folder / match
        if path.name in _LITTER:
            continue
        if path.is_dir() or path.suffix.lower() == ".py" or path.name == START_SCRIPT:
            entries.append((match.parts[naming_part], path))
        else:
            log.warning("left out, as it is no Python file and no folder", file=str(path))
    if not entries:
        raise settings.error(f"bots: {quoted(pattern, 200)} matches no Python file and no folder")
    if len(entries) > MAX_BOTS:
        raise _wrong_size(settings)
    uses = Counter(_name_for(part) for part, _ in entries)
    for part, path in entries:
        name = _name_for(part)
        if uses[name] > 1 or name in found:  # as with alice and alice.py
            name = _printable(part if part == path.name else f"{part}/{path.name}")
        while name in found:
            name += "+"
        _enter_submission(found, name, path)


def _name_for(part: str) -> str:
    return _printable(part[:-3] if part.lower().endswith(".py") else part)


def _printable(text: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:MAX_NAME_LENGTH])
    return shown.strip() or "?"


def _enter_submission(found: Field, name: str, path: Path) -> None:
    path = path.parent if path.name == START_SCRIPT else path
    if fault := _fault_in(path):
        found.absent[name] = fault
    elif path.is_dir():
        found.bots[name] = CommandName(name, (f"./{START_SCRIPT}",), path.resolve())
    else:
        found.bots[name] = PythonName(name, path, member="")


def _fault_in(path: Path) -> str | None:
    if path.is_symlink():  # it could lead to a rival's files
        return "is a link; hand in the file or the folder itself"
    script = path / START_SCRIPT if path.is_dir() else path
    if not os.path.isfile(script):  # noqa: PTH113
        return f"has no {START_SCRIPT} at the top of its folder" if path.is_dir() else "is no file"
    if not os.access(script, os.R_OK):
        return f"{script.name} may not be read; run chmod +r on it"
    if script == path:
        return None
    if not os.access(script, os.X_OK):
        return f"{START_SCRIPT} is not executable; run chmod +x on it"
    with script.open("rb") as file:
        first_line = file.readline(256)
    if first_line.endswith(b"\r\n"):
        return f"{START_SCRIPT} has Windows line endings; save it with LF alone"
    if not first_line.startswith((b"#!", b"\x7fELF")):
        return f"{START_SCRIPT} must begin with a line such as #!/bin/sh"
    return None
