"""Derives the standings from the records.

Every line-up plays the same cards, so their results are not independent. Whatever combines them
therefore gets its uncertainty from blocks of deals that are the same for all.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from offtree.arena.match.tally import stretch_sizes
from offtree.arena.statistics import WinRate, win_rate, win_rate_of
from offtree.arena.tournament.causes import Cause, Forfeit, causes_of
from offtree.arena.tournament.config import Tournament
from offtree.arena.tournament.ranking import (
    Demerits,
    Place,
    counted_lineups,
    opponents_of,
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
    """The figures leave out every opponent that has forfeited, as `counted_lineups` says."""

    name: str
    hands: int  # of its finished matches
    chips: float  # before any cap
    mbb_per_hand: float  # the mean over its line-ups, within the cap
    ci95_mbb: float | None  # None for too few deals, and where a forfeit is part of the mean
    total_bankroll: Place
    instant_runoff: Place
    forfeits: int


@dataclass(frozen=True)
class Standings:
    tournament: Tournament
    seed: int
    rows: list[Standing]  # by total bankroll
    cross_table: dict[str, dict[str, WinRate]]  # what one bot wins where it has met another
    curves: dict[str, dict[str, Array]]  # the same in chips so far, at the end of each block
    total_curves: dict[str, Array]  # as the standings count them
    curve_hands: Array  # in which two bots meet
    forfeits: list[Forfeit]
    forfeited: dict[str, dict[str, int]]  # [a][b]: how many matches with b has a forfeited
    fined: dict[str, set[str]]  # the cells of the cross table that are in part a fine
    fined_totals: set[str]
    fallbacks: int
    fallbacks_by_bot: dict[str, int]  # only the bots that had any
    cut_short: dict[str, int]  # likewise, the decisions that the clock cut short
    unable: list[str]  # the bots that share the last place
    uncapped: dict[str, float]  # the win rate that a bot would have with no cap, if that differs
    matches_played: int
    matches_left: int

    @functools.cached_property
    def causes(self) -> list[Cause]:
        return causes_of(self.forfeits, self.tournament.rules)

    def pays(self, bot: str, other: str) -> bool:
        """Whether a fine in that cell of the cross table is the bot's own fault."""
        return self.forfeited[bot][other] > 0 or bot in self.unable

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
            "causes": [
                cause._asdict() | {"forfeits": len(cause.forfeits)} for cause in self.causes
            ],
            "cannot_play": self.unable,
            "partial": self.matches_left > 0,
            "fallbacks": self.fallbacks,
            "fallbacks_by_bot": self.fallbacks_by_bot,
            "cut_short": self.cut_short,
            "seed": self.seed,
        }


