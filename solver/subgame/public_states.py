"""The cards of a subgame: a tree of public states, with one level for each round.

In a public state each seat is in one of some *places*. With real cards a place is a hand, and the
state is one board. In a look-ahead a place is a bucket of hands, and a state may be many boards.
"""

from abc import ABC, abstractmethod
from typing import Annotated, NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import Boards
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.lanes import aligned_zeros

NOWHERE = -1
"""The place of a hand that is not in a public state."""


class PublicState:
    """They are numbered level by level, and the children of one lie side by side."""

    level: int
    parent: int
    chance: float  # of its cards, given the parent and both hands
    count: Annotated[Array, SEATS]  # of places
    width: Annotated[Array, SEATS]  # the same, padded
    cells: Annotated[Array, SEATS]  # where its regrets start; the solver fills this in
    symmetric: int  # with real cards: whether some suits are interchangeable
    ends_all_ins: int  # likewise: whether it has a table for them
    matrices: int  # where that table starts, or the matrices of a look-ahead
    transitions: int
    unblocked: float  # if its buckets are swept in order: the chance that two share no card


PUBLIC_STATE = record_dtype(PublicState)


class CardTables(NamedTuple):
    """What kernels read. Real cards leave `matrices` empty, and a look-ahead all the rest."""

    boards: Boards
    origins: Array  # [state, seat, place]: the hand's place in the parent
    orbits: Array  # [state, seat, place]: the first place that is the same hand up to suits
    matrices: Array
    all_ins: Array = aligned_zeros(0)  # the solver may fill this in


class PublicStates(ABC):
    states: Array
    tables: CardTables
    groups_hands = False
    """Whether the deck has more hands than a later round has places."""

    @property
    def bucketed(self) -> bool:
        return len(self.tables.matrices) > 0

    @property
    def has_every_next_board(self) -> bool:
        """Whether there is a second level, in which `locate` finds every board."""
        return len(self.states) > 1

    @property
    def tells_next_boards_apart(self) -> bool:
        """Whether, besides, no two boards that differ share a state there."""
        return self.has_every_next_board

    @abstractmethod
    def locate(self, level: int, board: Cards) -> tuple[int, Array]:
        """A board's public state, and [seat, hand] the place there of each hand of the deck."""

    @abstractmethod
    def example_hands(self, states: Array, seat: int) -> Array:
        """[state, place]: a hand that is in each place."""

    def tours(self) -> tuple[Array, Array]:
        """Depth first from each state of level 1: `s` on the way down into a state, and `~s` on the
        way back. Also returns where each tour starts."""
        parents = self.states["parent"]
        first_child = np.searchsorted(parents, np.arange(len(parents) + 1)).tolist()

        def tour(state: int) -> list[int]:
            children = range(first_child[state], first_child[state + 1])
            return [state, *(stop for child in children for stop in tour(child)), ~state]

        tours = [tour(state) for state in range(first_child[0], first_child[1])]
        stops = np.array([stop for stops in tours for stop in stops], np.int64)
        return stops, np.cumsum([0, *map(len, tours)])
