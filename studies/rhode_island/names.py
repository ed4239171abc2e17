"""Makes the players known by name, without loading the study until one of them plays."""

from pathlib import Path
from typing import TYPE_CHECKING

from offtree.agent.registry import REGISTERED, RegisteredBot

if TYPE_CHECKING:
    from offtree.game.definition import Game

RHODE_ISLANDERS = ("shi-littman", "shi-littman-honest", "rb", "ag", "con", "opp")


def register_bots() -> None:
    REGISTERED.update(dict.fromkeys(RHODE_ISLANDERS, RegisteredBot("rhode-island", _strategy_file)))


def _strategy_file(game: "Game", name: str) -> Path:
    from offtree.studies.rhode_island.players import rhode_islander

    return rhode_islander(game, name)
