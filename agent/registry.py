"""Bots that a higher layer adds by name. It imports nothing, so that start-up stays quick."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from offtree.game.definition import Game


class RegisteredBot(NamedTuple):
    """It plays a strategy file, which `strategy_file` makes from the game and the bot's name."""

    default_game: str
    strategy_file: Callable[["Game", str], Path]


REGISTERED: dict[str, RegisteredBot] = {}
