"""Decides whether an output may take the place of a file that is already there.

It may not replace a file that the running command takes as input, nor a file that offtree reads or
writes as something else. `check_writable` asks before the work and `replacing` asks after it, so
whatever writes through those two is covered.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path

from offtree.support.errors import InputError
from offtree.support.textfile import detect_encoding, read_text
from offtree.support.toml_text import parse_toml


class Kind(StrEnum):
    STRATEGY = "a strategy"
    CHECKPOINT = "a solve's checkpoint"
    SPOT = "a solved spot"
    LOG = "a log of hands"
    GAME = "a game definition"
    SETTINGS = "a recipe, or a match or tournament file"
    RECORD = "the saved state of a search, match or tournament"
    PROGRAM = "a program"


_HEAD_BYTES = 8192
_BINARY_STARTS = {
    Kind.STRATEGY: re.compile(rb"OFFTREE\x1a.{17,19}\xa4kind\xa8strategy", re.DOTALL),
    Kind.CHECKPOINT: re.compile(rb"OFFTREE\x1a.{17,19}\xa4kind\xaacheckpoint", re.DOTALL),
    Kind.SPOT: re.compile(rb"OFFTREE\x1a.{17,19}\xa4kind\xa4spot", re.DOTALL),
    Kind.PROGRAM: re.compile(rb"#! ?/|\x7fELF"),
}
_COMMENTS = r"(?:\s|#.*\n)*+"
_TEXT_STARTS = {
    Kind.LOG: re.compile(rf"# name/game/hands/seed |{_COMMENTS}STATE:\d"),
    Kind.GAME: re.compile(rf"{_COMMENTS}gamedef\s", re.IGNORECASE),
    Kind.RECORD: re.compile(r'\{\s*"(?:format": \d|bots": \[.*\], "number")'),
}
_SETTINGS_KEYS = {"game", "bets", "bots", "a"}

_inputs: set[Path] | None = None  # None outside a command: a script may rewrite what it has read


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """While this lasts, no output may replace a file that has been given to `note_input`."""
    global _inputs
    outer, _inputs = _inputs, set()
    try:
        yield
    finally:
        _inputs = outer


def note_input(path: Path) -> Path:
    if _inputs is not None:
        _inputs.add(path.absolute())
    return path


def kind_of(path: Path) -> Kind | None:
    """What a file holds, judged by its content. None is anything that offtree has no use for."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return None
    text = head.decode(detect_encoding(head)[0], "replace")
    found = [kind for kind, start in _BINARY_STARTS.items() if start.match(head)]
    found += [kind for kind, start in _TEXT_STARTS.items() if start.match(text)]
    if found:
        return found[0]
    if path.suffix.lower() == ".py":
        return Kind.PROGRAM
    with suppress(ValueError):  # not text, too long, or not TOML
        keys = parse_toml(read_text(path))
        if _SETTINGS_KEYS & {key.strip().lower() for key in keys}:
            return Kind.SETTINGS
    return None


def require_replaceable(path: Path, by: Kind | None) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(
            f"{path}: is {'a folder' if path.is_dir() else 'a device or a pipe'}; name a file"
        )
    if any(os.path.exists(read) and path.samefile(read) for read in list(_inputs or ())):  # noqa: PTH110
        raise InputError(f"{path}: is an input of this command; give the output another name")
    if (held := kind_of(path)) not in (None, by):
        raise InputError(
            f"{path}: is {held}, which this output would destroy; give it another name"
        )
