"""The table in the browser: its page, and the requests that the page makes.

A move is answered with all that the page shows, so the page keeps only a token.
A request names the moment that its page shows. If that has passed, as it may have for a second tab
or a request that is sent again, nothing is done. A person is on no clock but the idle time.
"""

import asyncio
import functools
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from offtree.agent.bot import PureBot, as_it_begins
from offtree.agent.bots.table_talk import hand_name, pot_raise, read_spoken_action
from offtree.agent.keys import random_key
from offtree.agent.review.grades import grade_hand
from offtree.agent.review.habits import Watcher
from offtree.agent.search.presets import MAX_HANDS
from offtree.arena.house.house import House
from offtree.arena.house.http_port import Request, Route
from offtree.arena.house.lobby import ENDINGS_KEPT, Lobby
from offtree.arena.house.review import Reading, review_hand
from offtree.arena.house.session import Hand, NoSessionError, Session
from offtree.game.cards import format_cards
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL
from offtree.game.wording import ante, before_street, describe_action, describe_chips, raise_words
from offtree.solver.chance.card_chance import count_hands
from offtree.support.errors import InputError
from offtree.web.grades import draw_grade
from offtree.web.grid import MAX_HOLE_CARDS, Grid, grid_data
from offtree.web.hands import DrawnHand, draw_history, draw_logged
from offtree.web.pages import build_page

Reply = dict[str, Any]

_POT_PERCENTS = (50, 75, 100, 200)  # of the buttons in assets/table.html, between min and all-in
_SECONDS_OF_STUDY = 2
_AS_SAID_TO_A_PERSON = {"the guest was": "you were", "the guest": "you", "the house": "the bot"}


class _MomentPassedError(Exception):
    pass


class _Sitting(Session):
    """A person's session, whose hands are kept until the person asks about their habits."""

    def __init__(self, house: House, idle_seconds: float, address: str, name: str) -> None:
        super().__init__(house, idle_seconds, address, name)
        self.watcher = Watcher(house.bot.game)

    def _count(self, hand: Hand, result: LoggedHand) -> None:
        super()._count(hand, result)
        if not hand.forfeited:
            self.watcher.waiting.append(hand.view_from(1 - hand.position))


class BrowserTable:
    def __init__(self, house: House, idle_seconds: float, reviews: bool) -> None:
        self._bot, game = as_it_begins(house.bot), house.bot.game
        self._farewells = OrderedDict[str, Reply]()
        self._someone_has_left = asyncio.Event()
        new_session = functools.partial(_Sitting, house, idle_seconds)
        self._lobby = Lobby(house, new_session, on_leaving=self._keep_farewell)
        # One thread, since a user's bot may be slow to review, and the hands in play come first.
        self._reviewer, self._reviewing = ThreadPoolExecutor(1), set[tuple[Session, object]]()
        can_review = isinstance(self._bot, PureBot) and game.hole_cards <= MAX_HOLE_CARDS
        self._reviews = reviews and can_review
        self._grades = reviews and game.players == 2 and count_hands(game) <= MAX_HANDS
        undealt = draw_history(opening(game), holes=((), ()), board=())._replace(posts=())
        # It goes with every reply, since a page may outlive the server that sent it.
        self._about = {
            "run": house.run,
            "bot": self._bot.name,
            "game": f"{game.name}, {_stakes(game)}",
            "noLimit": game.no_limit,
            "reviews": self._reviews,
            "grades": self._grades,
            "idleSeconds": idle_seconds,
            "undealt": undealt._asdict(),
        }
        hand_name(game, game.deck[:1])  # compiles it

    def page(self) -> str:
        parts = ("felt", "grid", "server", "review", "grades")
        return build_page("table", f"Play {self._bot.name}", self._about, parts)

    def routes(self) -> dict[str, Route]:
        moves = (self.look, self.deal, self.act, self.wait, self.leave)
        calls = (*moves, self.review, self.grade, self.habits)
        return {f"/table/{call.__name__}": functools.partial(self._answer, call) for call in calls}

    def close(self) -> None:
        self._reviewer.shutdown(wait=False, cancel_futures=True)

    async def look(self, request: Request) -> Reply:
        return _view(self._session(request))

    async def deal(self, request: Request) -> Reply:
        seated = request.optional("token")
        session = self._session(request) if seated else self._lobby.enter(request.address)
        async with session:
            if not session.in_hand:  # another tab may have dealt
                await session.deal()
        return _view(session)

    async def act(self, request: Request) -> Reply:
        session, words = self._session(request), request.required("action")
        async with session:
            _require_moment(request, session)
            session.act(read_spoken_action(session.hand_to_act_in().history, words))
        return _view(session)

    async def wait(self, request: Request) -> Reply:
        """For one action of the bot."""
        session = self._session(request)
        async with session:
            _require_moment(request, session)
            if session.house_to_act:
                await session.let_house_act()
        return _view(session)

    async def leave(self, request: Request) -> Reply:
        session = self._session(request)
        async with session:
            _require_moment(request, session)
            session.end("the guest left")
        return await self._farewell(session.token)

    async def review(self, request: Request) -> Reply:
        return await self._look_back(request, self._review, self._reviews, "the bot's range")

    async def grade(self, request: Request) -> Reply:
        return await self._look_back(request, _grades, self._grades, "a grade")

    async def habits(self, request: Request) -> Reply:
        """The page asks again while hands are waiting, so that other people get their turn."""
        return await self._look_back(request, _habits, self._grades, "a list of habits")

    async def _look_back(
        self, request: Request, work: Callable[[_Sitting, Hand], Reply], offered: bool, what: str
    ) -> Reply:
        session = self._session(request)
        _require_moment(request, session)
        if not offered:
            raise InputError(f"this server does not show {what}")
        if session.hand is None or session.hand.result is None:
            raise InputError(f"{what} is shown only after a hand")
        if (session, work) in self._reviewing:
            raise InputError("the last review is still being worked out")
        self._reviewing.add((session, work))
        try:
            return await asyncio.wrap_future(self._reviewer.submit(work, session, session.hand))
        finally:
            self._reviewing.remove((session, work))

    def _review(self, sitting: _Sitting, hand: Hand) -> Reply:
        assert isinstance(self._bot, PureBot)
        assert hand.result is not None
        bot = self._bot.seated(random_key())
        position, board = 1 - hand.position, hand.view.board
        held = format_cards(hand.result.holes[position])
        readings, decisions = [], []
        for part in review_hand(bot, position, hand.history, board, hand.solves, hand.fallbacks):
            if isinstance(part, Reading):
                readings.append(part._asdict())
            else:
                grid = Grid("", part.actions, part.hands, format_cards(board), held)
                drawn = grid_data(grid) if part.hands else None
                decisions.append({"step": part.step, "note": part.note, "grid": drawn})
        return {"held": held, "readings": readings, "decisions": decisions}

    async def _answer(self, call: Route, request: Request) -> Reply:
        token = request.optional("token")
        try:
            try:
                reply = await call(request)
            except _MomentPassedError:
                reply = await self.look(request) | {"passed": True}
        except NoSessionError:
            if token is None and call == self.deal:
                raise
            reply = await self._farewell(token) if token else {}
        return reply | {"table": self._about}

    def _session(self, request: Request) -> _Sitting:
        session = self._lobby.find(request.optional("token") or "")
        if session.ending:
            raise NoSessionError(session.ending)
        return session

    def _keep_farewell(self, session: Session) -> None:
        """For a page that comes back after the end of its session."""
        self._farewells[session.token] = {"ended": _ending(session), "score": _score(session)}
        if len(self._farewells) > ENDINGS_KEPT:
            self._farewells.popitem(last=False)
        self._someone_has_left.set()
        self._someone_has_left.clear()

    async def _farewell(self, token: str) -> Reply:
        """It waits for a hand in play to be scored. Of a token that it never gave out, or has
        forgotten, it cannot say why the session ended."""
        with suppress(NoSessionError):
            while self._lobby.find(token):
                await self._someone_has_left.wait()
        return self._farewells.get(token, {"ended": ""})


