"""Slumbot's HTTP interface to the house.

It has two additions. A request that repeats the last one with the same `request_id` gets the same
reply and does nothing, and `leave` frees a table at once.
"""

from typing import Any

from offtree.arena.house.house import House
from offtree.arena.house.http_port import HttpError, Request, Route
from offtree.arena.house.session import Hand, Lobby, Session
from offtree.arena.house.slumbot import format_betting, read_incr
from offtree.game.cards import card_names
from offtree.game.history import History
from offtree.game.logtext import log_name
from offtree.support.errors import InputError

MIN_REQUEST_ID_LENGTH = 16  # the first one stands in for the token, so it must be hard to guess


class SlumbotApi:
    def __init__(self, house: House) -> None:
        self._lobby = Lobby(house, house.rules.idle_seconds)

    def routes(self) -> dict[str, Route]:
        calls = (self.login, self.new_hand, self.act, self.leave)
        return {f"{root}/api/{call.__name__}": call for root in ("/slumbot", "") for call in calls}

    async def login(self, request: Request) -> dict[str, Any]:
        """There are no accounts. The name goes into the log, and the password is not looked at."""
        name = log_name(request.required("username"))
        return {"token": self._lobby.enter(request.address, name).token}

    async def new_hand(self, request: Request) -> dict[str, Any]:
        token, tag = request.optional("token"), _request_id(request)
        session = (
            self._lobby.find(token) if token else self._lobby.enter(request.address, alias=tag)
        )
        async with session:
            if reply := _repeated(session, request):
                return reply
            hand = await session.deal()
            return await _reply(session, hand, request, None, {"token": session.token})

    async def act(self, request: Request) -> dict[str, Any]:
        session, incr = self._lobby.find(request.required("token")), request.required("incr")
        _request_id(request)
        async with session:
            if reply := _repeated(session, request):
                return reply
            hand = session.hand_to_act_in()
            before = hand.history
            try:
                action = read_incr(before, incr)
            except InputError as error:
                return {"old_action": format_betting(before), "error_msg": str(error)}
            session.act(action)
            return await _reply(session, hand, request, before, {})

    async def leave(self, request: Request) -> dict[str, Any]:
        self._lobby.find(request.required("token")).end("the guest left")
        return {}


def _request_id(request: Request) -> str | None:
    tag = request.optional("request_id")
    if tag is not None and len(tag) < MIN_REQUEST_ID_LENGTH:
        raise HttpError(400, f"request_id needs at least {MIN_REQUEST_ID_LENGTH} random characters")
    return tag


def _repeated(session: Session, request: Request) -> dict[str, Any] | None:
    last = session.last_exchange
    return last[1] if last and last[0] == request.body else None


async def _reply(
    session: Session, hand: Hand, request: Request, before: History | None, reply: dict[str, Any]
) -> dict[str, Any]:
    """Lets the house act until the guest must, and adds the hand to `reply`."""
    while session.house_to_act:
        await session.let_house_act()
    view, old = hand.view, format_betting(before) if before else ""
    reply.update(
        old_action=old,
        action=old + format_betting(view.history, since=before),
        client_pos=view.position,
        hole_cards=card_names(view.hole),
        board=card_names(view.board),
    )
    if hand.result is not None:
        won, score = round(hand.result.winnings[view.position]), session.score
        reply.update(
            bot_hole_cards=card_names(hand.result.holes[1 - view.position]),
            winnings=won,
            won_pot=sum(view.history.spent) * ((won > 0) - (won < 0)),
            baseline_winnings=won - round(hand.baseline),
            session_num_hands=score.hands,
            session_total=round(score.chips),
            session_baseline_total=round(score.chips - session.baseline),
        )
    session.last_exchange = None
    if tag := request.body.get("request_id"):
        reply["request_id"] = tag
        session.last_exchange = (request.body, reply)
    return reply
