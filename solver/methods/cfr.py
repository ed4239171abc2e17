"""Full-width discounted CFR (Brown and Sandholm 2019), with alternating updates.

After iteration t, positive regrets are multiplied by t^1.5 / (t^1.5 + 1) and negative ones by 1/2.
Iteration t counts in the average strategy with weight t².
"""

from typing import NamedTuple

import numpy as np

from offtree.solver.betting.tree import SEATS, Node
from offtree.solver.methods.aggregation import Aggregation
from offtree.solver.methods.sweep import (
    FullGame,
    Vectors,
    first_cell,
    follow,
    hand_up,
    new_vectors,
    pull_value,
    push_reach,
    value_terminals,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, kernel, vector_kernel

BYTES_A_CELL = 3 * 8  # regrets, the average, and a strategy being evaluated
NEGATIVE_DISCOUNT = 0.5

_CELLS_A_SLICE = 10_000_000


class Tables(NamedTuple):
    regrets: Array
    average: Array


class Cfr:
    """Regrets are kept for every hand. A card abstraction pools them after each sweep, so that the
    hands of a bucket play alike."""

    step = 1

    def __init__(self, game: FullGame, aggregation: Aggregation | None = None) -> None:
        self.tables = Tables(np.zeros(game.cells), np.zeros(game.cells))
        self._game, self._aggregation, self._vectors = game, aggregation, new_vectors(game)

    def warm_up(self) -> None:
        """Compiles, so that the time of solving is that alone."""
        _iterate(self._game, self._vectors, self.tables, 0, 0)

    def iterate(self, start: int, stop: int) -> None:
        """Runs the iterations after the first `start`, up to `stop`."""
        if self._aggregation is None or self._aggregation.apart:
            _iterate(self._game, self._vectors, self.tables, start, stop)
            return
        for iteration in range(start + 1, stop + 1):
            for seat in range(SEATS):
                _sweep(self._game, self._vectors, self.tables, seat, iteration)
                self._aggregation.level(self.tables.regrets)

    def average(self) -> Array:
        return self.tables.average


def solve_cfr(game: FullGame, iterations: int) -> Array:
    """Nearly an equilibrium, as a weight in each cell."""
    cfr, step = Cfr(game), max(_CELLS_A_SLICE // game.cells, 1)
    for done in range(0, iterations, step):  # in slices, for Ctrl-C
        cfr.iterate(done, min(done + step, iterations))
    return cfr.average()


@inline
def positive_discount(iteration: int) -> float:
    """That of the iteration before. Applying it late saves a pass, and changes no strategy."""
    return (iteration - 1) ** 1.5 / ((iteration - 1) ** 1.5 + 1)


@inline
def _add_to_average(
    game: FullGame, vectors: Vectors, public: int, node: Node, average: Array, weight: float
) -> None:
    for slot in range(node.children):
        reach = vectors.reach[game.seen_as[node.first_child + slot]]
        row = average[first_cell(game, public, node, slot) :]
        for hand in range(game.chance.hands[node.round]):
            row[hand] += weight * reach[hand]


@inline
def _add_regrets(
    game: FullGame,
    vectors: Vectors,
    public: int,
    node: Node,
    regrets: Array,
    value: Array,
    discount: float,
) -> None:
    for slot in range(node.children):
        below = vectors.value[game.seen_as[node.first_child + slot]]
        row = regrets[first_cell(game, public, node, slot) :]
        for hand in range(len(value)):
            kept = row[hand] * (discount if row[hand] > 0 else NEGATIVE_DISCOUNT)
            row[hand] = kept + below[hand] - value[hand]


@vector_kernel
def _sweep(game: FullGame, vectors: Vectors, tables: Tables, seat: int, iteration: int) -> None:
    discount = positive_discount(iteration)
    for stop in game.chance.tour:
        if stop >= 0:
            push_reach(game, vectors, stop, seat, tables.regrets)
            continue
        public, round_ = ~stop, game.chance.rounds[~stop]
        value_terminals(game, vectors, public, seat)
        for index in game.by_round[game.round_start[round_] : game.round_start[round_ + 1]][::-1]:
            node, value = game.nodes[index], vectors.value[index, : game.chance.hands[round_]]
            if node.actor == seat:
                follow(game, vectors, public, node, tables.regrets, value)
                _add_regrets(game, vectors, public, node, tables.regrets, value, discount)
            elif node.actor == 1 - seat:
                pull_value(game, vectors, node, value)
                _add_to_average(game, vectors, public, node, tables.average, float(iteration) ** 2)
            hand_up(game, vectors, public, index)


@kernel
def _iterate(game: FullGame, vectors: Vectors, tables: Tables, start: int, stop: int) -> None:
    for iteration in range(start + 1, stop + 1):
        for seat in range(SEATS):
            _sweep(game, vectors, tables, seat, iteration)
