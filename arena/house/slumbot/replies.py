"""A session that takes Slumbot's actions and gives Slumbot's replies."""

import asyncio
import time
import uuid
from typing import Any, NamedTuple

from offtree.agent.bot import PureBot, as_it_begins
from offtree.agent.search.bot import Searcher
from offtree.arena.dealer.referee import shared_after
from offtree.arena.house.house import House, Table
from offtree.arena.house.score import Score
from offtree.arena.house.session import Hand, Session
from offtree.arena.house.slumbot.betting import format_betting, read_incr
from offtree.game.cards import card_names
from offtree.game.dealing import settle
from offtree.game.history import opening
from offtree.game.logtext import LoggedHand
from offtree.game.protocol import view_of
from offtree.support.errors import InputError

Reply = dict[str, Any]


class Parting(NamedTuple):
    """What is kept of a session that has ended, for a client that comes back after a pause."""

    name: str
    score: Score
    baselines: float
    forfeit: Reply | None  # the end of the hand that it left unfinished


class SlumbotSession(Session):
    """A hand's baseline is what the house would have won with the guest's cards, against itself.
    It is zero for a house that cannot play itself at once."""

    last_exchange: tuple[object, Reply] | None = None
    """A request with its reply, for a client that did not get the reply."""

    _double: PureBot | None = None  # of the house, to play the baseline
    _baseline = _baselines = 0.0  # of the last hand, and of all

    def __init__(self, house: House, address: str, name: str) -> None:
        super().__init__(house, house.rules.idle_seconds, address, name)
        self.token = str(uuid.uuid4())
        self.gone = asyncio.Event()
        self._forfeit: Reply | None = None

    @property
    def parting(self) -> Parting:
        return Parting(self._name, self.score, self._baselines, self._forfeit)

    def resume(self, parting: Parting) -> None:
        self.score, self._baselines = parting.score, parting.baselines

    async def stay(self) -> None:
        try:
            await super().stay()
        finally:
            self.gone.set()

    async def _walk_away(self) -> None:
        hand = self.hand if self.in_hand and self.ending else None
        before = format_betting(hand.history) if hand else ""
        await super()._walk_away()
        if hand:
            self._forfeit = await self._reply(hand, before) | {"forfeited": self.ending}

    async def new_hand(self) -> Reply:
        return await self._reply(await self.deal(), "")

    async def answer(self, incr: str) -> Reply:
        hand = self.hand_to_act_in()
        before = format_betting(hand.history)
        try:
            action = read_incr(hand.history, incr)
        except InputError as error:
            return {"old_action": before, "error_msg": str(error)}
        self.act(action, time.monotonic() - self._last_move)
        return await self._reply(hand, before)

    async def _reply(self, hand: Hand, before: str) -> Reply:
        while self.house_to_act:
            await self.let_house_act()
        view = hand.view
        reply: Reply = {
            "old_action": before,
            "action": format_betting(hand.history),
            "client_pos": view.position,
            "hole_cards": card_names(view.hole),
            "board": card_names(view.board),
        }
        return reply | self._ending(hand.result, view.position) if hand.result else reply

    def _ending(self, result: LoggedHand, position: int) -> Reply:
        """The keys are in Slumbot's order, which clients that match the text rely on."""
        won = round(result.winnings[position])
        return {
            "bot_hole_cards": card_names(result.holes[1 - position]),
            "winnings": won,
            "won_pot": sum(result.history.spent) * ((won > 0) - (won < 0)),
            "session_num_hands": self.score.hands,
            "baseline_winnings": won - round(self._baseline),
            "session_total": round(self.score.chips),
            "session_baseline_total": round(self.score.chips - self._baselines),
        }

    async def _sit_down(self, table: Table) -> None:
        bot = as_it_begins(self._house.bot)
        # A searching bot builds its blueprint's tables only now.
        if isinstance(bot, Searcher):
            await asyncio.to_thread(lambda: bot.blueprint.warm_up())
        if isinstance(bot, PureBot) and not bot.blueprint.slow:
            self._double = bot.blueprint.seated(table.key("baseline"))

    def _count(self, hand: Hand, result: LoggedHand) -> None:
        super()._count(hand, result)
        if self._double:
            history = opening(self._double.game)
            while not history.finished:
                state = view_of(history.actor, hand.hand_id, history, result.holes, result.board)
                history = shared_after(history, self._double.act(state))
            self._baseline = settle(history, hand.deal)[hand.position]
            self._baselines += self._baseline
