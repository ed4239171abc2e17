"""A house with an HTTP port on loopback, and a client for it."""

import asyncio
import json
from contextlib import asynccontextmanager

import aiohttp

from offtree.agent.roster import load_bot
from offtree.arena.dealer.connection import LOOPBACK, listen
from offtree.arena.house.house import House, HouseRules
from offtree.arena.house.http_port import HttpPort
from offtree.arena.house.slumbot.api import SlumbotApi
from offtree.game.logtext import TimeLimits
from offtree.web.table import BrowserTable


class Served:
    def __init__(self, house, port, http, running):
        self.house, self.port, self.http, self.running = house, port, http, running
        self.url = f"http://{LOOPBACK}:{port}"

    async def post(self, path, **body):
        url = self.url + (path if path[0] == "/" else f"/slumbot/api/{path}")
        async with self.http.post(url, json=body) as response:
            return await response.json()

    async def call_down(self, token, reply):
        """Returns every reply of the hand."""
        replies = [reply]
        while "winnings" not in reply:
            betting = reply["action"]
            incr = "c" if not betting or betting[-1].isdigit() else "k"
            replies.append(reply := await self.post("act", token=token, incr=incr))
        return replies


@asynccontextmanager
async def serving_http(folder, bot="call", game="hunl", reviews=True, names=(), **changes):
    rules = {"hands": 1000, "max_tables": 10, "idle_seconds": 60, "limits": TimeLimits(), "seed": 1}
    bot = load_bot(bot, game) if isinstance(bot, str) else bot
    house = House(bot, HouseRules(**rules | changes), folder)
    table = BrowserTable(house, house.rules.idle_seconds, reviews)
    routes = SlumbotApi(house).routes() | table.routes()
    with listen(LOOPBACK, 0) as listener:
        port = HttpPort(house, listener, routes, {"/": table.page()}, names)
        running = asyncio.create_task(port.serve())
        try:
            async with aiohttp.ClientSession() as http:
                yield Served(house, listener.getsockname()[1], http, running)
        finally:
            house.close()
            house.close()
            await running
            table.close()


def results(folder):
    return [json.loads(line) for line in (folder / "results.jsonl").read_text().splitlines()]


async def ended(folder, count=1):
    """The results, once there are so many."""
    while not (folder / "results.jsonl").exists() or len(results(folder)) < count:
        await asyncio.sleep(0.01)
    return results(folder)


def logged_hands(path):
    """Each hand's betting, cards and payoffs."""
    lines = path.read_text().splitlines()
    return [line.split(":")[2:5] for line in lines if line.startswith("STATE")]
