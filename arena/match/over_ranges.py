"""Plays a hand between two ranges. Of all that is random, only the board and one line of betting
are drawn: hole cards and the ways in which the hand ends are summed over. The mean is that of real
hands, with far less variance, and one solve by a re-solving bot serves every holding.

One side, the *hero*, may hold just a sample of the hands.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from offtree.agent.bot import PureBot, Range
from offtree.arena.statistics import WinRate, win_rate_of
from offtree.game.cards import card_set
from offtree.game.dealing import Shuffler, board_start
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands
from offtree.solver.cards.equity import edges
from offtree.solver.chance.card_chance import count_hands
from offtree.support.errors import InputError
from offtree.support.forks import map_in_forks
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress
from offtree.support.threads import map_in_order

MAX_HANDS = 100_000_000
MAX_RANGE = 25_000

_FEW_HOLDINGS = 16
_DEALS_TO_WARM_UP = 20  # so that the copies of the process inherit compiled code and tables
_MAX_PAIRS = 2_000_000
_NEGLIGIBLE = 1e-9
_WORTH_DEALING_OUT = 0.02  # a rarer early all-in is valued only now and then, with more weight


class Deal:
    """A board, and the hero's holdings. Matrices are [holding, opponent's hand]."""

    def __init__(self, game: Game, board: Array, holdings: int, rng: np.random.Generator) -> None:
        self.game, self.board = game, board
        self.all_holes, self._sets = all_hands(game)
        free = np.flatnonzero(self._sets & card_set(board) == 0)
        self._held = rng.permutation(free)[:holdings]
        self.holes = self.all_holes[self._held]
        self._pairs: dict[int, Array] = {}
        self._edges: dict[int, Array] = {}

    def pairs(self, round_: int) -> Array:
        """The chance of each pair of hands, given the board so far."""
        if round_ not in self._pairs:
            dead = self._sets[self._held, None] | self._shown(round_)
            possible = self._sets & dead == 0
            self._pairs[round_] = possible / np.float32(possible.sum())
        return self._pairs[round_]

    def edges(self, round_: int) -> Array:
        """Those chances, times the hero's edge if the board is dealt out."""
        if round_ not in self._edges:
            found = edges(self.game, self._held, self._shown(round_), round_)
            self._edges[round_] = self.pairs(round_) * found.astype(np.float32)
        return self._edges[round_]

    def range_of(self, bot: PureBot, position: int, holes: Array) -> Range:
        return bot.range(
            position, holes, np.broadcast_to(self.board, (len(holes), len(self.board)))
        )

    def _shown(self, round_: int) -> int:
        return card_set(self.board[: self.game.board_sizes[round_]])


Hero = Callable[[Deal, int, Range], Range]
"""Makes the hero's range from the deal, its position, and its opponent's range."""


