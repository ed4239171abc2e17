"""The exact best response to a strategy: at each decision, every hand takes the action with the
largest counterfactual value. With both seats' values this gives exploitability."""

from typing import NamedTuple

import numpy as np

from offtree.solver.betting.tree import ROOT, Node
from offtree.solver.methods.sweep import (
    FullGame,
    Vectors,
    first_cell,
    follow,
    hand_up,
    new_vectors,
    pull_value,
    push_reach,
    seated,
    value_terminals,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, vector_kernel


class Evaluation(NamedTuple):
    """In chips a hand."""

    game_value: float  # for seat 0, when both seats follow the strategy
    best_response: tuple[float, float]  # what a best responder wins in each seat

    @property
    def exploitability(self) -> float:
        return sum(self.best_response) / 2

    @property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """For each seat, the least and the most that its value in an equilibrium can be."""
        first, second = self.best_response
        return (-second, first), (-first, second)

    def in_chips_of(self, scale: int) -> "Evaluation":
        first, second = self.best_response
        return Evaluation(self.game_value / scale, (first / scale, second / scale))


def evaluate(game: FullGame, strategy: Array) -> Evaluation:
    """`strategy` has a weight in each cell."""
    vectors, nowhere = new_vectors(game), np.zeros(0)
    first, second = (_value(game, vectors, strategy, seat, True, nowhere) for seat in (0, 1))
    return Evaluation(game_value(game, strategy), (first, second))


def game_value(game: FullGame, strategy: Array) -> float:
    return _value(game, new_vectors(game), strategy, 0, False, np.zeros(0))


def best_response(game: FullGame, strategy: Array) -> Array:
    """For both seats. Of actions that are worth the same it takes the first."""
    vectors, response = new_vectors(game), np.zeros(game.cells)
    for seat in (0, 1):
        _value(game, vectors, strategy, seat, True, response)
    return response


def head_to_head(game: FullGame, first: Array, second: Array) -> float:
    """What a strategy in seat 0 wins from another in seat 1."""
    return game_value(game, seated(game, first, second))


@inline
def _take_best(game: FullGame, vectors: Vectors, node: Node, value: Array) -> None:
    value[:] = -np.inf
    for slot in range(node.children):
        below = vectors.value[game.seen_as[node.first_child + slot]]
        for hand in range(len(value)):
            value[hand] = max(value[hand], below[hand])


@inline
def _note_best(
    game: FullGame, vectors: Vectors, public: int, node: Node, value: Array, response: Array
) -> None:
    for hand in range(len(value)):
        for slot in range(node.children):
            if vectors.value[game.seen_as[node.first_child + slot], hand] == value[hand]:
                response[first_cell(game, public, node, slot) + hand] = 1
                break


@vector_kernel
def _value(
    game: FullGame, vectors: Vectors, strategy: Array, seat: int, responds: bool, response: Array
) -> float:
    vectors.value[game.seen_as[ROOT]] = 0
    for stop in game.chance.tour:
        if stop >= 0:
            push_reach(game, vectors, stop, seat, strategy)
            continue
        public, round_ = ~stop, game.chance.rounds[~stop]
        value_terminals(game, vectors, public, seat)
        for index in game.by_round[game.round_start[round_] : game.round_start[round_ + 1]][::-1]:
            node, value = game.nodes[index], vectors.value[index, : game.chance.hands[round_]]
            if node.actor == 1 - seat:
                pull_value(game, vectors, node, value)
            elif node.actor == seat and responds:
                _take_best(game, vectors, node, value)
                if len(response):
                    _note_best(game, vectors, public, node, value, response)
            elif node.actor == seat:
                follow(game, vectors, public, node, strategy, value)
            hand_up(game, vectors, public, index)
    return vectors.value[game.seen_as[ROOT]].sum()
