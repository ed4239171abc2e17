"""A running score, for a match that has no set end."""

from offtree.arena.statistics import WinRate, win_rate


class Score:
    """A running total of hands that are dealt independently."""

    def __init__(self, big_blind: int) -> None:
        self._big_blind = big_blind
        self.hands, self.chips, self._squares = 0, 0.0, 0.0

    def add(self, chips: float) -> None:
        self.hands += 1
        self.chips += chips
        self._squares += chips**2

    def win_rate(self) -> WinRate:
        scatter = self._squares - self.chips**2 / self.hands
        return win_rate(self.hands, self.hands, self.chips, scatter, self._big_blind)
