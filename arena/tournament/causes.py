"""Groups forfeits by bot and cause, and says what an author can do about each."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from offtree.arena.programs.sandbox import SCRATCH_BYTES
from offtree.arena.tournament.config import Rules
from offtree.support.memory import format_bytes

# What differs from match to match, where the cause is the same.
_PARTICULARS = re.compile(r", in hand \d+ of \w+ \d+|; last output .*|(?<=Error): .*|MATCHSTATE\S*")


class Forfeit(NamedTuple):
    bot: str
    opponent: str  # or all of them, in words
    match: str  # its folder, or "" if the bot could not be entered
    reason: str


class Cause(NamedTuple):
    bot: str
    reason: str  # as it was the first time
    advice: str
    forfeits: list[Forfeit]

    @property
    def opponents(self) -> list[str]:
        return list(dict.fromkeys(forfeit.opponent for forfeit in self.forfeits))


def causes_of(forfeits: Iterable[Forfeit], rules: Rules) -> list[Cause]:
    causes: dict[tuple[str, str], Cause] = {}
    for forfeit in sorted(forfeits, key=lambda forfeit: forfeit.bot):
        key = (forfeit.bot, _PARTICULARS.sub("", forfeit.reason))
        if key not in causes:
            advice = _advice(forfeit.reason, rules) if forfeit.match else ""
            causes[key] = Cause(forfeit.bot, forfeit.reason, advice, [])
        causes[key].forfeits.append(forfeit)
    return list(causes.values())


def _advice(reason: str, rules: Rules) -> str:
    response, hand, mean, _ = (f"{milliseconds / 1000:,g} s" for milliseconds in rules.limits)
    by_pattern = {
        "^ran out of time": f"A reply may take {response}, a hand {hand}, and the average hand "
        f"{mean}. Look for an endless loop, or a reply that is never sent.",
        "^used more than": "Keep less in memory. All of the bot's processes count together.",
        "^ran more than": "Start fewer processes and threads, and wait for those that end.",
        "^printed more than": "Print less: take out what was there for debugging.",
        "^sent more than|^left more than": "Read every line. When it is the bot's turn, send the "
        "state back with a colon, the action and CR LF.",
        "VERSION:|its version": "The first line to send is VERSION:2.0.0, with CR LF.",
        "^did not connect": "Connect to the host and port that are the last two arguments, and "
        "load large files after that.",
        "^could not be started": "Check the first line of the script, and that the program was "
        "built for this machine.",
        "ModuleNotFoundError": "Import only the libraries that the host has installed, and the "
        "bot's own modules.",
        "has no function or class": "Define def bot(state), or a class Bot with a method "
        "act(self, state).",
    }
    if rules.sandbox:
        by_pattern["No such file|Read-only file|No space left|Network is unreachable"] = (
            "In the sandbox a bot reads only its own files, writes up to "
            f"{format_bytes(SCRATCH_BYTES)} in $TMPDIR, and has no network."
        )
    by_pattern["^failed"] = "Mend that line. offtree check tries a bot on the awkward cases."
    by_pattern["^closed its|^crashed|^ended before"] = (
        "It ended before the match did. Its output may say why, and offtree check may repeat it."
    )
    return next(
        (advice for pattern, advice in by_pattern.items() if re.search(pattern, reason)), ""
    )
