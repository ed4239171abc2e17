"""The range in which each bet of one seat may move, and the tree that follows from the ranges.

The tree is grown from the windows' upper ends, which stop one chip short of all-in. A decision that
is new gets a bet if the starting window fits there.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.bets import ALL_IN, BetAbstraction, Offer, Size

POT = Size(1, 1)
PRECISION = 1000  # sizes are kept to a thousandth of the pot


class Window(NamedTuple):
    """In fractions of the pot."""

    low: float
    high: float

    def centred_on(self, size: float, narrowed: float = 1) -> "Window":
        half = (self.high - self.low) / 2 * narrowed
        return Window(size - half, size + half)


Windows = Mapping[str, Window | None]
"""By betting sequence. None is a bet that has been removed."""


def with_pot_bets(bets: BetAbstraction, seat: int) -> BetAbstraction:
    """The seat has a pot bet and all-in, and its opponent keeps the recipe's bets."""
    theirs = [
        replace(offer, seats=(1 - seat,))
        for offer in bets.offers
        if not offer.seats or 1 - seat in offer.seats
    ]
    return BetAbstraction((*theirs, Offer((POT, ALL_IN), seats=(seat,))), bets.max_bets)


def as_size(pots: float) -> Size:
    return Size(round(pots * PRECISION), PRECISION)


class Fitting(BetAbstraction):
    """Offers each bet at the high end of its window, so that no mix of sizes can pass the stack.
    As the tree grows, `fitted` fills with the windows that it really has."""

    def __init__(
        self, bets: BetAbstraction, seat: int, wanted: Windows, default: Window, hold: bool
    ) -> None:
        """With `hold`, a window stops at the minimum bet, where it would else be removed."""
        super().__init__(bets.offers, bets.max_bets)
        self.seat, self._wanted, self._default, self._hold = seat, wanted, default, hold
        self.fitted: dict[str, Window | None] = {}

    def window(self, sequence: str) -> Window:
        window = self.fitted[sequence]
        assert window is not None
        return window

    def memory(self, history: History) -> str:
        return history.text

    def sizes(self, history: History) -> set[Size]:
        if history.actor != self.seat:
            return super().sizes(history)
        sequence = self.sequence_of(history)
        if sequence not in self.fitted and history.max_raise != CALL:
            self._fit(sequence, history)
        window = self.fitted.get(sequence)
        return {ALL_IN} if window is None else {as_size(window.high), ALL_IN}

    def _fit(self, sequence: str, history: History) -> None:
        highest, pot = int(history.field("highest")), history.pot_after_call
        least = (history.min_raise - highest) / pot
        most = (min(history.game.stacks) - 1 - highest) * PRECISION // pot / PRECISION
        if sequence not in self._wanted and self._default.high > most:
            return  # no bet fits here yet
        window = self._wanted.get(sequence, self._default)
        if window is not None:
            width = window.high - window.low
            low = min(max(window.low, least) if self._hold else window.low, most - width)
            window = Window(low, low + width) if low >= least else None
        self.fitted[sequence] = window
