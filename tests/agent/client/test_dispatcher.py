import asyncio
import threading

from offtree.agent.client.dispatcher import Dispatcher
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from tests.helpers import ROOT

EXAMPLE = f"{ROOT}/match_configs/bots/example.py:bot"


async def test_a_slow_bot_holds_up_no_other_table(cli):
    bot, release, replies = load_bot(EXAMPLE, "hunl"), threading.Event(), asyncio.Queue()
    stuck, free = (Seat(bot.seated(bytes(16))) for _ in range(2))
    stuck.bot.act = lambda state: release.wait() and 0
    desks = [Dispatcher(seat, replies.put_nowait, replies.put_nowait) for seat in (stuck, free)]
    for hand, dispatcher in enumerate(desks):
        dispatcher.feed(f"MATCHSTATE:1:{hand}::|AsAh\n".encode())
    assert (await replies.get()).startswith(b"MATCHSTATE:1:1:")
    release.set()
    assert await replies.get() == b"MATCHSTATE:1:0::|AsAh:c\r\n"
    await asyncio.gather(*(dispatcher.close() for dispatcher in desks))
