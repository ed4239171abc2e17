"""A bot that is a program of its own, and that only a socket reaches."""

import os
import shlex
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from offtree.agent.bot import Bot
from offtree.agent.keys import Key
from offtree.game.definition import Game
from offtree.support.errors import InputError, quoted


class MissingBotError(InputError):
    """Its name is sound, but there is nothing to run."""


@dataclass(frozen=True)
class Program:
    """It is started in `folder`, with a host and a port after its command."""

    name: str
    game: Game
    command: tuple[str, ...]
    folder: Path
    loaded: dict[Path, bool] = field(default_factory=dict, compare=False, repr=False)
    """The files that it has been seen to use, each with whether it was only read."""

    def seated(self, key: Key) -> "Program":
        return self

    def findings(self) -> dict[str, Any]:
        return {}


AnyBot = Bot | Program


def split_command(text: str) -> tuple[str, ...]:
    """Quotes group words as in a shell. Nothing else of a shell applies."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"cannot read the command {quoted(text)}: {str(error).lower()}") from None
    if not words or not words[0] or "\0" in text:
        raise InputError("cmd: needs a command, as in cmd:./startme.sh")
    return (os.path.expanduser(words[0]), *words[1:])  # noqa: PTH111 - it never raises


def find_program(command: tuple[str, ...], folder: Path) -> None:
    """Refuses a command that could never start."""
    name = command[0]
    if "/" not in name:
        if shutil.which(name) is None:
            here = f"; write ./{name}" if os.path.isfile(folder / name) else ""  # noqa: PTH113
            raise MissingBotError(f"there is no program {quoted(name)} on the PATH{here}")
    elif not os.path.isfile(folder / name):  # noqa: PTH113 - Path.is_file raises on a long name
        raise MissingBotError(f"there is no program {quoted(folder / name, 200)}")
    elif not os.access(folder / name, os.X_OK):
        raise MissingBotError(f"{folder / name} is not executable; run chmod +x on it")
