"""The requests of Slumbot's interface.

As there, a long pause costs a client its token and is no error. There are two additions. A request
that repeats the last one with the same `request_id` gets the same reply and does nothing, and
`leave` frees a table at once.
"""

import functools

from offtree.arena.house.house import House
from offtree.arena.house.http_port import HttpError, Request, Route
from offtree.arena.house.lobby import ENDINGS_KEPT, Lobby
from offtree.arena.house.session import NoSessionError
from offtree.arena.house.slumbot.replies import Parting, Reply, SlumbotSession
from offtree.game.logtext import log_name

MIN_REQUEST_ID_LENGTH = 16  # the first one stands in for the token, so it must be hard to guess


class SlumbotApi:
    def __init__(self, house: House) -> None:
        self._house = house
        self._lobby = Lobby(house, functools.partial(SlumbotSession, house), self._keep_parting)
        self._partings: dict[str, Parting] = {}

    def routes(self) -> dict[str, Route]:
        calls = (self.login, self.new_hand, self.act, self.leave)
        return {f"{root}/api/{call.__name__}": call for root in ("/slumbot", "") for call in calls}

    async def login(self, request: Request) -> Reply:
        """There are no accounts. The name goes into the log, and the password is not looked at."""
        name = log_name(request.required("username"))
        return {"token": self._lobby.enter(request.address, name).token}

    async def new_hand(self, request: Request) -> Reply:
        token, tag = request.optional("token"), _request_id(request)
        if token and not await self._has_expired(token):
            session = self._lobby.find(token)
        elif parting := self._partings.get(token or ""):
            session = self._lobby.enter(request.address, parting.name, alias=tag)
            session.resume(self._partings.pop(token or ""))
        else:
            session = self._lobby.enter(request.address, alias=tag)
        async with session:
            if reply := _repeated(session, request):
                return reply
            return _remembered(
                session, request, await session.new_hand() | {"token": session.token}
            )

    async def act(self, request: Request) -> Reply:
        token, incr = request.required("token"), request.required("incr")
        _request_id(request)
        parting = self._partings.get(token) if await self._has_expired(token) else None
        if parting and parting.forfeit:
            return parting.forfeit
        session = self._lobby.find(token)
        async with session:
            if reply := _repeated(session, request):
                return reply
            return _remembered(session, request, await session.answer(incr))

    async def leave(self, request: Request) -> Reply:
        self._lobby.find(request.required("token")).end("the guest left")
        return {}

    async def _has_expired(self, token: str) -> bool:
        """Not at a server that is stopping, which has no new token to give."""
        if self._house.closing.is_set():
            return False
        try:
            session = self._lobby.find(token)
        except NoSessionError:
            return True
        if session.ending:
            await session.gone.wait()
        return bool(session.ending)

    def _keep_parting(self, session: SlumbotSession) -> None:
        self._partings[session.token] = session.parting
        if len(self._partings) > ENDINGS_KEPT:
            del self._partings[next(iter(self._partings))]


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
