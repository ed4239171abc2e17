"""A bot that is a program of its own, and that only a socket reaches."""

import os
import shlex
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from offtree.agent.bot import Bot
from offtree.agent.keys import Key
from offtree.game.definition import Game
from offtree.support.errors import InputError, quoted

KEY_VARIABLE = "OFFTREE_BOT_KEY"


@dataclass(frozen=True)
class Program:
    """It is started in `folder`, with a host and a port after its command."""

    name: str
    game: Game
    command: tuple[str, ...]
    folder: Path
    ours: bool = False  # only offtree's own host for a Python bot is given a key
    key: Key | None = field(default=None, repr=False)

    def seated(self, key: Key) -> "Program":
        return replace(self, key=key) if self.ours else self

    def findings(self) -> dict[str, Any]:
        return {}

    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if name != KEY_VARIABLE}
        return inherited | ({KEY_VARIABLE: self.key.hex()} if self.key else {})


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
            raise InputError(f"there is no program {quoted(name)} on the PATH{here}")
    elif not os.path.isfile(folder / name):  # noqa: PTH113 - Path.is_file raises on a long name
        raise InputError(f"there is no program {quoted(folder / name, 200)}")
    elif not os.access(folder / name, os.X_OK):
        raise InputError(f"{folder / name} is not executable; run chmod +x on it")
