"""Where the first bot's chips came from: by how each hand ended, and by how bets were read."""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.agent.compiled.player import AS_A_CALL, AS_IT_WAS, AS_LARGER, AS_SMALLER
from offtree.game.definition import Game
from offtree.game.rules import MAX_ROUNDS
from offtree.solver.betting.bets import round_name
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import kernel

READINGS = {
    AS_IT_WAS: "no such bet",
    AS_A_CALL: "as a check or call",
    AS_SMALLER: "as a smaller bet",
    AS_LARGER: "as a larger bet",
}

_HANDS, _CHIPS = range(2)


class Outcome:
    """One hand, for one bot."""

    chips: float
    round: Annotated[int, np.int8]  # of the last action
    showdown: Annotated[int, np.int8]
    misread_by_a: Annotated[int, np.int8]
    misread_by_b: Annotated[int, np.int8]


OUTCOME = record_dtype(Outcome)


class Share(NamedTuple):
    hands: int
    chips: float


class Breakdown:
    """Each seating has sums of its own, so that none depends on how the hands were batched."""

    def __init__(self, game: Game, seatings: int) -> None:
        self._game = game
        self._endings = np.zeros((seatings, MAX_ROUNDS, 2, 2))
        self._readings = np.zeros((seatings, 2, len(READINGS), 2))

    def add(self, seating: int, outcomes: Array) -> None:
        """`outcomes` go by hand and counted bot."""
        _add(outcomes, self._endings[seating], self._readings[seating])

    def by_ending(self) -> dict[str, Share]:
        game, endings, shares = self._game, self._endings.sum(axis=0), {}
        for round_ in range(game.rounds):
            name = round_name(game, round_)
            showdown = "showdown" if round_ == game.rounds - 1 else "all-in"
            for ending, sums in zip(("fold", showdown), endings[round_], strict=True):
                shares[f"{name}, {ending}"] = sums
        return _occurring(shares)

    def by_reading(self, bot: int) -> dict[str, Share]:
        readings = self._readings[:, bot].sum(axis=0)
        return _occurring({name: readings[kind] for kind, name in READINGS.items()})


def _occurring(sums: dict[str, Array]) -> dict[str, Share]:
    return {name: Share(int(s[_HANDS]), float(s[_CHIPS])) for name, s in sums.items() if s[_HANDS]}


@kernel
def _add(outcomes: Array, endings: Array, readings: Array) -> None:
    for row in range(len(outcomes)):
        hand = outcomes[row, 0]
        for sums in (
            endings[hand.round, hand.showdown],
            readings[0, hand.misread_by_a],
            readings[1, hand.misread_by_b],
        ):
            sums[_HANDS] += 1
            sums[_CHIPS] += hand.chips
