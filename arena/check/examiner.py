"""A strict dealer: where the real one would mend a reply or wait on, this one notes a fault."""

import asyncio
import random
import time
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.seat import Seat
from offtree.agent.keys import key_from_seed
from offtree.arena.check.cases import CASES
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.programs.launch import launched, over_loopback, scratch_output
from offtree.game.dealing import Shuffler, split_deal, warm_up
from offtree.game.history import opening
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import COMMENT_MARKS, VERSION_LINE, MatchState, view_of
from offtree.game.rules import CALL, nearest_legal
from offtree.support.errors import InputError, quoted
from offtree.support.progress import progress

MAX_TIME_OUTS = 2
MAX_STRAY_LINES = 1000

_PACKET_GAP_SECONDS = 0.002
_STRAGGLER_SECONDS = 0.05


class Fault(NamedTuple):
    case: str
    state: str | None
    problem: str


@dataclass
class Verdict:
    hands: dict[str, int] = field(default_factory=dict)  # by case
    faults: list[Fault] = field(default_factory=list)
    decisions: int = 0
    seconds: float = 0.0
    slowest_response: float = 0.0
    slowest_hand: float = 0.0
    start_seconds: float = 0.0

    @property
    def seconds_per_hand(self) -> float:
        return self.seconds / max(sum(self.hands.values()), 1)


class _TimeOutError(PlayerGoneError):
    pass


