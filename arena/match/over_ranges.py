"""Plays deals between two ranges. Of all that is random, only the board and one line of betting
are drawn, and their luck is corrected for. The mean is that of real hands, with far less variance,
and one solve by a searching bot serves every holding."""

import gc
import itertools
import threading
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from offtree.agent.bot import PureBot
from offtree.arena.match.ranges.deal import MAX_PAIRS, Deal, require_ranges
from offtree.arena.match.ranges.walk import (
    BETS,
    CHIPS,
    TIMES,
    Following,
    Hero,
    Spot,
    Walk,
    choices_of,
)
from offtree.arena.match.runs.partial import keeping, setting_on_interrupt
from offtree.arena.match.runs.run import Run
from offtree.arena.match.verdict import SequentialTest
from offtree.arena.statistics import Moments, WinRate
from offtree.game.dealing import Shuffler, board_start
from offtree.game.definition import Game
from offtree.game.rules import CALL
from offtree.solver.betting.bets import round_name
from offtree.solver.betting.tree import SEATS
from offtree.solver.chance.card_chance import count_hands
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.forks import map_in_forks
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress
from offtree.support.threads import map_in_order

MAX_HANDS = 100_000_000
FEW_HOLDINGS = 16

_DEALS_TO_WARM_UP = 4  # so that the copies of the process inherit compiled code and tables
_QUICK_DEALS_A_JOB = 32  # on a cluster
_MAX_BREADTH = 16  # so that a bot with thousands of sizes is not answered at each


class Challenger(Protocol):
    """Whoever plays the hero: the side whose winnings are counted."""

    @property
    def slow(self) -> bool: ...

    @property
    def holdings(self) -> int:
        """How many hands it holds on each board, if nobody is slow."""

    def first_look(self) -> int:
        """The first round in which its play depends on how its hands stand."""

    def warm_up(self) -> None: ...

    def sit(self, deal: Deal, position: int, rng: np.random.Generator) -> Hero: ...


class Bet(NamedTuple):
    times_a_hand: float
    rate: WinRate


class RangeResult(NamedTuple):
    """What the hero wins. A round's share is how much its betting adds to the value of checking
    the hand down. It is split by the hero's last bet in that round. The shares add up."""

    rate: WinRate
    by_round: dict[str, WinRate]
    by_bet: dict[str, dict[str, Bet]]

    def to_json(self) -> dict[str, Any]:
        def share(rate: WinRate) -> dict[str, Any]:
            return {"mbb_per_hand": rate.mbb_per_hand, "ci95_mbb": rate.ci95_mbb}

        return self.rate._asdict() | {
            "by_round": {name: share(rate) for name, rate in self.by_round.items()},
            "by_bet": {
                name: {
                    size: share(bet.rate) | {"times_per_hand": bet.times_a_hand}
                    for size, bet in bets.items()
                }
                for name, bets in self.by_bet.items()
            },
        }


@dataclass(frozen=True)
class Table:
    challenger: Challenger
    bot: PureBot
    seed: int

    @property
    def slow(self) -> bool:
        return self.challenger.slow or self.bot.slow

    def warm_up(self) -> None:
        self.bot.use_threads(1)  # the deals are spread over the threads
        self.bot.warm_up()
        self.challenger.warm_up()

    def play(self, job: tuple[int, Array], stop: threading.Event | None = None) -> Array:
        """Plays a board from both seats, with the same draws. Where a side is slow, the time goes
        to its solves, so the hero may as well hold every hand."""
        (number, board), game = job, self.bot.game
        holdings = MAX_PAIRS // count_hands(game) if self.slow else self.challenger.holdings
        first_look = 0 if self.slow else self.challenger.first_look()
        rng = np.random.default_rng([self.seed, number])
        deal = Deal.with_sample(game, board, holdings, rng, first_look)
        filed = []
        for position in range(SEATS):
            rng = np.random.default_rng([self.seed, number, 1])
            villain = Following.start(deal, self.bot, 1 - position, deal.all_holes)
            hero = self.challenger.sit(deal, position, rng)
            filed.append(Walk(deal, position, hero, rng).play(villain, stop))
            del hero, villain
            if self.slow and count_hands(game) > FEW_HOLDINGS**2:
                gc.collect()  # solves are large, and their ranges may refer to each other
        return filed[0] + filed[1]

    def play_some(self, jobs: list[tuple[int, Array]]) -> list[Array]:
        self.bot.use_threads(1)
        self.challenger.warm_up()
        return [self.play(job) for job in jobs]


def check_deals(game: Game, hands: int) -> None:
    require_ranges(game, "play over ranges")
    if hands % SEATS or hands > MAX_HANDS:
        raise InputError(f"play over ranges takes an even number of hands, {MAX_HANDS:,} at most")