def _grades(sitting: _Sitting, hand: Hand) -> Reply:
    history, steps = hand.history, hand.history.steps()
    if hand.forfeited:
        raise InputError("a hand that was given up is not graded")
    grades = grade_hand(hand.position, history, hand.view.hole, hand.view.board)
    return {"grades": [draw_grade(steps[grade.step][0], grade) for grade in grades]}


def _habits(sitting: _Sitting, hand: Hand) -> Reply:
    watcher = sitting.watcher
    watcher.study_for(_SECONDS_OF_STUDY)
    leaks = [{"text": leak["text"], "cases": leak["cases"]} for leak in watcher.leaks()]
    return {"leaks": leaks, "studied": len(watcher.lessons), "waiting": len(watcher.waiting)}


def _hand_number(session: Session) -> int:
    return session.score.hands + session.in_hand


def _moment(session: Session) -> str:
    actions = len(session.hand.history.actions) if session.hand else 0
    return f"{session.token} {_hand_number(session)} {actions}"


def _require_moment(request: Request, session: Session) -> None:
    if request.body.get("moment") != _moment(session):
        raise _MomentPassedError


def _view(session: Session) -> Reply:
    hand = session.hand
    assert hand is not None  # a token is given out only with a hand
    history = hand.history
    return {
        "token": session.token,
        "moment": _moment(session),
        "number": _hand_number(session),
        "score": _score(session),
        "you": hand.position,
        "hand": _as_the_guest_sees_it(hand)._asdict(),
        "actor": None if history.finished else history.actor,
        "atStake": history.spent[hand.position],
        "choices": _choices(history) if history.actor == hand.position else None,
    }


def _as_the_guest_sees_it(hand: Hand) -> DrawnHand:
    view = hand.view
    if hand.result is None:
        return draw_history(hand.history, view.holes, view.board)
    return draw_logged(hand.result._replace(holes=view.holes, board=view.board))


def _choices(history: History) -> Reply:
    """The sizes count this street. A button has none if its size is illegal, or is all-in."""
    choices: Reply = {"fold": history.to_call > 0, "call": describe_action(history, CALL)}
    least, most, start = history.min_raise, history.max_raise, before_street(history)
    if most == CALL:
        return choices
    if not history.game.no_limit:
        return choices | {"raise": describe_action(history, least)}
    totals = [least, *(pot_raise(history, percent) for percent in _POT_PERCENTS)]
    sizes = [total - start if least <= total < most else None for total in totals]
    return choices | {"raise": raise_words(history), "sizes": [*sizes, most - start]}


def _score(session: Session) -> Reply | None:
    score = session.score
    return score.win_rate()._asdict() | {"chips": score.chips} if score.hands else None


def _ending(session: Session) -> str:
    why = session.ending or "the server failed"
    for logged, said in _AS_SAID_TO_A_PERSON.items():
        why = why.replace(logged, said)
    hand = session.hand
    if session.in_hand:
        return f"{why}, and the hand in play counted for nothing"
    if hand and hand.result and hand.forfeited:
        lost = describe_chips(int(-hand.result.winnings[hand.position]))
        return f"{why}, and the hand in play counted as a fold, which cost {lost}"
    return why


def _stakes(game: Game) -> str:
    if ante(game):
        return f"ante {ante(game):,}"
    return "blinds " + "/".join(f"{blind:,}" for blind in sorted(game.blinds))
