"""Tables that value an all-in one round before the last, on the real cards.

Without them, an all-in is carried to every last board and swept there, which is a quarter of a
solve with short stacks. A state's table has the edge of each hand over each of the other seat,
summed over those boards: for the first seat as [opponent's place, place], and then for the second.
"""

import numpy as np

from offtree.game.definition import Game
from offtree.solver.cards.boards import all_hands
from offtree.solver.subgame.public_states import CardTables
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel
from offtree.support.kernels.lanes import aligned_zeros


def table_sizes(states: Array) -> Array:
    """By state, in floats."""
    before_last = states["level"] == states["level"][-1] - 1
    return (states["count"][:, ::-1] * states["width"]).sum(axis=1) * before_last


def tabulate(game: Game, states: Array, cards: CardTables) -> Array:
    """Each state's `matrices` says where its table is to start."""
    sizes = table_sizes(states)
    sets = all_hands(game)[1]
    tables = aligned_zeros(int(sizes.sum()))
    for number in np.flatnonzero(sizes):
        counts = states["count"][number]
        widths = states["width"][number]
        table = tables[states["matrices"][number] :][: sizes[number]]
        first = table[: counts[1] * widths[0]].reshape(counts[1], widths[0])
        second = table[first.size :].reshape(counts[0], widths[1])
        boards = np.flatnonzero(states["parent"] == number)
        _add_edges(states, cards, boards, np.empty((2, widths[0]), np.int32), first)
        own, other = (sets[cards.boards.hands[number, seat, :n]] for seat, n in enumerate(counts))
        first[:, : counts[0]] *= other[:, None] & own == 0
        second[:, : counts[1]] = -first[:, : counts[0]].T
    return tables


@kernel
def _add_edges(states: Array, cards: CardTables, boards: Array, ends: Array, edges: Array) -> None:
    """The first seat's, as if no two hands shared a card."""
    weaker, tied = ends[0], ends[1]  # by place in the parent: where those of the opponent end
    for board in boards:
        state = states[board]
        runs = cards.boards.runs[board, 0]
        run = 0
        weaker[:] = 0
        tied[:] = state.count[1]  # a hand that the board blocks has no edge
        for place in range(state.count[0]):
            run += place == runs[run, 0]
            origin = cards.origins[board, 0, place]
            weaker[origin] = runs[run, 1]
            tied[origin] = runs[run, 2]
        chance = np.float32(state.chance)
        zero = np.float32(0)
        for other in range(state.count[1]):
            row = edges[cards.origins[board, 1, other]]
            for place in range(len(row)):
                won = chance if other < weaker[place] else zero
                lost = chance if other >= tied[place] else zero
                row[place] += won - lost
