"""Plays a program at a dealer, and keeps its score on the way."""

import asyncio
from contextlib import suppress

from offtree.agent.bots.program import Program
from offtree.agent.client.network import connect, naming_table
from offtree.agent.client.scorecard import Scorecard
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.connection import Connection
from offtree.arena.programs.launch import launched, scratch_output
from offtree.support.errors import OfftreeError

_LONG_MATCH_HANDS = 500_000  # sets the limit on output, since a dealer does not state its hands
_A_WHILE_SECONDS = 3600


async def relay_table(program: Program, card: Scorecard, host: str, port: int, wait: float) -> None:
    card.reports_progress = True
    try:
        async with launched(program, scratch_output(program), _LONG_MATCH_HANDS, wait) as bot:
            _, dealer = await connect(Connection, host, port, wait)
            down = asyncio.create_task(_pass_states(dealer, bot, card))
            up = asyncio.create_task(_pass_replies(bot, dealer))
            try:
                await asyncio.wait([down, up], return_when=asyncio.FIRST_COMPLETED)
                await asyncio.wait([down], timeout=1)  # a bot may leave once it sees the last hand
                if not down.done():
                    raise PlayerGoneError(up.result() + await bot.postscript())
                with naming_table(host, port):
                    down.result()
                    card.require_finished()
            finally:
                down.cancel()
                up.cancel()
                await dealer.close()
    except PlayerGoneError as error:
        raise OfftreeError(f"{program.name} {error}") from None


async def _pass_states(dealer: Channel, bot: Channel, card: Scorecard) -> None:
    with suppress(PlayerGoneError):
        while True:
            if line := await dealer.read_line(_A_WHILE_SECONDS):
                card.follow(line)
                bot.send(f"{line}\r\n")


async def _pass_replies(bot: Channel, dealer: Channel) -> str:
    """Byte for byte, so that the dealer judges the program itself. Returns why that has gone."""
    try:
        while True:
            if line := await bot.read_raw_line(_A_WHILE_SECONDS):
                dealer.send_bytes(line.encode("latin-1"))
    except PlayerGoneError as error:
        return str(error)