class Scoreboard:
    """Adds up the records. Its tables go by bot, and then by that bot's line-ups. Matches
    that have yet to be added count for nothing, and those of an absent bot are forfeited."""

    def __init__(self, tournament: Tournament) -> None:
        self._tournament, self._names = tournament, tournament.names
        rules, matches = tournament.rules, tournament.matches
        self._opponents = opponents_of(len(self._names), rules.game.players)
        self._cell_of = {
            (self._names[bot], frozenset(self._names[at] for at in (bot, *others))): (bot, k)
            for bot, lineups in enumerate(self._opponents.tolist())
            for k, others in enumerate(lineups)
        }
        self._sizes = stretch_sizes(rules.deals)
        stretches = len(self._sizes) * matches
        blocks = min(stretches, MAX_BLOCKS)
        self._block = (np.arange(stretches) * blocks // stretches).reshape(matches, -1)
        self._deals = np.bincount(self._block.ravel(), np.tile(self._sizes, matches))
        self._hands = self._deals * rules.hands_a_deal
        cells = self._opponents.shape[:2]
        self._chips = np.zeros((*cells, blocks))
        self._deals_added = np.zeros((*cells, blocks), np.int32)  # whether played or fined
        self._squares = np.zeros(cells)
        self._finished = np.zeros(cells, int)
        self._fined = np.zeros(cells, bool)
        self._broken_off: list[tuple[str, Record]] = []
        self._fallbacks = 0
        self._fallbacks_by_bot, self._cut_short = Counter[str](), Counter[str]()
        self._matches_played = 0
        self._matches_due = matches * math.comb(len(tournament.bots), rules.game.players)
        for bots in itertools.combinations(self._names, rules.game.players):
            if why := {bot: tournament.absent[bot] for bot in bots if bot in tournament.absent}:
                for number in range(matches):
                    self._add("", Record.broken_off(bots, number, why))

    def add(self, match: str, record: Record) -> None:
        self._matches_played += 1
        self._add(match, record)

    def _add(self, match: str, record: Record) -> None:
        deals = self._by_block(record, self._sizes).astype(np.int32)
        self._fallbacks += record.fallbacks
        self._fallbacks_by_bot += Counter(record.fallbacks_by_bot)
        self._cut_short += Counter(record.cut_short)
        if record.failures:
            self._broken_off.append((match, record))
        for cell, winnings in zip(self._cells(record), record.winnings, strict=True):
            self._deals_added[cell] += deals
            if record.failures:
                self._fined[cell] = True
            else:
                _, chips, squares = np.array(winnings.stretches).T
                self._chips[cell] += self._by_block(record, chips)
                self._squares[cell] += squares.sum()
                self._finished[cell] += 1

    def standings(self, seed: int) -> Standings:
        names, forfeits = self._names, self._forfeits()
        by_bot = Counter(forfeit.bot for forfeit in forfeits)
        counts = np.array([by_bot[name] for name in names])
        demerits = Demerits(counts, unable=(counts > 0) & ~self._finished.any(axis=1))
        unable = list(itertools.compress(names, demerits.unable))
        table = self._with_fines(unable)
        met = self._deals_added.sum(axis=2) > 0
        counted = counted_lineups(self._opponents, demerits.tiers) & met
        rates = self._rates(table, np.ones((1, len(self._deals))))[0]
        rows = list(self._rows(table, rates, counted, demerits))
        uncapped = zip(rows, total_bankroll(rates, None, counted).tolist(), strict=True)
        rows = sorted(rows, key=lambda row: row.total_bankroll.place)
        order = {row.name: names.index(row.name) for row in rows}
        to_each = Counter(
            pair for _, r in self._broken_off for pair in itertools.product(r.failures, r.bots)
        )

        def by_pair(figure: Callable[[int, Array], Any]) -> dict[str, dict[str, Any]]:
            """`figure` takes a bot, and which of its line-ups have the other."""
            return {
                a: {
                    b: figure(bot, shared)
                    for b, other in order.items()
                    if (shared := (self._opponents[bot] == other).any(axis=1) & met[bot]).any()
                }
                for a, bot in order.items()
            }

        fined = by_pair(lambda bot, shared: self._fined[bot, shared].any())
        return Standings(
            self._tournament,
            seed,
            rows,
            cross_table=by_pair(functools.partial(self._rate, table)),
            curves=by_pair(lambda bot, shared: table[bot, shared].sum(axis=0).cumsum()),
            total_curves={a: table[n, counted[n]].sum(axis=0).cumsum() for a, n in order.items()},
            curve_hands=self._hands.cumsum() * (self._opponents[0] == 1).sum(),
            forfeits=forfeits,
            forfeited={a: {b: to_each[a, b] for b in order if b != a} for a in order},
            fined={a: {b for b in row if row[b]} for a, row in fined.items()},
            fined_totals={a for a, bot in order.items() if self._fined[bot, counted[bot]].any()},
            fallbacks=self._fallbacks,
            fallbacks_by_bot=dict(self._fallbacks_by_bot),
            cut_short=dict(self._cut_short),
            unable=unable,
            uncapped={
                row.name: mbb for row, mbb in uncapped if row.hands and mbb != row.mbb_per_hand
            },
            matches_played=self._matches_played,
            matches_left=self._matches_due - self._matches_played,
        )

    def _cells(self, record: Record) -> list[tuple[int, int]]:
        return [self._cell_of[bot, frozenset(record.bots)] for bot in record.bots]

    def _by_block(self, record: Record, by_stretch: Array) -> Array:
        return np.bincount(self._block[record.number], by_stretch, len(self._deals))

    def _forfeits(self) -> list[Forfeit]:
        return [
            Forfeit(bot, " and ".join(b for b in record.bots if b != bot), match, reason)
            for match, record in self._broken_off
            for bot in record.bots
            if (reason := record.failures.get(bot)) is not None
        ]

    def _with_fines(self, unable: Collection[str]) -> Array:
        """A forfeit costs the most of: the tournament's fine, the heaviest loss in any line-up's
        finished matches, and the bot's real loss so far. The others share it, if any is left that
        can play."""
        rules, table = self._tournament.rules, self._chips.copy()
        fine = max(
            self._tournament.forfeit / 1000 * rules.game.big_blind * rules.hands,
            -(table.sum(axis=2) / np.maximum(self._finished, 1)).min(),
        )
        for _, record in self._broken_off:
            failed = np.array([bot in record.failures or bot in unable for bot in record.bots])
            if not failed.all():
                paid = np.minimum([winnings.chips for winnings in record.winnings], -fine) * failed
                won = paid - paid.sum() * ~failed / (~failed).sum()
                for cell, chips in zip(self._cells(record), won, strict=True):
                    table[cell] += self._by_block(record, chips * self._sizes / self._sizes.sum())
        return table

    def _rate(self, table: Array, bot: int, lineups: Array) -> WinRate:
        """Of one line-up the interval is taken over deals, and of several over blocks."""
        rules = self._tournament.rules
        chips = table[bot, lineups].sum(axis=0)
        deals = self._deals_added[bot, lineups].sum(axis=0)
        hands = deals * rules.hands_a_deal
        if lineups.sum() == 1:
            total, count = float(chips.sum()), int(deals.sum())
            scatter = self._squares[bot, lineups].sum() - total * total / count
            rate = win_rate(count, int(hands.sum()), total, scatter, rules.game.big_blind)
        else:
            rate = win_rate_of(chips[deals > 0], hands[deals > 0], rules.game.big_blind)
        if self._fined[bot, lineups].any():
            return rate._replace(hands=self._played(bot, lineups), ci95_chips=None, ci95_mbb=None)
        return rate

    def _played(self, bot: int, lineups: Array) -> int:
        return int(self._finished[bot, lineups].sum()) * self._tournament.rules.hands

    def _rows(
        self, table: Array, rates: Array, counted: Array, demerits: Demerits
    ) -> Iterable[Standing]:
        blocks, cap = len(self._deals), self._tournament.cap
        bankroll, spread = total_bankroll(rates, cap, counted), np.zeros(len(rates))
        rescored: Iterable[Array | None] = (None, None)
        if blocks >= LEAST_BLOCKS:
            draws = np.random.RandomState(0).multinomial(blocks, [1 / blocks] * blocks, RESAMPLES)
            resampled = self._rates(table, draws)
            spread = total_bankroll(resampled, cap, counted).std(axis=0)
            if self._matches_played == self._matches_due:  # until then no place is settled
                rescored = rankings(resampled, self._opponents, cap, counted, demerits)
        scores = rankings(rates, self._opponents, cap, counted, demerits)
        by_bankroll, by_runoff = map(places, scores, rescored)
        sampled = ~self._fined & (np.count_nonzero(self._deals_added, axis=2) >= LEAST_BLOCKS)
        for bot, name in enumerate(self._names):
            measured = counted[bot].any() and sampled[bot, counted[bot]].all()
            yield Standing(
                name=name,
                hands=self._played(bot, counted[bot]),
                chips=float(table[bot, counted[bot]].sum()),
                mbb_per_hand=float(bankroll[bot]),
                ci95_mbb=round(1.96 * spread[bot], 6) if measured else None,
                total_bankroll=by_bankroll[bot],
                instant_runoff=by_runoff[bot],
                forfeits=int(demerits.forfeits[bot]),
            )

    def _rates(self, table: Array, draws: Array) -> Array:
        """[sample, bot, k] in mbb a hand, where `draws` counts how often each block is taken."""
        rules = self._tournament.rules
        chips, deals = (np.tensordot(1.0 * draws, x, (1, 2)) for x in (table, self._deals_added))
        return 1000 * chips / (np.maximum(deals, 1) * rules.hands_a_deal * rules.game.big_blind)