class Examiner:
    """A bot that crashes or hangs is started again for the next case."""

    def __init__(self, bot: AnyBot, hands: int, seed: int, limits: TimeLimits) -> None:
        """`hands` is for each case."""
        self._bot, self._hands, self._seed, self._limits = bot, hands, seed, limits
        self._deals, self._rng = iter(Shuffler(bot.game, seed)), random.Random(seed)
        self._verdict, self._hand_id, self._case = Verdict(), 0, CASES[0]
        self._state: str | None = None  # the last one sent
        self._unasked: set[str] = set()
        warm_up(bot.game)

    async def examine(self) -> Verdict:
        verdict, time_outs, player = self._verdict, 0, None
        async with AsyncExitStack() as stack:
            with progress("checking", hidden=isinstance(self._bot, Human)) as report:
                for done, self._case in enumerate(CASES):
                    report(done / len(CASES))
                    verdict.hands[self._case.name] = 0
                    try:
                        if player is None:
                            player = await self._start(stack)
                        await self._play_case(player)
                    except PlayerGoneError as error:
                        self._fault(f"{error}{await player.postscript() if player else ''}")
                        time_outs += isinstance(error, _TimeOutError)
                        if player is None or time_outs == MAX_TIME_OUTS:
                            break
                        player = None
                        await stack.aclose()
        if verdict.seconds_per_hand > self._limits.per_hand / 1000:
            problem = f"used {verdict.seconds_per_hand:.3f} s a hand on average, past the limit"
            verdict.faults.append(Fault("time", None, problem))
        return verdict

    def _arrival(self) -> AbstractAsyncContextManager[Channel]:
        bot = self._bot.seated(key_from_seed(self._seed, "check"))
        if isinstance(bot, Program):
            hands = self._hands * len(CASES)
            return launched(bot, scratch_output(bot), hands, self._limits.start / 1000)
        seat = Seat(bot, self._limits, strict=True)
        seat.warm_up()
        return over_loopback(seat)

    async def _start(self, stack: AsyncExitStack) -> Channel:
        began, self._state, self._hand_id = time.monotonic(), None, 0
        player = await stack.enter_async_context(self._arrival())
        try:
            line = await self._next_line(player, time.monotonic() + self._limits.response / 1000)
        except PlayerGoneError as error:
            reason = f"did not send {VERSION_LINE}: it {error}{await player.postscript()}"
            raise PlayerGoneError(reason) from None
        if not line.startswith("VERSION:2.0."):
            self._fault(f"sent {quoted(line)} in place of {VERSION_LINE}")
        self._verdict.start_seconds = max(self._verdict.start_seconds, time.monotonic() - began)
        return player

    async def _play_case(self, player: Channel) -> None:
        for _ in range(self._hands):
            before = self._verdict.seconds
            await self._play_hand(player)
            took = self._verdict.seconds - before
            if took > self._limits.hand / 1000:
                self._fault(f"used {took:.3f} s in one hand, past the limit")
            self._verdict.slowest_hand = max(self._verdict.slowest_hand, took)
            self._verdict.hands[self._case.name] += 1
            self._hand_id += 1
        for _ in range(MAX_STRAY_LINES):
            if (line := await player.read_line(_STRAGGLER_SECONDS)) is None:
                break
            if line and not line.startswith(COMMENT_MARKS):
                self._unasked_for(line)
        self._unasked.clear()

    async def _play_hand(self, player: Channel) -> None:
        game, case = self._bot.game, self._case
        history, position = opening(game), self._hand_id % game.players
        if case.prelude:
            history = case.prelude(history, self._rng)
        holes, board = split_deal(game, next(self._deals))
        while True:
            state = view_of(position, self._hand_id, history, holes, board)
            await self._send(player, state)
            if history.finished:
                return
            action = await self._ask(player, state) if state.my_turn else None
            history = history.after(case.opponent(history, self._rng) if action is None else action)

    async def _send(self, player: Channel, state: MatchState) -> None:
        self._state, text = str(state), f"{state}\r\n"
        if not state.my_turn:
            self._unasked.add(self._state)
        if self._case.comments:
            text = (
                self._rng.choice(("# a comment\r\n", "; another\r\n", f"#{text}", "#\r\n")) + text
            )
        if self._case.split:
            cuts = sorted({*self._rng.sample(range(1, len(text)), 2), len(text) - 1})
            for start, stop in zip((0, *cuts), cuts, strict=False):
                player.send(text[start:stop])
                await asyncio.sleep(_PACKET_GAP_SECONDS)
            text = text[cuts[-1] :]
        player.send(text)

    async def _ask(self, player: Channel, state: MatchState) -> int:
        verdict, began = self._verdict, time.monotonic()
        try:
            for _ in range(MAX_STRAY_LINES):
                line = await self._next_line(player, began + self._limits.response / 1000)
                if line.rpartition(":")[0] not in self._unasked:
                    self._unasked.add(str(state))  # a second answer would be out of turn
                    return self._judge(state, line)
                self._unasked_for(line)
            raise PlayerGoneError(f"sent more than {MAX_STRAY_LINES:,} lines out of turn")
        finally:
            took = time.monotonic() - began
            verdict.decisions, verdict.seconds = verdict.decisions + 1, verdict.seconds + took
            verdict.slowest_response = max(verdict.slowest_response, took)

    def _judge(self, state: MatchState, line: str) -> int:
        history, (echo, _, text) = state.history, line.rpartition(":")
        if echo != str(state):
            self._fault(f"answered {quoted(line, 200)}, which does not repeat the state")
            return CALL
        action = CALL
        try:
            action, end = history.read_action(text)
            history.after(action)
            if end < len(text):
                self._fault(f"answered {quoted(text)}, with text after the action")
        except InputError as error:
            self._fault(f"answered {quoted(text)}: {str(error).rpartition(': ')[2]}")
        return nearest_legal(history.game.rules, history.betting, action)

    async def _next_line(self, player: Channel, deadline: float) -> str:
        while (seconds := deadline - time.monotonic()) >= 0:
            line = await player.read_line(seconds)
            if line and not line.startswith(COMMENT_MARKS):
                return line
        raise _TimeOutError(f"sent nothing in {self._limits.response / 1000:g} s")

    def _unasked_for(self, line: str) -> None:
        echo = line.rpartition(":")[0]
        if echo in self._unasked:
            self._verdict.faults.append(Fault(self._case.name, echo, "answered out of turn"))
        else:
            self._fault(f"sent {quoted(line, 200)} unasked")

    def _fault(self, problem: str) -> None:
        self._verdict.faults.append(Fault(self._case.name, self._state, problem))
