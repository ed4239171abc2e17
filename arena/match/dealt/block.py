"""The unit in which a match is played, sent between machines and saved."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from offtree.agent.bot import Learner, PureBot
from offtree.agent.bots.program import AnyBot
from offtree.arena.match.dealt.breakdown import OUTCOME
from offtree.arena.match.definition import Match
from offtree.arena.match.ranges.aivat import ASSESSMENT, NotThisBotError, assess
from offtree.arena.match.tally import counted_bots
from offtree.game.logtext import LoggedHand, parse_hand
from offtree.support.kernels.arrays import Array

_PACKED_OUTCOME = np.dtype("<f8,i1,i1,i1,i1")


class Report(NamedTuple):
    """Of one bot, over the hands of one block."""

    fallbacks: int = 0
    cut_short: int = 0
    unrepeated: int = 0  # earlier actions that it did not take again when the match was resumed
    findings: dict[str, Any] | None = None  # so far
    lessons: Sequence[bytes] = ()  # a `Learner`'s new ones


class Block(NamedTuple):
    """Some hands in a row, of one seating."""

    seating: int
    first: int
    outcomes: Array  # by hand and counted bot
    lines: bytes  # of the log; a compiled match writes none unless they are wanted
    won: list[float]  # by seat, as the lines have it
    reports: list[Report]  # by bot
    failures: dict[int, str]  # by bot: why it broke off after these hands
    assessments: Array | None = None  # for AIVAT
    unexplained: int = 0  # hands that AIVAT had to leave as they were

    @property
    def end(self) -> int:
        return self.first + len(self.outcomes)

    def hands(self, match: Match) -> Iterator[LoggedHand]:
        return (parse_hand(match.game, line) for line in self.lines.decode().splitlines())

    def assessed(self, match: Match, seated: Sequence[AnyBot]) -> "Block":
        """A bot that fell back, or was short of time, may have done what it says it never does."""
        if not match.known:
            return self

        def known(number: int, hand_id: int) -> PureBot | None:
            learner, bot = seated[number], match.bots[number]
            if number in match.known and isinstance(learner, Learner):
                return learner.as_it_was(hand_id)
            return bot if number in match.known and isinstance(bot, PureBot) else None

        found, unexplained = np.zeros(len(self.outcomes), ASSESSMENT), 0
        for row, hand in enumerate(self.hands(match)):
            position = match.position(0, self.seating, hand.hand_id)
            try:
                found[row] = assess(hand, position, [known(bot, hand.hand_id) for bot in (0, 1)])
            except NotThisBotError:
                found["chips"][row] = self.outcomes["chips"][row, 0]
                unexplained += 1
        return self._replace(assessments=found, unexplained=unexplained)

    def to_record(self) -> dict[str, Any]:
        """A failure is not kept: the match may go on from there another time."""
        record = self._asdict()
        record["outcomes"] = self.outcomes.astype(_PACKED_OUTCOME).tobytes()
        record["reports"] = [report._asdict() for report in self.reports]
        record["assessments"] = None if self.assessments is None else self.assessments.tobytes()
        del record["failures"]
        return record

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Block":
        record = _from_format_1(record) if "half" in record else record
        outcomes = np.frombuffer(record["outcomes"], _PACKED_OUTCOME).astype(OUTCOME)
        record["outcomes"] = outcomes.reshape(-1, counted_bots(len(record["won"])))
        record["reports"] = [Report(**report) for report in record["reports"]]
        if record["assessments"] is not None:
            record["assessments"] = np.frombuffer(record["assessments"], ASSESSMENT)
        return cls(**record, failures={})


def _from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    by_bot = {key: record.pop(key) for key in ("fallbacks", "cut_short", "findings")}
    record["reports"] = [{key: pair[bot] for key, pair in by_bot.items()} for bot in (0, 1)]
    record["seating"] = record.pop("half")
    won = record.pop("first_seat_won")
    return record | {"won": [won, -won]}
