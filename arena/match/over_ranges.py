"""Plays deals between two ranges. Of all that is random, only the board and one line of betting
are drawn, and their luck is corrected for. The mean is that of real hands, with far less variance,
and one solve by a searching bot serves every holding."""

import gc
import itertools
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from offtree.agent.bot import Learner, PureBot
from offtree.agent.bots.program import AnyBot
from offtree.arena.match.definition import Match
from offtree.arena.match.ranges.bot_hero import BotHero
from offtree.arena.match.ranges.deal import MAX_PAIRS, Deal, require_ranges
from offtree.arena.match.ranges.leaks import Leak, LeakTally
from offtree.arena.match.ranges.results import RangeResult, figures_of, result_of
from offtree.arena.match.ranges.walk import BETS, CHIPS, Following, Hero, Played, Walk
from offtree.arena.match.result import MatchResult
from offtree.arena.match.tally import Tally
from offtree.arena.runs.pool import Pool, stop_signal
from offtree.arena.runs.run import Run, Work
from offtree.arena.runs.stopping import keeping
from offtree.arena.statistics import Moments
from offtree.game.dealing import Shuffler, board_start
from offtree.game.definition import Game
from offtree.solver.betting.tree import SEATS
from offtree.solver.chance.card_chance import count_hands
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.threads import core_count

MAX_HANDS = 100_000_000
FEW_HOLDINGS = 16

_DEALS_TO_WARM_UP = 4  # so that the copies of the process inherit compiled code and tables
_QUICK_DEALS_A_JOB = 32

Board = tuple[int, Array]
"""A deal's number, and its cards."""


class HerosSeat(NamedTuple):
    deal: Deal
    position: int
    villain: Following
    rng: np.random.Generator
    check_stop: Callable[[], None]  # it raises if the hand is to be given up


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

    def sit(self, seat: HerosSeat) -> Hero: ...


@dataclass(frozen=True)
class Duel:
    """A challenger against a bot."""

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

    def play(self, job: Board) -> Played:
        """Plays a board from both seats, with the same draws. Where a side is slow, the time goes
        to its solves, so the hero may as well hold every hand."""
        (number, board), game = job, self.bot.game
        holdings = MAX_PAIRS // count_hands(game) if self.slow else self.challenger.holdings
        first_look = 0 if self.slow else self.challenger.first_look()
        rng = np.random.default_rng([self.seed, number])
        deal = Deal.with_sample(game, board, holdings, rng, first_look)

        stop = stop_signal()

        def check_stop() -> None:
            if stop.is_set():
                raise KeyboardInterrupt

        hands = []
        for position in range(SEATS):
            rng = np.random.default_rng([self.seed, number, 1])
            villain = Following.start(deal, self.bot, 1 - position, deal.all_holes)
            hero = self.challenger.sit(HerosSeat(deal, position, villain, rng, check_stop))
            hands.append(Walk(deal, position, hero, rng).play(villain, check_stop))
            del hero, villain
            if self.slow and count_hands(game) > FEW_HOLDINGS**2:
                gc.collect()  # solves are large, and their ranges may refer to each other
        return Played(hands[0].filed + hands[1].filed, hands[0].leaks + hands[1].leaks)

    def play_some(self, jobs: list[Board]) -> list[tuple[int, Played]]:
        self.bot.use_threads(1)
        self.challenger.warm_up()
        return [(job[0], self.play(job)) for job in jobs]


def check_deals(game: Game, hands: int) -> None:
    require_ranges(game, "play over ranges")
    if hands % SEATS or hands > MAX_HANDS:
        raise InputError(f"play over ranges takes an even number of hands, {MAX_HANDS:,} at most")


def play_over_ranges(duel: Duel, hands: int, run: Run, name: str) -> RangeResult:
    """`name` is that of its journal. It raises `Stopped` if it cannot go on."""
    work = RangeDeals(duel, hands)
    with keeping(work.breakdown):
        run.finish(work, name)
    result = work.breakdown()
    assert result is not None
    return result


