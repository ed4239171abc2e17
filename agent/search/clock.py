"""Keeps a thinking bot within a dealer's time limits."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from offtree.game.logtext import TimeLimits
from offtree.solver.subgame.solver import Subgame
from offtree.support.events import log

LEAST_ITERATIONS = 10  # with fewer, the blueprint is the better guide

_USABLE = 0.8  # of each limit; the rest is for what this side of the wire cannot see
_SHARE_A_DECISION = 0.7  # of the time in hand
_SHARE_A_SOLVE = 0.7  # of what the decision has left, since it may need another
_CELLS_A_SLICE = 500_000  # between looks at the clock


class NoTimeError(Exception):
    pass


class Clock:
    """It spends only the time of hands that have begun, since it cannot know how many will come."""

    def __init__(self, limits: TimeLimits | None, setup_seconds: float = 0.0) -> None:
        """With no limits, a solve always runs its whole budget. `setup_seconds` is how long a
        solve may take before it first looks at the clock."""
        self._limits, self.setup_seconds = limits, setup_seconds
        self._hands, self._hand_id, self._deadline = 0, -1, math.inf
        self._used = self._used_in_hand = 0.0
        self._times_short = self.decisions_cut = 0
        self.short_in_this_hand = False
        self.cells_solved = 0

    def see(self, hand_id: int) -> None:
        if hand_id != self._hand_id:
            self._hands, self._hand_id, self._used_in_hand = self._hands + 1, hand_id, 0.0
            self.short_in_this_hand = False

    @contextmanager
    def deciding(self) -> Iterator[None]:
        began, times_short = time.monotonic(), self._times_short
        if self._limits is not None:
            response, hand, per_hand = (_USABLE * ms / 1000 for ms in self._limits[:3])
            in_hand = min(hand - self._used_in_hand, per_hand * self._hands - self._used)
            self._deadline = began + min(response, _SHARE_A_DECISION * in_hand)
        try:
            yield
        finally:
            self.decisions_cut += self._times_short > times_short
            took = time.monotonic() - began
            self._used, self._used_in_hand = self._used + took, self._used_in_hand + took

    def require_time(self, large: bool) -> None:
        """Before a solve is set up, which cannot be interrupted."""
        if time.monotonic() + self.setup_seconds * (2 if large else 0.2) > self._deadline:
            self._note_shortage(0)
            raise NoTimeError

    def work(self, subgame: Subgame, iterations: int) -> None:
        self.cells_solved += subgame.cells
        step, took = max(_CELLS_A_SLICE // subgame.cells, 1), 0.0
        deadline = _SHARE_A_SOLVE * self._deadline + (1 - _SHARE_A_SOLVE) * time.monotonic()
        while subgame.iterations < iterations:
            began = time.monotonic()
            if began + 2 * took > deadline:
                self._note_shortage(subgame.iterations)
                if subgame.iterations < LEAST_ITERATIONS:
                    raise NoTimeError
                return
            subgame.iterate(min(step, iterations - subgame.iterations))
            took = time.monotonic() - began

    def _note_shortage(self, iterations: int) -> None:
        self._times_short, self.short_in_this_hand = self._times_short + 1, True
        if self._times_short.bit_count() == 1:  # ever more rarely
            plays = "the blueprint" if iterations < LEAST_ITERATIONS else f"{iterations} iterations"
            log.info("short of time", plays=plays, times=self._times_short)
