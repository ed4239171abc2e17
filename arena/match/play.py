"""Plays a match by the quickest way that its bots and transport allow."""

import itertools
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from offtree.agent.bot import Bot
from offtree.agent.bots.human import Human
from offtree.agent.bots.program import AnyBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.arena.match.compiled import play_compiled
from offtree.arena.match.definition import DIRECT, Match, writing_log
from offtree.arena.match.protocol_match import Half
from offtree.arena.match.tally import Share, Stretch, Tally
from offtree.arena.statistics import WinRate
from offtree.support.errors import OfftreeError
from offtree.support.files import check_writable
from offtree.support.progress import progress

SLOW_HANDS = 200


@dataclass(frozen=True)
class MatchResult:
    """All figures are for A."""

    names: tuple[str, str]
    seed: int
    curve: list[WinRate]
    stretches: list[Stretch]
    by_ending: dict[str, Share]
    by_reading: dict[str, dict[str, Share]]  # for each bot that plays a strategy
    fallbacks_by_bot: dict[str, int]
    cut_short: dict[str, int]  # each bot's decisions that the clock cut short
    findings: dict[str, list[dict[str, Any]]]  # for each bot that learns, half by half

    @property
    def rate(self) -> WinRate:
        return self.curve[-1]

    @property
    def fallbacks(self) -> int:
        return sum(self.fallbacks_by_bot.values())

    def to_json(self) -> dict[str, Any]:
        def plain(shares: dict[str, Share]) -> dict[str, Any]:
            return {what: share._asdict() for what, share in shares.items()}

        return self.rate._asdict() | {
            "bots": list(self.names),
            "seed": self.seed,
            "fallbacks": self.fallbacks,
            "fallbacks_by_bot": self.fallbacks_by_bot,
            "cut_short": self.cut_short,
            "findings": self.findings,
            "by_ending": plain(self.by_ending),
            "by_translation": {name: plain(shares) for name, shares in self.by_reading.items()},
        }


def runs_compiled(a: AnyBot, b: AnyBot, transport: str) -> bool:
    return transport == DIRECT and isinstance(a, BuiltinBot) and isinstance(b, BuiltinBot)


def has_human(*bots: AnyBot) -> bool:
    return any(isinstance(bot, Human) for bot in bots)


def re_solves_slowly(bot: AnyBot) -> bool:
    return isinstance(bot, Bot) and bot.searches_at_length


def default_hands(a: AnyBot, b: AnyBot, transport: str) -> int:
    if re_solves_slowly(a) or re_solves_slowly(b):
        return SLOW_HANDS
    return 1_000_000 if runs_compiled(a, b, transport) else 6_000


class BrokenOffError(OfftreeError):
    """A bot ended the match early. The log holds the finished hands."""

    def __init__(
        self, match: Match, failures: dict[int, str], chips: float, so_far: MatchResult | None
    ) -> None:
        """`failures` is by bot, 0 for A. `chips` is what A has won in all finished hands, and
        `so_far` covers the deals that every half has played, if there are any."""
        super().__init__("; ".join(f"{match.names[bot]} {why}" for bot, why in failures.items()))
        self.failures, self.chips, self.so_far = failures, chips, so_far


def play_match(
    match: Match, log_path: Path | None = None, threads: int | None = None
) -> MatchResult:
    if log_path is not None:
        check_writable(log_path)
    players: list[Any] = [match.seated(half) for half in range(match.halves)]
    for bot in itertools.chain(*players):
        if isinstance(bot, Bot):
            bot.use_threads(threads)
    halves: list[Half] = []
    with (
        writing_log(match, log_path) if log_path else nullcontext() as log,
        progress("playing", hidden=has_human(match.a, match.b)) as report,
    ):
        if runs_compiled(match.a, match.b, match.transport):
            tally = Tally(match.game, match.deals, match.halves)
            illegal = play_compiled(match, players, tally, log, threads, report)
            return _result(match, players, tally, illegal)
        while len(halves) < match.halves and not any(half.failures for half in halves):
            halves.append(Half(match, len(halves), players[len(halves)], log, report))
            halves[-1].play()
    deals, result = len(halves[-1].outcomes) * (len(halves) == match.halves), None
    if deals:
        tally = Tally(match.game, deals, match.halves)
        tally.add(0, np.stack([half.outcomes[:deals] for half in halves], axis=1))
        fallbacks = np.sum([half.fallbacks for half in halves], axis=0).tolist()
        result = _result(match, players, tally, fallbacks)
    if result is None or halves[-1].failures:
        chips = float(sum(half.outcomes["chips"].sum() for half in halves))
        raise BrokenOffError(match, halves[-1].failures, chips, result)
    return result


def _result(match: Match, players: list[Any], tally: Tally, fallbacks: list[int]) -> MatchResult:
    by_reading = {
        match.names[index]: tally.by_reading(index)
        for index, bot in enumerate((match.a, match.b))
        if isinstance(bot, BuiltinBot) and bot.strategy is not None
    }
    findings = {
        name: [bots[index].findings() for bots in players]
        for index, name in enumerate(match.names)
        if players[0][index].findings()
    }
    sums = (tally.curve(), tally.stretches(), tally.by_ending(), by_reading)
    cut_short = {
        name: sum(bots[index].cut_short for bots in players if isinstance(bots[index], Bot))
        for index, name in enumerate(match.names)
    }
    by_bot = dict(zip(match.names, fallbacks, strict=True))
    return MatchResult(match.names, match.seed, *sums, by_bot, cut_short, findings)
