"""What is kept of one match. Standings are derived from these, and from nothing else."""

import json
import math
from pathlib import Path
from typing import NamedTuple

from offtree.arena.match.tally import Stretch
from offtree.support.errors import InputError
from offtree.support.textfile import read_text

RECORD_FILE = "result.json"
LOG_FILE = "hands.log"


class Record(NamedTuple):
    """Chips are the first bot's."""

    bots: tuple[str, str]
    number: int
    chips: float  # in the hands that were finished
    stretches: list[Stretch]  # empty if the match was broken off
    fallbacks: int
    failures: dict[str, str]  # why, by bot
    fallbacks_by_bot: dict[str, int] = {}  # noqa: RUF012 - it is never changed
    cut_short: dict[str, int] = {}  # noqa: RUF012 - decisions that the clock cut short, by bot

    def to_text(self) -> str:
        return json.dumps(self._asdict(), allow_nan=False) + "\n"


def _by_bot(counts: dict[str, int], bots: tuple[str, str]) -> dict[str, int]:
    return {bot: int(counts.get(bot, 0)) for bot in bots}


def read_record(folder: Path, bots: tuple[str, str], deals: int) -> Record:
    try:
        stored = json.loads(read_text(folder / RECORD_FILE))
        record = Record(
            bots=(stored["bots"][0], stored["bots"][1]),
            number=int(stored["number"]),
            chips=float(stored["chips"]),
            stretches=[Stretch(int(n), float(c), float(s)) for n, c, s in stored["stretches"]],
            fallbacks=int(stored["fallbacks"]),
            failures={name: str(why) for name, why in stored["failures"].items()},
            fallbacks_by_bot=_by_bot(stored.get("fallbacks_by_bot", {}), bots),
            cut_short=_by_bot(stored.get("cut_short", {}), bots),
        )
        whole = sum(stretch.deals for stretch in record.stretches) == deals and math.isclose(
            sum(stretch.chips for stretch in record.stretches), record.chips, abs_tol=1e-3
        )
        if record.bots == bots and set(record.failures) <= set(bots) and (record.failures or whole):
            return record
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        pass
    raise InputError(
        f"{folder / RECORD_FILE}: is damaged; delete its folder to play that match again"
    )
