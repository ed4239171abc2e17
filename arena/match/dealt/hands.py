"""A match of dealt hands. It joins the blocks of its seatings into deals, and counts them."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from offtree.agent.bots.human import Human
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.arena.match.dealt.block import Block
from offtree.arena.match.dealt.breakdown import Breakdown
from offtree.arena.match.dealt.log import MatchLog
from offtree.arena.match.dealt.schedule import play_blocks
from offtree.arena.match.dealt.sitting import Progress
from offtree.arena.match.definition import Match
from offtree.arena.match.ranges.aivat import Aivat
from offtree.arena.match.result import BrokenOffError, Corrections, MatchResult
from offtree.arena.match.tally import Backlog, Tally, counted_bots
from offtree.arena.runs.pool import Pool
from offtree.arena.runs.run import Work
from offtree.support.errors import InputError


class _Seating:
    """How far one seating has come, and its hands whose deals the others have yet to play."""

    def __init__(self) -> None:
        self.hands = 0
        self.saved: list[Block] = []  # kept only where a bot may have to recall them
        self.outcomes = Backlog()
        self.chips = Backlog()  # as they count
        self.aivat = Aivat()
        self.findings: list[dict[str, Any] | None] = []


class _Count:
    """Of whole deals."""

    def __init__(self, match: Match, tally: Tally, seatings: Sequence[_Seating]) -> None:
        self._seatings = seatings
        self.tally = tally
        self.uncorrected = Tally(match.game, match.deals, len(seatings)) if match.known else None
        self.breakdown = Breakdown(match.game, len(seatings))

    def catch_up(self) -> None:
        if deals := min(seating.outcomes.rows for seating in self._seatings):
            outcomes = [seating.outcomes.take(deals) for seating in self._seatings]
            for number, hands in enumerate(outcomes):
                self.breakdown.add(number, hands)
            self.tally.add(np.sum([seating.chips.take(deals) for seating in self._seatings], 0))
            if self.uncorrected:
                self.uncorrected.add(np.sum([hands["chips"] for hands in outcomes], 0))


class DealtHands(Work[Block]):
    journal_name = "match"

    def __init__(self, match: Match, tally: Tally) -> None:
        self.match, self.tally = match, tally
        self.log: MatchLog | None = None
        self.shows_progress = not match.has(Human)
        self._seatings = [_Seating() for _ in match.seatings]
        self._count = _Count(match, tally, self._seatings)
        self._recalls = match.has(PythonBot) or not match.pure
        self._chips = np.zeros(counted_bots(len(match.bots)))  # in all hands, whole deals or not
        self._mishaps = np.zeros((len(match.bots), 3), int)
        self._unexplained = 0
        self._failures: dict[int, str] = {}

    @property
    def share_done(self) -> float:
        hands = sum(seating.hands for seating in self._seatings)
        return 1 if self.tally.decided else hands / self.match.hands

    def rest(self, pool: Pool) -> Generator[Sequence[Block], None, None]:
        self._recalls = False
        progress = [Progress(seating.hands, seating.saved) for seating in self._seatings]
        return play_blocks(self.match, progress, self.log is not None, pool)

    def is_next(self, piece: Block) -> bool:
        return piece.first == self._seatings[piece.seating].hands

    def add(self, piece: Block) -> None:
        block, seating = piece, self._seatings[piece.seating]
        if block.end > self.match.deals:
            raise InputError(f"--out holds more than {self.match.hands:,} hands; raise --hands")
        chips = block.outcomes["chips"]
        self._chips += chips.sum(axis=0)
        if block.assessments is not None:
            chips = np.array(list(map(seating.aivat.winnings, block.assessments))).reshape(-1, 1)
        seating.hands = block.end
        seating.outcomes.add(block.outcomes)
        seating.chips.add(chips)
        seating.findings = [report.findings for report in block.reports]
        if self._recalls:
            seating.saved.append(block)
        self._mishaps += [(r.fallbacks, r.cut_short, r.unrepeated) for r in block.reports]
        self._unexplained += block.unexplained
        self._failures |= block.failures
        self._count.catch_up()
        if self.log:
            self.log.add(block)

    def to_record(self, piece: Block) -> Any:
        return piece.to_record()

    def from_record(self, record: Any) -> Block:
        return Block.from_record(record)

    def check(self) -> None:
        if self.log:
            self.log.check()
        if self._failures:
            chips = self._chips.tolist()
            by_bot = chips if len(chips) > 1 else [chips[0], 0 - chips[0]]
            raise BrokenOffError(self.match, self._failures, by_bot)

    def result(self) -> MatchResult | None:
        """Of the deals that every seating has played. If the match has stopped before there is
        one, it is of the first seating's hands."""
        match, count, names = self.match, self._count, self.match.names
        if not self.tally.deals:
            count = _Count(match, Tally(match.game, match.deals, 1), self._seatings[:1])
            count.catch_up()
        if not count.tally.deals:
            return None
        fallbacks, cut_short, unrepeated = (
            dict(zip(names, row, strict=True)) for row in self._mishaps.T.tolist()
        )
        known = [names[bot] for bot in match.known]
        return MatchResult.of(
            match,
            count.tally,
            duplicate=match.duplicate and count is self._count,
            by_ending=count.breakdown.by_ending(),
            by_reading={
                names[number]: count.breakdown.by_reading(number)
                for number, bot in enumerate(match.bots)
                if isinstance(bot, BuiltinBot) and bot.strategy is not None
            },
            fallbacks_by_bot=fallbacks,
            cut_short=cut_short,
            unrepeated=unrepeated,
            findings={
                name: found for bot, name in enumerate(names) if (found := self._found_by(bot))
            },
            aivat=count.uncorrected
            and Corrections(known, count.uncorrected.rate(), self._unexplained),
        )

    def _found_by(self, bot: int) -> list[dict[str, Any]]:
        return [found for s in self._seatings if s.findings and (found := s.findings[bot])]