def play_over_ranges(
    hero: Hero, bot: PureBot, hands: int, seed: int, slow: bool, threads: int | None
) -> WinRate:
    """What the hero wins. Each board is played from both seats, with the same draws. With a `slow`
    side, the hero holds every hand that it can, and the time goes to kernels, not to Python."""
    game = bot.game
    game.require_two_players("play over ranges")
    if hands % SEATS or hands > MAX_HANDS:
        raise InputError(f"play over ranges takes an even number of hands, {MAX_HANDS:,} at most")
    if count_hands(game) > MAX_RANGE:
        raise InputError(f"{game.name} has more than {MAX_RANGE:,} hands to track")
    holdings = _MAX_PAIRS // count_hands(game) if slow else _FEW_HOLDINGS
    bot.use_threads(1)  # the deals are spread over the threads
    bot.warm_up()

    def play(job: tuple[int, Array]) -> float:
        number, cards = job
        rng = np.random.default_rng([seed, number])
        deal, total = Deal(game, cards[board_start(game.rules) :], holdings, rng), 0.0
        for position in range(SEATS):
            villain = deal.range_of(bot, 1 - position, deal.all_holes)
            walk = _Walk(deal, position, np.random.default_rng([seed, number, 0]))
            total += walk.value(hero(deal, position, villain), villain)
        return total

    totals = np.zeros(hands // SEATS)
    jobs = zip(range(len(totals)), Shuffler(game, seed), strict=False)
    with progress("playing over ranges") as report:
        spread = map_in_order if slow else map_in_forks
        first = map(play, itertools.islice(jobs, 0 if slow else _DEALS_TO_WARM_UP))
        for number, total in enumerate(itertools.chain(first, spread(play, jobs, threads))):
            totals[number] = total
            report(number / len(totals))
    return win_rate_of(totals, SEATS, game.big_blind)


def match_over_ranges(
    a: PureBot, b: PureBot, hands: int, seed: int, threads: int | None = None
) -> WinRate:
    """What `a` wins."""
    a.use_threads(1)
    a.warm_up()

    def start(deal: Deal, position: int, villain: Range) -> Range:
        return deal.range_of(a, position, deal.holes)

    return play_over_ranges(start, b, hands, seed, a.slow or b.slow, threads)


class _Branch(NamedTuple):
    hero: Range
    villain: Range
    hero_reach: Array
    villain_reach: Array


class _Walk:
    def __init__(self, deal: Deal, position: int, rng: np.random.Generator) -> None:
        self._deal, self._position, self._rng = deal, position, rng

    def value(self, hero: Range, villain: Range) -> float:
        ones = (
            np.ones(len(holes), np.float32) for holes in (self._deal.holes, self._deal.all_holes)
        )
        branch, weight, value = _Branch(hero, villain, *ones), 1.0, 0.0
        while True:
            ended, open_branches = self._expand(branch)
            value += weight * ended
            if not open_branches:
                return value
            # A large pot has more at stake, so it is drawn more often and counts for less.
            odds = np.cumsum(
                [mass * math.sqrt(sum(b.hero.history.spent)) for mass, b in open_branches]
            )
            chosen = int(np.searchsorted(odds, self._rng.random() * odds[-1]))
            weight *= odds[-1] / (odds[chosen] - (odds[chosen - 1] if chosen else 0))
            branch = open_branches[chosen][1]

    def _expand(self, branch: _Branch) -> tuple[float, list[tuple[float, _Branch]]]:
        """The value of the actions that end the hand, and each other one with its chance."""
        history, value, open_branches = branch.hero.history, 0.0, []
        heros_turn, pairs = history.actor == self._position, self._deal.pairs(history.round)
        actor = branch.hero if heros_turn else branch.villain
        masses = pairs @ branch.villain_reach if heros_turn else branch.hero_reach @ pairs
        for action in actor.actions():
            reach = actor.chance_of(action).astype(np.float32)
            reach *= branch.hero_reach if heros_turn else branch.villain_reach
            if (mass := float(reach @ masses)) < _NEGLIGIBLE:
                continue
            reaches = (reach, branch.villain_reach) if heros_turn else (branch.hero_reach, reach)
            after = history.after(action)
            if after.finished:
                value += self._ending(after, history.round, mass, *reaches)
                continue
            child = _Branch(branch.hero.after(action), branch.villain.after(action), *reaches)
            if after.max_raise == CALL and after.after(CALL).finished:
                value += self._expand(child)[0]  # whatever the answer, it ends the hand
            else:
                open_branches.append((mass, child))
        return value, open_branches

    def _ending(
        self, history: History, round_: int, mass: float, hero: Array, villain: Array
    ) -> float:
        spent = history.spent
        if not history.showdown:
            lost = history.folded[self._position]
            return mass * (-spent[self._position] if lost else spent[1 - self._position])
        odds = min(mass / _WORTH_DEALING_OUT, 1) if round_ < history.game.rounds - 2 else 1
        if self._rng.random() >= odds:
            return 0.0
        return float(hero @ self._deal.edges(round_) @ villain) * min(spent) / odds
