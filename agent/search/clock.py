"""Keeps a thinking bot within a dealer's time limits."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from offtree.game.logtext import TimeLimits
from offtree.solver.subgame.solver import Subgame
from offtree.support.events import log

LEAST_ITERATIONS = 10  # with fewer, a solve is no guide

_USABLE = 0.8  # of each limit; the rest is for what this side of the wire cannot see
_SHARE_A_DECISION = 0.7  # of the time in hand
_SHARE_A_SOLVE = 0.7  # of what the decision has left, since it may need another
_SHARE_A_TRIAL = 0.2  # likewise, for a solve that only finds values for the next
_MARGIN = 2  # a solve may take this many times as long as the one that was rehearsed
_LAST_ROUND_COST = 0.1  # of an earlier round's
_CELLS_A_SLICE = 500_000  # between looks at the clock


class NoTimeError(Exception):
    pass


class Pace(NamedTuple):
    """The seconds that a solve takes on this machine, with the least iterations."""

    usual: float = 0.0
    hurried: float = 0.0


class Clock:
    """It spends only the time of hands that have begun, since it cannot know how many will come."""

    def __init__(self, limits: TimeLimits | None = None, pace: Pace | None = None) -> None:
        """With no limits, a solve always runs its whole budget."""
        self.decisions_cut = 0
        self.short_in_this_hand = False
        self._limits = limits
        self._pace = pace or Pace()
        self._hands = 0
        self._hand_id = -1
        self._deadline = math.inf
        self._used = self._used_in_hand = 0.0
        self._short_in_this_decision = False

    def see(self, hand_id: int) -> None:
        if hand_id != self._hand_id:
            self._hands += 1
            self._hand_id = hand_id
            self._used_in_hand = 0.0
            self.short_in_this_hand = False

    @contextmanager
    def deciding(self) -> Iterator[None]:
        began = time.monotonic()
        self._short_in_this_decision = False
        if self._limits is not None:
            response, hand, per_hand = (_USABLE * ms / 1000 for ms in self._limits[:3])
            in_hand = min(hand - self._used_in_hand, per_hand * self._hands - self._used)
            self._deadline = began + min(response, _SHARE_A_DECISION * in_hand)
        try:
            yield
        finally:
            took = time.monotonic() - began
            self._used += took
            self._used_in_hand += took

    def has_time_for_usual_solve(self, last_round: bool) -> bool:
        """It is asked before a solve is set up, which cannot be interrupted."""
        return self._has(self._pace.usual * (_LAST_ROUND_COST if last_round else 1))

    def has_time_for_hurried_solve(self) -> bool:
        return self._has(self._pace.hurried)

    def work(self, subgame: Subgame, iterations: int, trial: bool = False) -> None:
        step = max(_CELLS_A_SLICE // subgame.cells, 1)
        share = _SHARE_A_TRIAL if trial else _SHARE_A_SOLVE
        deadline = share * self._deadline + (1 - share) * time.monotonic()
        took = 0.0
        while subgame.iterations < iterations:
            began = time.monotonic()
            enough = subgame.iterations >= LEAST_ITERATIONS
            if began + 2 * took > (deadline if enough else self._deadline):
                self._note_shortage()
                if not enough:
                    raise NoTimeError
                return
            subgame.iterate(min(step, iterations - subgame.iterations))
            took = time.monotonic() - began

    def _has(self, seconds: float) -> bool:
        enough = time.monotonic() + _MARGIN * seconds < self._deadline
        if not enough:
            self._note_shortage()
        return enough

    def _note_shortage(self) -> None:
        self.short_in_this_hand = True
        if not self._short_in_this_decision:
            self._short_in_this_decision = True
            self.decisions_cut += 1
            if self.decisions_cut.bit_count() == 1:  # ever more rarely
                log.info("short of time", times=self.decisions_cut)
