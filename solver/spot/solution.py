"""Sets a spot up, and solves it to an accuracy."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from offtree.game.cards import format_cards
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands
from offtree.solver.spot.betting import HALVES, grow_spot_tree
from offtree.solver.spot.blockers import LEAST_SHARE_SWEPT, PairwiseSubgame, share_that_meets
from offtree.solver.spot.config import Lock, Spot, holdem, load_spot
from offtree.solver.spot.lines import Lines
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.stored import StoredSubgame
from offtree.support.errors import InputError
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress

Net = TypeVar("Net", float, Array)

_FIRST_CHECK = 20
_FINEST_IN_16_BITS = 0.05  # percent of the pot; their rounding stalls a solve near 0.02
_ROUNDING = 0.01  # of exported weights
_CELLS_A_SLICE = 50_000_000  # between looks at `should_stop`


class Figures(NamedTuple):
    oop_ev: float
    oop_equity: float
    least_value: float  # of OOP, in the exact solution
    most_value: float
    exploitability_percent: float
    iterations: int
    seconds: float
    memory_bytes: int


class Solution:
    """Values are chips that a player collects from the final pot, less what it puts in from the
    spot on. It is set up at once, and allocates its tables in `begin`."""

    def __init__(
        self, spot: Spot, threads: int | None = None, locks: Mapping[int, Array] | None = None
    ) -> None:
        """`locks` are by node, in place of the spot's."""
        began = time.perf_counter()
        self.spot, self.tree = spot, grow_spot_tree(spot)
        self.lines = Lines(spot, self.tree)
        self.locks = self._read_locks() if locks is None else locks
        self.threads = threads
        self.may_pack = spot.accuracy >= _FINEST_IN_16_BITS
        if spot.low_memory and not self.may_pack:
            least = f"{_FINEST_IN_16_BITS}% or more"
            raise InputError(f"low_memory needs an accuracy of {least}; else turn it off")
        start, kept = self.tree.start, [*self.locks.values()]
        kind = StoredSubgame
        if share_that_meets(holdem(), spot.ranges) < LEAST_SHARE_SWEPT:
            kind, self.may_pack = PairwiseSubgame, False
            kept.append(np.log(spot.ranges.clip(1e-300)))  # the lightest hands tell suits apart too
        cards = RealCards(start.game, start.round, spot.board, spot.ranges, kept)
        self.subgame = kind(self.tree, cards, threads, self.may_pack, self.saves_memory(spot))
        self.ranges = spot.ranges / spot.ranges.max(axis=1, keepdims=True)
        """On the scale of the subgame's values."""
        self.pot = spot.pot / spot.unit
        self.bounds = (-math.inf, math.inf)
        """On the exact value of OOP."""
        self.seconds = time.perf_counter() - began
        self._has_begun = False

    @property
    def exploitability_percent(self) -> float:
        return 100 * (self.bounds[1] - self.bounds[0]) / 2 / self.pot

    def saves_memory(self, spot: Spot) -> bool:
        """Whether this spot, or one that differs in its bets, has the river's regrets in 16 bits.
        A lock is kept among the regrets, and must stay exact."""
        river = self.tree.start.game.rounds - 1
        locked = any(self.tree.nodes["round"][node] == river for node in self.locks)
        return spot.low_memory and self.may_pack and not locked

    def count_lines(self) -> int:
        return len(self.tree.nodes) - self.tree.decision_nodes

    def check_line(self, line: str, action: str | None) -> None:
        """Refuses a slip before the solve, and not after."""
        point = self.lines.to_decision(line).end
        if action is not None:
            self.lines.find_action(point, action)

    def begin(self) -> None:
        self.subgame.begin(self.ranges)
        for node, chances in self.locks.items():
            self.subgame.lock(node, chances)
        self._has_begun = True

    def solve(self, should_stop: Callable[[], bool] = lambda: False, quietly: bool = False) -> None:
        began = time.perf_counter()
        if not self._has_begun:
            self.begin()
        spot, subgame = self.spot, self.subgame
        check_at = max(subgame.iterations, _FIRST_CHECK)
        likely_end = 10 * check_at
        with progress("solving", hidden=quietly) as report:
            while True:
                stop = min(check_at, spot.iterations)
                if count := min(stop - subgame.iterations, 1 + _CELLS_A_SLICE // subgame.cells):
                    subgame.iterate(count)
                done, stopping = subgame.iterations, should_stop()
                report(min(done / min(likely_end, spot.iterations), 1))
                if done < stop and not stopping:
                    continue
                best, other = (self.in_chips(subgame.mean_value(seat)) for seat in range(SEATS))
                self.bounds = (self.pot - other, best)
                excess = self.exploitability_percent / spot.accuracy
                if excess <= 1 or stopping or done == spot.iterations:
                    break
                # A check costs an iteration. Exploitability hardly ever falls faster than t^-2.5.
                check_at = max(math.ceil(done * min(excess**0.4, 3)), done + 3 + done // 25)
                likely_end = max(math.ceil(done * excess**0.6), check_at)
        self.seconds += time.perf_counter() - began

    def figures(self) -> Figures:
        return Figures(
            self.value(),
            self._equity(),
            *self.bounds,
            self.exploitability_percent,
            self.subgame.iterations,
            self.seconds,
            self.subgame.memory_bytes,
        )

    def value(self) -> float:
        """OOP's, with both following the solve."""
        return self.in_chips(self.subgame.mean_value(0, respond=False))

    def in_chips(self, net: Net) -> Net:
        """From winnings as the subgame counts them."""
        return net / (HALVES * self.spot.unit) + self.pot / 2

    def _equity(self) -> float:
        """OOP's share of the pot if nobody bets."""
        checked_down = type(self.subgame)(
            grow_spot_tree(replace(self.spot, max_bets=0)), self.subgame.cards, self.threads
        )
        checked_down.begin(self.spot.ranges)
        return self.in_chips(checked_down.mean_value(0)) / self.pot

    def _read_locks(self) -> dict[int, Array]:
        locks = dict(map(self._read_lock, self.spot.locks))
        if len(locks) < len(self.spot.locks):
            raise InputError("lock: two locks are for the same decision; join them")
        return locks

    def _read_lock(self, lock: Lock) -> tuple[int, Array]:
        """What a hand's weights leave goes to the first action: fold, or else check."""
        try:
            point = self.lines.to_decision(lock.line, deal=False).end
            chances = np.zeros((len(self.tree.children(point.node)), self.spot.ranges.shape[1]))
            for action, weights in lock.actions.items():
                chances[self.lines.find_action(point, action)] += weights
        except InputError as error:
            raise InputError(f"lock: {error}") from None
        if (totals := chances.sum(axis=0)).max() > 1 + _ROUNDING:
            hand = format_cards(all_hands(self.tree.start.game)[0][totals.argmax(), ::-1])
            raise InputError(f"lock: the weights of {hand} add up to {totals.max():g}, past 1")
        chances[0] += np.maximum(1 - chances.sum(axis=0), 0)
        return point.node, chances / chances.sum(axis=0)


def warm_up() -> None:
    """Loads the kernels, so that the time of a solve is that alone."""
    tiny = {"board": "2c3c4c5d", "oop": "AA", "ip": "KK", "pot": 1, "stack": 1, "iterations": 1}
    Solution(load_spot(None, tiny)).solve()
