"""Adds up the hands of a match, in memory that does not grow with their number."""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.agent.compiled.player import AS_A_CALL, AS_IT_WAS, AS_LARGER, AS_SMALLER
from offtree.arena.statistics import WinRate, win_rate
from offtree.game.definition import Game
from offtree.game.rules import MAX_ROUNDS
from offtree.solver.betting.bets import round_name
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import kernel

CURVE_POINTS = 400
READINGS = {
    AS_IT_WAS: "no such bet",
    AS_A_CALL: "as a check or call",
    AS_SMALLER: "as a smaller bet",
    AS_LARGER: "as a larger bet",
}

_COUNT, _CHIPS, _SQUARES = range(3)


class Outcome:
    """One hand, for the first bot of the match."""

    chips: float
    round: Annotated[int, np.int8]  # of the last action
    showdown: Annotated[int, np.int8]
    misread_by_a: Annotated[int, np.int8]
    misread_by_b: Annotated[int, np.int8]


OUTCOME = record_dtype(Outcome)


class Share(NamedTuple):
    hands: int
    chips: float


class Stretch(NamedTuple):
    """Some deals in a row."""

    deals: int
    chips: float
    squares: float  # of each deal's chips


def stretch_sizes(deals: int) -> Array:
    """How many deals each stretch of a match has."""
    count = min(deals, CURVE_POINTS)
    return np.diff(-(-np.arange(count + 1) * deals // count))


class Tally:
    def __init__(self, game: Game, deals: int, hands_a_deal: int) -> None:
        self._game, self._deals, self._hands_a_deal = game, deals, hands_a_deal
        self._stretches = np.zeros((min(deals, CURVE_POINTS), 3))
        self._endings = np.zeros((MAX_ROUNDS, 2, 2))
        self._readings = np.zeros((2, len(READINGS), 2))

    def add(self, first_deal: int, outcomes: Array) -> None:
        """`outcomes` has a row for each deal."""
        _add(outcomes, first_deal, self._deals, self._stretches, self._endings, self._readings)

    def stretches(self) -> list[Stretch]:
        return [Stretch(int(deals), *sums) for deals, *sums in self._stretches.tolist() if deals]

    def curve(self) -> list[WinRate]:
        """The win rate at evenly spaced points of the match. The last is the result."""
        return [
            win_rate(
                int(deals),
                int(deals) * self._hands_a_deal,
                chips,
                squares - chips * chips / deals,
                self._game.big_blind,
            )
            for deals, chips, squares in np.cumsum(self.stretches(), axis=0).tolist()
        ]

    def by_ending(self) -> dict[str, Share]:
        game, shares = self._game, {}
        for round_ in range(game.rounds):
            name = round_name(game, round_)
            showdown = "showdown" if round_ == game.rounds - 1 else "all-in"
            for ending, sums in zip(("fold", showdown), self._endings[round_], strict=True):
                shares[f"{name}, {ending}"] = sums
        return _occurring(shares)

    def by_reading(self, bot: int) -> dict[str, Share]:
        return _occurring({name: self._readings[bot, kind] for kind, name in READINGS.items()})


def _occurring(sums: dict[str, Array]) -> dict[str, Share]:
    return {name: Share(int(s[_COUNT]), float(s[_CHIPS])) for name, s in sums.items() if s[_COUNT]}


@kernel
def _add(
    outcomes: Array, first_deal: int, deals: int, stretches: Array, endings: Array, readings: Array
) -> None:
    for deal, hands in enumerate(outcomes):
        total = 0.0
        for hand in hands:
            total += hand.chips
            for sums in (
                endings[hand.round, hand.showdown],
                readings[0, hand.misread_by_a],
                readings[1, hand.misread_by_b],
            ):
                sums[_COUNT] += 1
                sums[_CHIPS] += hand.chips
        stretch = stretches[(first_deal + deal) * len(stretches) // deals]
        stretch[_COUNT] += 1
        stretch[_CHIPS] += total
        stretch[_SQUARES] += total * total
