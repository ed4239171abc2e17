"""A strict dealer: where the reference would end the match, ignore a line or mend a reply, this
one notes a fault."""

import asyncio
import random
import time
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.seat import FALLBACK_EVENT, Seat
from offtree.agent.keys import key_from_seed
from offtree.arena.check.cases import CASES
from offtree.arena.check.faults import (
    OUT_OF_TURN,
    flaw_in_greeting,
    is_an_answer,
    judge_answer,
    stray_line,
)
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.dealer import time_to_greet
from offtree.arena.dealer.replies import quoted_line, was_cut
from offtree.arena.programs.launch import launched, over_loopback, scratch_output
from offtree.game.dealing import Shuffler, split_deal, warm_up
from offtree.game.history import opening
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import COMMENT_MARKS, VERSION_LINE, MatchState, view_of
from offtree.support.progress import progress

MAX_TIME_OUTS = 2
MAX_STRAY_LINES = 1000

_PACKET_GAP_SECONDS = 0.002
_STRAGGLER_SECONDS = 0.05


class Fault(NamedTuple):
    case: str
    state: str | None
    problem: str
    reference: str | None = None  # what the reference dealer does with the line, if one is at fault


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
        self._in_long_line = False
        self._outputs: list[Path] = []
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
        self._note_fallbacks()
        if verdict.seconds_per_hand > self._limits.per_hand / 1000:
            problem = f"used {verdict.seconds_per_hand:.3f} s a hand on average, past the limit"
            verdict.faults.append(Fault("time", None, problem))
        return verdict

    def _note_fallbacks(self) -> None:
        """An entry checks or folds when its bot fails. That is legal, and only its output tells."""
        for output in filter(Path.exists, self._outputs):
            for line in output.read_text(errors="replace").splitlines():
                if details := line.partition(FALLBACK_EVENT)[2].strip():
                    self._verdict.faults.append(Fault("output", None, f"fell back: {details}"))

    def _arrival(self) -> AbstractAsyncContextManager[Channel]:
        bot = self._bot.seated(key_from_seed(self._seed, "check"))
        if isinstance(bot, Program):
            hands = self._hands * len(CASES)
            self._outputs.append(scratch_output(bot))
            return launched(bot, self._outputs[-1], hands, self._limits.start / 1000)
        seat = Seat(bot, self._limits, strict=True)
        seat.warm_up()
        return over_loopback(seat)

    async def _start(self, stack: AsyncExitStack) -> Channel:
        began, self._state, self._hand_id = time.monotonic(), None, 0
        player = await stack.enter_async_context(self._arrival())
        self._in_long_line = False
        try:
            await self._hear_greeting(player)
        except PlayerGoneError as error:
            reason = f"did not send {VERSION_LINE}: it {error}{await player.postscript()}"
            raise PlayerGoneError(reason) from None
        self._verdict.start_seconds = max(self._verdict.start_seconds, time.monotonic() - began)
        return player

    async def _hear_greeting(self, player: Channel) -> None:
        began, seconds = time.monotonic(), time_to_greet(self._limits)
        line = await self._next_line(player, began, seconds)
        if flaw := flaw_in_greeting(line):
            self._fault(*flaw)
        while not line.strip() or line.startswith(COMMENT_MARKS):  # so as to find its other faults
            line = await self._next_line(player, began, seconds)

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
            if (line := await player.read_raw_line(_STRAGGLER_SECONDS)) is None:
                break
            self._skips(line, answer_due=False)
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
        verdict, began, strays = self._verdict, time.monotonic(), 0
        try:
            while strays < MAX_STRAY_LINES:
                line = await self._next_line(player, began, self._limits.response / 1000)
                if not self._skips(line, answer_due=True):
                    self._unasked.add(str(state))  # a second answer would be out of turn
                    action, flaw = judge_answer(state, line)
                    if flaw:
                        self._fault(*flaw)
                    return action
                strays += not line.startswith(COMMENT_MARKS)
            raise PlayerGoneError(f"sent more than {MAX_STRAY_LINES:,} lines out of turn")
        finally:
            took = time.monotonic() - began
            verdict.decisions, verdict.seconds = verdict.decisions + 1, verdict.seconds + took
            verdict.slowest_response = max(verdict.slowest_response, took)

    async def _next_line(self, player: Channel, began: float, seconds: float) -> str:
        left = began + seconds - time.monotonic()
        if left < 0 or (line := await player.read_raw_line(left)) is None:
            unended = f"{quoted_line(player.unfinished)} and no line feed"
            raise _TimeOutError(
                f"sent {unended if player.unfinished else 'nothing'} in {seconds:g} s"
            )
        return line

    def _skips(self, line: str, answer_due: bool) -> bool:
        """Whether the line is no answer to the last state. Unless it is a comment, it is noted."""
        rest_of_line, self._in_long_line = self._in_long_line, was_cut(line)
        if line.startswith(COMMENT_MARKS):
            return True
        if (echo := line.rpartition(":")[0]) in self._unasked:
            self._verdict.faults.append(Fault(self._case.name, echo, *OUT_OF_TURN))
        elif answer_due and is_an_answer(line):
            return False
        else:
            self._fault(*stray_line(line, rest_of_line))
        return True

    def _fault(self, problem: str, reference: str | None = None) -> None:
        self._verdict.faults.append(Fault(self._case.name, self._state, problem, reference))
