"""Derives the standings from the records.

Every pairing plays the same cards, so their results are not independent. Whatever combines pairings
therefore gets its uncertainty from a bootstrap that draws the same stretches of deals for all.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from offtree.arena.match.tally import stretch_sizes
from offtree.arena.statistics import WinRate, win_rate
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.ranking import (
    Place,
    counted_pairings,
    places,
    rankings,
    total_bankroll,
)
from offtree.arena.tournament.records import Record
from offtree.support.kernels.arrays import Array

MAX_BLOCKS = 400
LEAST_BLOCKS = 30  # with fewer, a bootstrap is too sure of itself
RESAMPLES = 1000


class Standing(NamedTuple):
    """The figures leave out every opponent that has forfeited, as `counted_pairings` says."""

    name: str
    hands: int
    chips: float  # before any cap
    mbb_per_hand: float  # the mean over the opponents, within the cap
    ci95_mbb: float | None  # None for too few deals, and where a forfeit is part of the mean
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
    cross_table: dict[str, dict[str, WinRate]]  # a pairing with a forfeit has no interval
    curves: dict[str, dict[str, Array]]  # the chips won so far, at the end of each block
    curve_hands: Array  # of one pairing
    forfeits: list[Forfeit]
    fallbacks: int
    fallbacks_by_bot: dict[str, int]  # only the bots that had any
    cut_short: dict[str, int]  # likewise, the decisions that the clock cut short

    @functools.cached_property
    def forfeited(self) -> dict[str, dict[str, int]]:
        """[a][b]: how many matches a has forfeited to b. Every pairing has an entry."""
        counts = Counter((forfeit.bot, forfeit.opponent) for forfeit in self.forfeits)
        return {a: {b: counts[a, b] for b in row} for a, row in self.cross_table.items()}

    def has_forfeit(self, a: str, b: str) -> bool:
        """Whether the pairing's figure is in part a fine, and so no measure of play."""
        return bool(self.forfeited[a][b] or self.forfeited[b][a])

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
            "forfeited": self.forfeited,
            "fallbacks": self.fallbacks,
            "fallbacks_by_bot": self.fallbacks_by_bot,
            "cut_short": self.cut_short,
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
        self._finished = np.zeros((count, count), int)
        self._broken_off: list[Record] = []
        self._forfeits: list[Forfeit] = []
        self._fallbacks = 0
        self._fallbacks_by_bot, self._cut_short = Counter[str](), Counter[str]()

    def add(self, match: str, record: Record) -> None:
        self._fallbacks += record.fallbacks
        self._fallbacks_by_bot += Counter(record.fallbacks_by_bot)
        self._cut_short += Counter(record.cut_short)
        for bot, opponent in (record.bots, record.bots[::-1]):
            if bot in record.failures:
                self._forfeits.append(Forfeit(bot, opponent, match, record.failures[bot]))
        if record.failures:
            self._broken_off.append(record)
            return
        _, chips, squares = np.array(record.stretches).T
        a, b = self._enter(self._chips, record, chips)
        self._squares[[a, b], [b, a]] += squares.sum()
        self._finished[[a, b], [b, a]] += 1

    def _enter(self, table: Array, record: Record, by_stretch: Array) -> tuple[int, int]:
        a, b = map(self._names.index, record.bots)
        won = np.bincount(self._block[record.number], by_stretch, len(self._deals))
        table[a, b] += won
        table[b, a] -= won
        return a, b

    def _with_fines(self) -> Array:
        """A forfeit costs the most of: the tournament's fine, the heaviest loss in any pairing's
        finished matches, and the bot's real loss so far. Two failures cancel."""
        rules, table = self._tournament.rules, self._chips.copy()
        fine = max(
            self._tournament.forfeit / 1000 * rules.game.big_blind * rules.hands,
            (table.sum(axis=2) / np.maximum(self._finished, 1)).max(),
        )
        for record in self._broken_off:
            if len(record.failures) == 1:
                first_failed = record.bots[0] in record.failures
                chips = min(record.chips, -fine) if first_failed else max(record.chips, fine)
                self._enter(table, record, chips * self._sizes / self._sizes.sum())
        return table

    def standings(self, seed: int) -> Standings:
        names, table = self._names, self._with_fines()
        fined = np.zeros(self._finished.shape, bool)
        for record in self._broken_off:
            a, b = map(names.index, record.bots)
            fined[[a, b], [b, a]] = True
        rows = sorted(self._rows(table, fined), key=lambda row: row.total_bankroll.place)
        order = [names.index(row.name) for row in rows]
        cross_table: dict[str, dict[str, WinRate]] = {row.name: {} for row in rows}
        curves: dict[str, dict[str, Array]] = {row.name: {} for row in rows}
        deals, big_blind = int(self._deals.sum()), self._tournament.rules.game.big_blind
        for a, b in itertools.permutations(order, 2):
            chips = float(table[a, b].sum())
            scatter = 0 if fined[a, b] else self._squares[a, b] - chips * chips / deals
            rate = win_rate(deals, 2 * deals, chips, scatter, big_blind)
            if fined[a, b]:
                rate = rate._replace(ci95_chips=None, ci95_mbb=None)
            cross_table[names[a]][names[b]] = rate
            curves[names[a]][names[b]] = table[a, b].cumsum()
        hands = 2 * self._deals.cumsum()
        counts = (self._fallbacks, dict(self._fallbacks_by_bot), dict(self._cut_short))
        return Standings(
            self._tournament, seed, rows, cross_table, curves, hands, self._forfeits, *counts
        )

    def _rows(self, table: Array, fined: Array) -> Iterable[Standing]:
        blocks, cap = len(self._deals), self._tournament.cap
        by_bot = Counter(forfeit.bot for forfeit in self._forfeits)
        forfeits = np.array([by_bot[name] for name in self._names])
        counted = counted_pairings(forfeits)
        rates = self._rates(table, np.ones((1, blocks)))[0]
        bankroll, spread = total_bankroll(rates, cap, counted), None
        rescored: Iterable[Array | None] = (None, None)
        if blocks >= LEAST_BLOCKS:
            draws = np.random.RandomState(0).multinomial(blocks, [1 / blocks] * blocks, RESAMPLES)
            resampled = self._rates(table, draws)
            spread = total_bankroll(resampled, cap, counted).std(axis=0)
            rescored = rankings(resampled, cap, forfeits)
        by_bankroll, by_runoff = map(places, rankings(rates, cap, forfeits), rescored)
        for bot, name in enumerate(self._names):
            measured = not fined[bot, counted[bot]].any()
            yield Standing(
                name=name,
                hands=2 * int(self._deals.sum() * counted[bot].sum()),
                chips=float(table[bot, counted[bot]].sum()),
                mbb_per_hand=float(bankroll[bot]),
                ci95_mbb=round(1.96 * spread[bot], 6) if measured and spread is not None else None,
                total_bankroll=by_bankroll[bot],
                instant_runoff=by_runoff[bot],
                forfeits=by_bot[name],
            )

    def _rates(self, table: Array, draws: Array) -> Array:
        """[sample, a, b] in mbb a hand, where `draws` counts how often each block is taken."""
        big_blinds = 2 * (draws @ self._deals) * self._tournament.rules.game.big_blind
        return 1000 * np.tensordot(draws / big_blinds[:, None], table, (1, 2))
