"""What a match comes to."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from offtree.arena.match.dealt.breakdown import Share
from offtree.arena.match.definition import Match
from offtree.arena.match.ranges.results import RangeResult
from offtree.arena.match.tally import Stretch, Tally
from offtree.arena.runs.stopping import StoppedError
from offtree.arena.statistics import WinRate


class Corrections(NamedTuple):
    """What AIVAT did."""

    known: list[str]
    uncorrected: WinRate
    unexplained: int  # hands in which a known bot did what it says it never does


class Comparison(NamedTuple):
    """With another bot in the first one's place."""

    baseline: "MatchResult"
    difference: WinRate


@dataclass(frozen=True)
class MatchResult:
    """A figure that does not go by bot is the first bot's. AIVAT corrects all but the shares."""

    names: tuple[str, ...]
    seed: int
    rates: list[WinRate]
    stretches: list[list[Stretch]]
    curve: list[WinRate]
    decision: dict[str, Any]  # empty with no sequential test
    duplicate: bool = True
    by_ending: dict[str, Share] = field(default_factory=dict)
    by_reading: dict[str, dict[str, Share]] = field(default_factory=dict)  # for each strategy
    fallbacks_by_bot: dict[str, int] = field(default_factory=dict)
    cut_short: dict[str, int] = field(default_factory=dict)  # decisions, by the clock
    unrepeated: dict[str, int] = field(default_factory=dict)  # saved actions, on resuming
    findings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by seating
    aivat: Corrections | None = None
    ranges: RangeResult | None = None
    comparison: Comparison | None = None

    @classmethod
    def of(cls, match: Match, tally: Tally, **details: Any) -> Self:
        bots = range(len(match.bots))
        return cls(
            match.names,
            match.seed,
            rates=[tally.rate(bot) for bot in bots],
            stretches=[tally.stretches(bot) for bot in bots],
            curve=tally.curve(),
            decision=tally.decision,
            **details,
        )

    @property
    def rate(self) -> WinRate:
        return self.rates[0]

    @property
    def fallbacks(self) -> int:
        return sum(self.fallbacks_by_bot.values())

    def to_json(self) -> dict[str, Any]:
        players = {
            name: {"chips": sum(stretch.chips for stretch in stretches)} | rate._asdict()
            for name, rate, stretches in zip(self.names, self.rates, self.stretches, strict=True)
        }
        result = (self.ranges.to_json() if self.ranges else {}) | self.rate._asdict()
        result |= {
            "bots": list(self.names),
            "players": players,
            "seed": self.seed,
            "duplicate": self.duplicate,
            "fallbacks": self.fallbacks,
            "fallbacks_by_bot": self.fallbacks_by_bot,
            "cut_short": self.cut_short,
            "unrepeated": self.unrepeated,
            "findings": self.findings,
            "by_ending": _plain(self.by_ending),
            "by_translation": {name: _plain(shares) for name, shares in self.by_reading.items()},
        }
        if self.aivat:
            uncorrected = self.aivat.uncorrected._asdict()
            result["aivat"] = self.aivat._asdict() | {"uncorrected": uncorrected}
        if self.comparison:
            result["baseline"] = self.comparison.baseline.to_json()
            result["difference"] = self.comparison.difference._asdict()
        return result | self.decision


class BrokenOffError(StoppedError):
    """A bot ended the match early. The log holds the finished hands."""

    def __init__(self, match: Match, failures: dict[int, str], chips: list[float]) -> None:
        """Both go by bot. `chips` are those of all finished hands, whole deals or not."""
        super().__init__("; ".join(f"{match.names[bot]} {why}" for bot, why in failures.items()))
        self.failed_bots = [match.bots[bot] for bot in failures]
        self.failures, self.chips = failures, chips


def _plain(shares: dict[str, Share]) -> dict[str, Any]:
    return {what: share._asdict() for what, share in shares.items()}
