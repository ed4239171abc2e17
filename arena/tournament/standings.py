"""Derives the standings from the records.

Every pairing plays the same cards, so their results are not independent. Whatever combines pairings
therefore gets its uncertainty from a bootstrap that draws the same stretches of deals for all.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from offtree.arena.match.tally import stretch_sizes
from offtree.arena.statistics import WinRate, win_rate
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.ranking import Place, instant_runoff, places, total_bankroll
from offtree.arena.tournament.records import Record
from offtree.support.kernels.arrays import Array

MAX_BLOCKS = 400
LEAST_BLOCKS = 30  # with fewer, a bootstrap is too sure of itself
RESAMPLES = 1000


class Standing(NamedTuple):
    name: str
    hands: int
    chips: float  # before any cap
    mbb_per_hand: float  # the mean over the opponents, within the cap
    ci95_mbb: float | None
    total_bankroll: Place
    instant_runoff: Place
    forfeits: int


class Forfeit(NamedTuple):
    bot: str
    opponent: str
    match: str  # its folder
    reason: str


@dataclass(frozen=True)
class Standings:
    tournament: Tournament
    seed: int
    rows: list[Standing]  # by total bankroll
    cross_table: dict[str, dict[str, WinRate]]
    curves: dict[str, dict[str, Array]]  # the chips won so far, at the end of each block
    curve_hands: Array  # of one pairing
    forfeits: list[Forfeit]
    fallbacks: int

    def ranking(self, method: str) -> list[str]:
        return [row.name for row in sorted(self.rows, key=lambda row: getattr(row, method).place)]

    def to_json(self) -> dict[str, Any]:
        methods = ("total_bankroll", "instant_runoff")
        return {method: self.ranking(method) for method in methods} | {
            "cross_table": {
                name: {other: rate._asdict() for other, rate in row.items()}
                for name, row in self.cross_table.items()
            },
            "unsettled": {
                method: [row.name for row in self.rows if not getattr(row, method).settled]
                for method in methods
            },
            "standings": [
                row._asdict() | {method: getattr(row, method)._asdict() for method in methods}
                for row in self.rows
            ],
            "forfeits": [forfeit._asdict() for forfeit in self.forfeits],
            "fallbacks": self.fallbacks,
            "seed": self.seed,
        }


class Ledger:
    """Adds up the records, in blocks of deals that are the same for every pairing."""

    def __init__(self, tournament: Tournament) -> None:
        self._tournament, self._names = tournament, list(tournament.bots)
        self._sizes = stretch_sizes(tournament.rules.hands // 2)
        stretches, count = len(self._sizes) * tournament.matches, len(self._names)
        blocks = min(stretches, MAX_BLOCKS)
        self._block = (np.arange(stretches) * blocks // stretches).reshape(tournament.matches, -1)
        self._deals = np.bincount(self._block.ravel(), np.tile(self._sizes, tournament.matches))
        self._chips, self._squares = np.zeros((count, count, blocks)), np.zeros((count, count))
        self._forfeits: list[Forfeit] = []
        self._fallbacks = 0

    def add(self, match: str, record: Record) -> None:
        if record.failures:
            each = self._forfeited(record) / self._sizes.sum()
            chips, squares = each * self._sizes, each * each * self._sizes.sum()
        else:
            _, chips, by_stretch = np.array(record.stretches).T
            squares = by_stretch.sum()
        a, b = map(self._names.index, record.bots)
        won = np.bincount(self._block[record.number], chips, len(self._deals))
        self._chips[a, b] += won
        self._chips[b, a] -= won
        self._squares[[a, b], [b, a]] += squares
        self._fallbacks += record.fallbacks
        for bot, opponent in (record.bots, record.bots[::-1]):
            if bot in record.failures:
                self._forfeits.append(Forfeit(bot, opponent, match, record.failures[bot]))

    def _forfeited(self, record: Record) -> float:
        """The fixed loss, or the real one so far if that is worse. Two failures cancel."""
        rules = self._tournament.rules
        loss = self._tournament.forfeit / 1000 * rules.game.big_blind * rules.hands
        if len(record.failures) == 2:
            return 0.0
        return (
            min(record.chips, -loss)
            if record.bots[0] in record.failures
            else max(record.chips, loss)
        )

    def standings(self, seed: int) -> Standings:
        names, rows = self._names, sorted(self._rows(), key=lambda row: row.total_bankroll.place)
        order = [names.index(row.name) for row in rows]
        cross_table: dict[str, dict[str, WinRate]] = {row.name: {} for row in rows}
        curves: dict[str, dict[str, Array]] = {row.name: {} for row in rows}
        deals, big_blind = int(self._deals.sum()), self._tournament.rules.game.big_blind
        for a, b in itertools.permutations(order, 2):
            chips = float(self._chips[a, b].sum())
            scatter = self._squares[a, b] - chips * chips / deals
            cross_table[names[a]][names[b]] = win_rate(deals, 2 * deals, chips, scatter, big_blind)
            curves[names[a]][names[b]] = self._chips[a, b].cumsum()
        drawn = (curves, 2 * self._deals.cumsum())
        faults = (self._forfeits, self._fallbacks)
        return Standings(self._tournament, seed, rows, cross_table, *drawn, *faults)

    def _rows(self) -> Iterable[Standing]:
        blocks, cap = len(self._deals), self._tournament.cap
        rates = self._rates(np.ones((1, blocks)))[0]
        bankroll, runoff = total_bankroll(rates, cap), instant_runoff(rates)
        bankrolls = runoffs = None
        if blocks >= LEAST_BLOCKS:
            draws = np.random.RandomState(0).multinomial(blocks, [1 / blocks] * blocks, RESAMPLES)
            resampled = self._rates(draws)
            bankrolls, runoffs = total_bankroll(resampled, cap), instant_runoff(resampled)
        by_bankroll, by_runoff = places(bankroll, bankrolls), places(runoff, runoffs)
        for bot, name in enumerate(self._names):
            yield Standing(
                name=name,
                hands=2 * int(self._deals.sum()) * (len(self._names) - 1),
                chips=float(self._chips[bot].sum()),
                mbb_per_hand=float(bankroll[bot]),
                ci95_mbb=None if bankrolls is None else round(1.96 * bankrolls[:, bot].std(), 6),
                total_bankroll=by_bankroll[bot],
                instant_runoff=by_runoff[bot],
                forfeits=sum(forfeit.bot == name for forfeit in self._forfeits),
            )

    def _rates(self, draws: Array) -> Array:
        """[sample, a, b] in mbb a hand, where `draws` counts how often each block is taken."""
        big_blinds = 2 * (draws @ self._deals) * self._tournament.rules.game.big_blind
        return 1000 * np.tensordot(draws / big_blinds[:, None], self._chips, (1, 2))
