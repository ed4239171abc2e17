"""What is kept of one match. Standings are derived from these, and from nothing else."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from offtree.arena.match.result import MatchResult
from offtree.arena.match.tally import Stretch
from offtree.support.errors import InputError
from offtree.support.textfile import read_text

RECORD_FILE = "result.json"
LOG_FILE = "hands.log"


class Winnings(NamedTuple):
    chips: float  # in the hands that were finished
    stretches: list[Stretch]  # empty if the match was broken off

    @classmethod
    def of(cls, stretches: list[Stretch]) -> "Winnings":
        return cls(sum(stretch.chips for stretch in stretches), stretches)

    def opposite(self) -> "Winnings":
        return Winnings(0 - self.chips, [s._replace(chips=0 - s.chips) for s in self.stretches])


@dataclass(frozen=True)
class Record:
    bots: tuple[str, ...]
    number: int
    winnings: list[Winnings]  # for each of them
    failures: dict[str, str] = field(default_factory=dict)  # why, by bot
    fallbacks: int = 0
    fallbacks_by_bot: dict[str, int] = field(default_factory=dict)
    cut_short: dict[str, int] = field(default_factory=dict)  # decisions, by the clock

    @classmethod
    def of(cls, bots: tuple[str, ...], number: int, result: MatchResult) -> Self:
        def by_bot(counts: dict[str, int]) -> dict[str, int]:
            return {bot: count for bot, count in zip(bots, counts.values(), strict=False) if count}

        return cls(
            bots,
            number,
            list(map(Winnings.of, result.stretches)),
            fallbacks=result.fallbacks,
            fallbacks_by_bot=by_bot(result.fallbacks_by_bot),
            cut_short=by_bot(result.cut_short),
        )

    @classmethod
    def broken_off(
        cls, bots: tuple[str, ...], number: int, why: dict[str, str], chips: Sequence[float] = ()
    ) -> Self:
        return cls(bots, number, [Winnings(won, []) for won in chips or [0] * len(bots)], why)

    def to_text(self) -> str:
        """The second of two bots lost what the first won, and is left out."""
        stored = vars(self) | self.winnings[0]._asdict()
        others = stored.pop("winnings")[1:]
        if len(others) > 1:
            stored["others"] = [winnings._asdict() for winnings in others]
        return json.dumps(stored, allow_nan=False) + "\n"


def read_record(folder: Path, bots: tuple[str, ...], deals: int) -> Record:
    try:
        stored = json.loads(read_text(folder / RECORD_FILE))
        first, *others = map(_read_winnings, [stored, *stored.get("others", [])])
        record = Record(
            bots=tuple(stored["bots"]),
            number=int(stored["number"]),
            winnings=[first, *(others or [first.opposite()])],
            failures={name: str(why) for name, why in stored["failures"].items()},
            fallbacks=int(stored["fallbacks"]),
            fallbacks_by_bot=_by_bot(stored.get("fallbacks_by_bot", {}), bots),
            cut_short=_by_bot(stored.get("cut_short", {}), bots),
        )
        whole = record.failures or all(_is_whole(each, deals) for each in record.winnings)
        fits = record.bots == bots and len(record.winnings) == len(bots)
        if fits and whole and set(record.failures) <= set(bots):
            return record
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        pass
    raise InputError(
        f"{folder / RECORD_FILE}: is damaged; delete its folder to play that match again"
    )


def _read_winnings(stored: dict[str, Any]) -> Winnings:
    stretches = [Stretch(int(n), float(c), float(s)) for n, c, s in stored["stretches"]]
    return Winnings(float(stored["chips"]), stretches)


def _is_whole(winnings: Winnings, deals: int) -> bool:
    adds_up = math.isclose(Winnings.of(winnings.stretches).chips, winnings.chips, abs_tol=1e-3)
    return adds_up and sum(stretch.deals for stretch in winnings.stretches) == deals


def _by_bot(counts: dict[str, int], bots: tuple[str, ...]) -> dict[str, int]:
    return {bot: int(counts.get(bot, 0)) for bot in bots}