class RangeDeals(Work[tuple[int, Played]]):
    task = "playing over ranges"

    def __init__(self, duel: Duel, hands: int) -> None:
        check_deals(duel.bot.game, hands)
        self._duel, self._game, self._deals = duel, duel.bot.game, hands // SEATS
        self._sums, self._leaks = Moments(), LeakTally()
        self._last: Played | None = None

    @property
    def share_done(self) -> float:
        return self._sums.deals / self._deals

    def rest(self, pool: Pool) -> Generator[Sequence[tuple[int, Played]], None, None]:
        """The last saved deal is played again first, as a check."""
        saved, last = self._sums.deals, self._last
        with closing(self._play_from(max(saved - 1, 0), pool)) as batches:
            if last is not None:
                (_, again), *others = next(batches)
                if not np.allclose(again.filed, last.filed, 1e-3, 1e-3):
                    log.warning("the last saved deal now plays out otherwise; has the bot changed?")
                yield others
            if self._duel.slow:
                at_once = pool.workers or core_count()
                yield from _saying_how_long(batches, self._deals - saved, at_once)
            else:
                yield from batches

    def _play_from(self, first: int, pool: Pool) -> Generator[list[tuple[int, Played]], None, None]:
        duel, game = self._duel, self._game
        boards = (cards[board_start(game.rules) :] for cards in Shuffler(game, duel.seed))
        jobs = itertools.islice(enumerate(boards), first, self._deals)
        if not pool.scheduler:
            duel.warm_up()
        if not (pool.scheduler or duel.slow):
            alone = (pool.workers or core_count()) == 1
            for job in itertools.islice(jobs, None if alone else _DEALS_TO_WARM_UP):
                yield duel.play_some([job])
        size = 1 if duel.slow else _QUICK_DEALS_A_JOB
        batches = iter(lambda: list(itertools.islice(jobs, size)), [])
        yield from pool.map(duel.play_some, batches, forks=not duel.slow)

    def is_next(self, piece: tuple[int, Played]) -> bool:
        return piece[0] == self._sums.deals

    def add(self, piece: tuple[int, Played]) -> None:
        played = self._last = piece[1]
        self._sums = self._sums.plus(figures_of(played.filed))
        self._leaks.add(played.leaks)

    def to_record(self, piece: tuple[int, Played]) -> Any:
        deal, played = piece
        return {"deal": deal, "filed": played.filed.astype("<f8").tobytes(), "leaks": played.leaks}

    def from_record(self, record: Any) -> tuple[int, Played]:
        """Format 1 had no number for a deal, and with no leaks kept only what was filed."""
        if isinstance(record, bytes):
            record = {"filed": record, "leaks": []}
        filed = np.frombuffer(record["filed"], "<f8").reshape(self._game.rounds, len(BETS), 2)
        played = Played(filed, [Leak(*fields) for fields in record["leaks"]])
        return record.get("deal", self._sums.deals), played

    def breakdown(self) -> RangeResult | None:
        return result_of(self._game, self._sums, self._leaks) if self._sums.deals else None


class MatchOverRanges(RangeDeals):
    journal_name = "ranges"

    def __init__(self, match: Match, tally: Tally) -> None:
        check_deals(match.game, match.hands)
        a, b = map(require_fixed_probabilities, match.bots)
        super().__init__(Duel(BotChallenger(a), b, match.seed), match.hands)
        self._match, self.tally = match, tally

    @property
    def share_done(self) -> float:
        return 1 if self.tally.decided else super().share_done

    def rest(self, pool: Pool) -> Generator[Sequence[tuple[int, Played]], None, None]:
        """One at a time, so that it is never ahead of a baseline when the two are decided."""
        with closing(super().rest(pool)) as batches:
            yield from ([piece] for batch in batches for piece in batch)

    def add(self, piece: tuple[int, Played]) -> None:
        super().add(piece)
        self.tally.add(np.array([[piece[1].filed[..., CHIPS].sum()]]))

    def result(self) -> MatchResult | None:
        ranges = self.breakdown()
        return ranges and MatchResult.of(self._match, self.tally, ranges=ranges)


def require_fixed_probabilities(bot: AnyBot) -> PureBot:
    if isinstance(bot, Learner):
        raise InputError(
            f"{bot.name} learns from the hands that it is dealt, and play over ranges deals none; "
            "use aivat"
        )
    if not isinstance(bot, PureBot):
        raise InputError(
            f"play over ranges needs bots that report their probabilities, unlike {bot.name}"
        )
    return bot


def _saying_how_long(each_deal: Iterable[Any], deals: int, at_once: int) -> Iterable[Any]:
    """The first deals also compile, and make what all the others share, so the next are timed."""
    if deals > 2 * at_once:
        log.info(f"playing {2 * at_once} deals, to see how long all {deals:,} will take")
    began = 0.0
    for count, played in enumerate(each_deal, 1):
        if count == at_once:
            began = time.monotonic()
        elif count == 2 * at_once < deals:
            seconds = (time.monotonic() - began) / at_once * (deals - count)
            log.info(f"the rest should take about {_in_words(seconds)}")
        yield played


def _in_words(seconds: float) -> str:
    """
    >>> [_in_words(seconds) for seconds in (0.2, 100, 1000, 10_000)]
    ['2 seconds', '100 seconds', '17 minutes', '2.8 hours']
    """
    if seconds < 120:
        return f"{max(seconds, 2):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.1f} hours"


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

    def sit(self, seat: HerosSeat) -> Hero:
        holes = seat.deal.holes
        following = Following.start(seat.deal, self.bot, seat.position, holes)
        return BotHero(following, seat.position, np.arange(len(holes)))
