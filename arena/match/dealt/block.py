"""The unit in which a match is played, sent between machines and saved."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from offtree.arena.match.definition import Match
from offtree.arena.match.ranges.aivat import ASSESSMENT, NotThisBotError, assess
from offtree.arena.match.tally import OUTCOME
from offtree.game.dealing import Shuffler
from offtree.game.logtext import LoggedHand, parse_hand
from offtree.support.kernels.arrays import Array

_DEALS_TO_SKIP_AT_ONCE = 65_536
_PACKED_OUTCOME = np.dtype("<f8,i1,i1,i1,i1")


class Block(NamedTuple):
    """Some hands in a row, of one half. Pairs are for A and B."""

    half: int
    first: int
    outcomes: Array
    lines: bytes  # of the log; a compiled match writes none unless they are wanted
    first_seat_won: float
    fallbacks: list[int]
    cut_short: list[int]
    findings: list[dict[str, Any]]  # so far
    failures: dict[int, str]  # by bot: why it broke off after these hands
    assessments: Array | None = None  # for AIVAT
    unexplained: int = 0  # hands that AIVAT had to leave as they were

    def hands(self, match: Match) -> Iterator[LoggedHand]:
        return (parse_hand(match.game, line) for line in self.lines.decode().splitlines())

    def assessed(self, match: Match) -> "Block":
        """A bot that fell back, or was short of time, may have done what it says it never does."""
        if not match.known or self.assessments is not None:
            return self
        bots = [next((own for own in match.known if own is bot), None) for bot in match.bots]
        found, unexplained = np.zeros(len(self.outcomes), ASSESSMENT), 0
        for row, hand in enumerate(self.hands(match)):
            try:
                found[row] = assess(hand, (self.half + hand.hand_id) % 2, bots)
            except NotThisBotError:
                found["chips"][row], unexplained = self.outcomes["chips"][row], unexplained + 1
        return self._replace(assessments=found, unexplained=unexplained)

    def to_record(self) -> dict[str, Any]:
        """A failure is not kept: the match may go on from there another time."""
        record = self._asdict() | {"outcomes": self.outcomes.astype(_PACKED_OUTCOME).tobytes()}
        record["assessments"] = None if self.assessments is None else self.assessments.tobytes()
        del record["failures"]
        return record

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Block":
        record["outcomes"] = np.frombuffer(record["outcomes"], _PACKED_OUTCOME).astype(OUTCOME)
        if record["assessments"] is not None:
            record["assessments"] = np.frombuffer(record["assessments"], ASSESSMENT)
        return cls(**record, failures={})


def shuffler_at(match: Match, first: int) -> Shuffler:
    """Its next deal is the match's of that number."""
    shuffler = Shuffler(match.game, match.seed)
    for start, stop in itertools.pairwise([*range(0, first, _DEALS_TO_SKIP_AT_ONCE), first]):
        shuffler.take(stop - start)
    return shuffler
