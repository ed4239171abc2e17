"""The requests of Slumbot's interface.

There are two additions. A request that repeats the last one with the same `request_id` gets the
same reply and does nothing, and `leave` frees a table at once.
"""

import functools
from collections.abc import Callable

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.arena.house.house import House
from offtree.arena.house.http_port import HttpError, Request, Route
from offtree.arena.house.lobby import Lobby
from offtree.arena.house.slumbot.fast_path import FastSession, Kernel
from offtree.arena.house.slumbot.replies import Reply, SlumbotSession
from offtree.game.logtext import log_name

MIN_REQUEST_ID_LENGTH = 16  # the first one stands in for the token, so it must be hard to guess


class SlumbotApi:
    def __init__(self, house: House) -> None:
        self._lobby = Lobby(house, _session_maker(house))

    def routes(self) -> dict[str, Route]:
        calls = (self.login, self.new_hand, self.act, self.leave)
        return {f"{root}/api/{call.__name__}": call for root in ("/slumbot", "") for call in calls}

    async def login(self, request: Request) -> Reply:
        """There are no accounts. The name goes into the log, and the password is not looked at."""
        name = log_name(request.required("username"))
        return {"token": self._lobby.enter(request.address, name).token}

    async def new_hand(self, request: Request) -> Reply:
        lobby, token, tag = self._lobby, request.optional("token"), _request_id(request)
        session = lobby.find(token) if token else lobby.enter(request.address, alias=tag)
        async with session:
            if reply := _repeated(session, request):
                return reply
            return _remembered(
                session, request, await session.new_hand() | {"token": session.token}
            )

    async def act(self, request: Request) -> Reply:
        session, incr = self._lobby.find(request.required("token")), request.required("incr")
        _request_id(request)
        async with session:
            if reply := _repeated(session, request):
                return reply
            return _remembered(session, request, await session.answer(incr))

    async def leave(self, request: Request) -> Reply:
        self._lobby.find(request.required("token")).end("the guest left")
        return {}


def _session_maker(house: House) -> Callable[[str, str], SlumbotSession]:
    if isinstance(house.bot, BuiltinBot) and not house.bot.game.board_cards[0]:
        return functools.partial(FastSession, Kernel(house.bot, house.referee(seed=0).deal), house)
    return functools.partial(SlumbotSession, house)


def _request_id(request: Request) -> str | None:
    tag = request.optional("request_id")
    if tag is not None and len(tag) < MIN_REQUEST_ID_LENGTH:
        raise HttpError(400, f"request_id needs at least {MIN_REQUEST_ID_LENGTH} random characters")
    return tag


def _repeated(session: SlumbotSession, request: Request) -> Reply | None:
    last = session.last_exchange
    return last[1] if last and last[0] == request.body else None


def _remembered(session: SlumbotSession, request: Request, reply: Reply) -> Reply:
    session.last_exchange = None
    if tag := request.body.get("request_id"):
        reply["request_id"] = tag
        session.last_exchange = (request.body, reply)
    return reply