def play_over_ranges(
    table: Table, hands: int, run: Run, name: str, test: SequentialTest | None = None
) -> RangeResult:
    """`name` is that of its journal. It plays until the `test` is over, if that is sooner, and
    raises `Stopped` if it cannot go on."""
    game, deals, journal = table.bot.game, hands // SEATS, run.journal(name)
    check_deals(game, hands)
    sums, last = Moments(), None

    def is_the_last(filed: Array) -> bool:
        nonlocal sums
        figures = _figures(filed)
        sums = sums.plus(figures)
        if test:
            test.add(figures[:1], sums.deals == deals)
        return sums.deals == deals or bool(test and test.over)

    for record in journal.read():
        last = np.frombuffer(record, "<f8").reshape(game.rounds, len(BETS), 2)
        if is_the_last(last):
            return _result(game, sums)
    with (
        keeping(lambda: _result(game, sums) if sums.deals else None),
        closing(_play_deals(table, max(sums.deals - 1, 0), deals, run)) as played,
        progress("playing over ranges") as report,
    ):
        if last is not None and not np.allclose(next(played), last, 1e-3, 1e-3):
            log.warning("the last saved deal now plays out otherwise; has the bot changed?")
        for filed in played:
            journal.add(filed.astype("<f8").tobytes())
            if is_the_last(filed):
                break
            report(sums.deals / deals)
    return _result(game, sums)


def _play_deals(table: Table, first: int, deals: int, run: Run) -> Generator[Array, None, None]:
    game = table.bot.game
    boards = (cards[board_start(game.rules) :] for cards in Shuffler(game, table.seed))
    jobs = itertools.islice(enumerate(boards), first, deals)
    if run.scheduler:
        size = 1 if table.slow else _QUICK_DEALS_A_JOB
        batches = iter(lambda: list(itertools.islice(jobs, size)), [])
        for batch in run.on_cluster(table.play_some, batches):
            yield from batch
        return
    table.warm_up()
    if table.slow:
        stop = threading.Event()
        with (
            setting_on_interrupt(stop),
            closing(map_in_order(lambda job: table.play(job, stop), jobs, run.threads)) as played,  # type: ignore[type-var]
        ):
            try:
                for filed in played:  # noqa: UP028 - yield from would close it before `stop` is set
                    yield filed
            finally:
                stop.set()
    else:
        yield from map(table.play, itertools.islice(jobs, _DEALS_TO_WARM_UP))
        yield from map_in_forks(table.play, jobs, run.threads)


def _figures(filed: Array) -> Array:
    """A deal's total, each round's, each bet's, and how often each bet was made."""
    chips, times = filed[..., CHIPS], filed[..., TIMES]
    return np.concatenate([[chips.sum()], chips.sum(axis=1), chips.ravel(), times.ravel()])


def _result(game: Game, sums: Moments) -> RangeResult:
    names = [round_name(game, round_) for round_ in range(game.rounds)]
    rates = iter(sums.win_rates(SEATS, game.big_blind))
    total, by_round = next(rates), {name: next(rates) for name in names}
    cells = {(name, size): next(rates) for name in names for size in BETS}
    by_bet: dict[str, dict[str, Bet]] = {name: {} for name in names}
    for ((name, size), rate), made in zip(cells.items(), rates, strict=True):
        if made.chips_per_hand or rate.chips_per_hand:
            by_bet[name][size] = Bet(made.chips_per_hand, rate)
    return RangeResult(total, by_round, by_bet)


@dataclass(frozen=True)
class BotChallenger:
    bot: PureBot
    holdings = 4 * FEW_HOLDINGS

    @property
    def slow(self) -> bool:
        return self.bot.slow

    def first_look(self) -> int:
        return 0

    def warm_up(self) -> None:
        self.bot.use_threads(1)
        self.bot.warm_up()

    def sit(self, deal: Deal, position: int, rng: np.random.Generator) -> Hero:
        return _BotHero(Following.start(deal, self.bot, position, deal.holes), position)


class _BotHero(Hero):
    def __init__(self, following: Following, position: int) -> None:
        self.following, self._position = following, position

    def choices(self, spot: Spot) -> Iterator[tuple[int, Array]]:
        assert spot.hero is not None
        return ((action, chances[spot.rows]) for action, chances in choices_of(spot.hero.range))

    def comes_free(self, spot: Spot) -> bool:
        """A check is in every tree. A bet may not be, and a slow bot would then have to solve."""
        assert spot.hero is not None
        actor = spot.hero if spot.history.actor == self._position else spot.villain
        needs_a_solve = spot.history.actions[-1] != CALL and actor.slow
        return not needs_a_solve and spot.breadth <= _MAX_BREADTH


def match_over_ranges(
    a: PureBot, b: PureBot, hands: int, seed: int, threads: int | None = None
) -> WinRate:
    """What `a` wins."""
    return play_over_ranges(Table(BotChallenger(a), b, seed), hands, Run(threads), "match").rate
