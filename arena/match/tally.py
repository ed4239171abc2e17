"""Adds up a match deal by deal, however its deals are played, and says when it is decided. Its
memory does not grow with their number."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from offtree.arena.match.verdict import SequentialTest, next_look
from offtree.arena.statistics import WinRate, win_rate
from offtree.game.definition import Game
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel

MAX_STRETCHES = 400

_DEALS, _CHIPS, _SQUARES = range(3)


class Stretch(NamedTuple):
    """Some deals in a row, for one bot."""

    deals: int
    chips: float
    squares: float  # of each deal's chips


def stretch_sizes(deals: int) -> Array:
    """How many deals each stretch of a match has."""
    count = min(deals, MAX_STRETCHES)
    return np.diff(-(-np.arange(count + 1) * deals // count))


def counted_bots(players: int) -> int:
    """Of two bots only the first is counted, as the second loses what that wins."""
    return 1 if players == 2 else players


class Backlog:
    """Rows that wait for those of the same deals from elsewhere."""

    def __init__(self) -> None:
        self._batches: deque[Array] = deque()
        self.rows = 0

    def add(self, batch: Array) -> None:
        self._batches.append(batch)
        self.rows += len(batch)

    def take(self, count: int) -> Array:
        self.rows -= count
        taken = []
        while count:
            batch = self._batches.popleft()
            taken.append(batch[:count])
            if len(batch) > count:
                self._batches.appendleft(batch[count:])
            count -= len(taken[-1])
        return taken[0] if len(taken) == 1 else np.concatenate(taken, dtype=taken[0].dtype)


class Tally:
    def __init__(
        self, game: Game, planned: int, hands_a_deal: int, test: SequentialTest | None = None
    ) -> None:
        """`planned` is the most deals that it will be given."""
        self._game, self._planned, self._hands_a_deal = game, planned, hands_a_deal
        self._test = test
        self._sums = np.zeros((counted_bots(game.players), min(planned, MAX_STRETCHES), 3))
        self._looks: list[WinRate] = []
        self.deals = 0
        self.listener: Backlog | None = None  # it gets each deal too

    @property
    def decided(self) -> bool:
        return self._test is not None and self._test.over

    @property
    def decision(self) -> dict[str, Any]:
        return self._test.to_json() if self._test else {}

    def add(self, chips: Array) -> None:
        """The next deals' winnings, by deal and counted bot."""
        _add(chips, self.deals, self._planned, self._sums)
        self.deals += len(chips)
        if self.listener:
            self.listener.add(chips)
        if self._test:
            self._test.add(chips[:, 0], last=self.deals == self._planned)
            if next_look(self.deals - 1) == self.deals:
                self._looks.append(self.rate())

    def stretches(self, bot: int = 0) -> list[Stretch]:
        sums = self._sums[bot] if bot < len(self._sums) else self._sums[0] * (1, -1, 1) + 0.0
        return [Stretch(int(deals), *rest) for deals, *rest in sums.tolist() if deals]

    def rate(self, bot: int = 0) -> WinRate:
        return self._rate(*np.cumsum(self.stretches(bot), axis=0)[-1].tolist())

    def curve(self) -> list[WinRate]:
        """The first bot's win rate along the match. A decided one may not fill a stretch, and
        has the test's looks instead."""
        if self.decided and self._looks[-1:] == [self.rate()]:
            return self._looks
        return [self._rate(*sums) for sums in np.cumsum(self.stretches(), axis=0).tolist()]

    def _rate(self, deals: float, chips: float, squares: float) -> WinRate:
        hands, scatter = int(deals) * self._hands_a_deal, squares - chips * chips / deals
        return win_rate(int(deals), hands, chips, scatter, self._game.big_blind)


@kernel
def _add(chips: Array, first_deal: int, planned: int, sums: Array) -> None:
    """One deal at a time, so that no sum depends on how the deals were batched."""
    for deal in range(len(chips)):
        stretch = (first_deal + deal) * sums.shape[1] // planned
        for bot in range(len(sums)):
            sums[bot, stretch, _DEALS] += 1
            sums[bot, stretch, _CHIPS] += chips[deal, bot]
            sums[bot, stretch, _SQUARES] += chips[deal, bot] ** 2
