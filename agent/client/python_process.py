"""Runs a Python bot as a program, so that its crash or hang costs nobody else anything.

Run as a module, it takes the bot's file and name, a game definition, a host and a port.
"""

import os
import sys
from pathlib import Path

import uvloop

from offtree.agent.bots.program import KEY_VARIABLE, Program
from offtree.agent.bots.python_bot import load_python_bot
from offtree.agent.client.network import play_table
from offtree.agent.client.seat import Seat
from offtree.game.definition import Game, parse_game
from offtree.support.errors import OfftreeError


def as_program(name: str, game: Game, path: Path, member: str) -> Program:
    # It starts in the bot's folder, where without -P a random.py would hide the library's.
    python = (sys.executable, "-P", "-u", "-m", "offtree.agent.client.python_process")
    command = (*python, str(path.resolve()), member, game.definition())
    return Program(name, game, command, path.resolve().parent, ours=True)


def _main(file: str, member: str, definition: str, host: str, port: str) -> None:
    key = bytes.fromhex(os.environ.pop(KEY_VARIABLE))
    try:
        bot = load_python_bot(member, parse_game(definition, "game"), Path(file), member).seated(
            key
        )
        bot.slow = False  # there is no other table to hold up
        seat = Seat(bot, strict=True)
        seat.warm_up()
        uvloop.run(play_table(seat, host, int(port)))
    except OfftreeError as error:
        sys.exit(str(error.__cause__ if str(error).startswith(host) else error))


if __name__ == "__main__":
    _main(*sys.argv[1:])
