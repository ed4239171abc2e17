"""The public states of a depth-limited solve: the hands as they are in this round, and a coarse
game for the rounds to come, with the boards in a few states and the hands in a few buckets.

The coarse game decides only what betting adds to a hand's value. What the hand would win if it were
checked down is exact, since the root makes up the difference. A game that is small enough is not
grouped at all, and is then solved exactly.
"""

from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands, arrange, possible_hands, set_of
from offtree.solver.cards.indexing import RENAMINGS, Deck, deck_name
from offtree.solver.subgame.coarse_game import CoarseGame
from offtree.solver.subgame.grouping import BLOCKED, Grouped, group_hands
from offtree.solver.subgame.public_states import NOWHERE, CardTables, PublicStates
from offtree.solver.subgame.runouts import Runouts
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import aligned_zeros
from offtree.support.tables import cached_table

_EDITION = 1  # in the names of cached tables; raise it when the grouping changes


class Coarseness(NamedTuple):
    """Each tuple has a number for each round to come."""

    buckets: int
    states: tuple[int, ...]  # for each state of the round before
    deals: tuple[int, ...]  # for each board of the round before; where there are more, a sample
    places: int = 512  # for the hands of this round


class Lookahead(PublicStates):
    def __init__(
        self, game: Game, round_: int, board: Cards, weights: Array, coarseness: Coarseness
    ) -> None:
        """`weights` is a range within which strengths are measured, and has every hand in it."""
        possible = possible_hands(game, board)
        self.groups_hands = len(possible) > coarseness.buckets
        hands = np.flatnonzero(possible)
        weights = weights[hands] if len(hands) > coarseness.buckets else np.ones(len(hands))
        self._runouts = runouts = Runouts(game, round_, board, hands, weights, coarseness.deals)
        self._places = _group_root(runouts, coarseness)
        self._coarse = CoarseGame(runouts, self._places, coarseness.buckets, coarseness.states)
        self._next_round: Grouped | None = None

        numbers = aligned_zeros(self._coarse.length)
        same_in_every_hand = not board and not np.ptp(weights)
        if same_in_every_hand and not runouts.has_every_next_board:
            shape = "-".join(map(str, (coarseness.buckets, *coarseness.states, *coarseness.deals)))
            name = f"lookahead-v{_EDITION}-{deck_name(game)}-{round_}-{shape}"
            what = "a model of the later rounds"
            numbers[:] = cached_table(name, len(numbers), np.float32, self._fill, what)
        else:
            self._fill(numbers)
        runouts.forget_strengths()

        self._coarse.mark_for_sweeps(numbers)
        self.states = self._coarse.states
        self.states["chance"] = numbers[self._coarse.first_chance :]
        unused = arrange(game, runouts.boards[0], [hands[:1]] * SEATS)
        self.tables = CardTables(unused, unused.hands, unused.hands, numbers)

    @property
    def tells_next_boards_apart(self) -> bool:
        return self.has_every_next_board and self._coarse.fans[0] == len(self._runouts.boards[1])

    @property
    def has_every_next_board(self) -> bool:
        return self._runouts.has_every_next_board

    def locate(self, level: int, board: Cards) -> tuple[int, Array]:
        state = 0
        buckets = self._places
        if level:
            assert level == 1
            (number,) = np.flatnonzero(self._runouts.boards[1] == set_of(board))
            grouped = self._grouping_of_next_round()
            state = 1 + int(grouped.states[number])
            buckets = grouped.buckets[number]
        free = buckets != BLOCKED
        places = np.full(len(all_hands(self._runouts.game)[0]), NOWHERE)
        places[self._runouts.hands[free]] = buckets[free]
        return state, np.array([places] * SEATS)

    def example_hands(self, states: Array, seat: int) -> Array:
        assert not states.any(), "a later state has no hands of its own"
        _, firsts = np.unique(self._places, return_index=True)
        return self._runouts.hands[firsts][None]

    def equities(self) -> list[Array]:
        """For each state, the share of the pot that each place wins from a random hand."""
        return self._coarse.equities(self.tables.matrices)

    def cells_of_next_round(self) -> Array:
        """[state, place]: a number for each."""
        count = self.states["count"][1, 0]
        return np.arange(self._coarse.fans[0] * count).reshape(-1, count)

    def draw_holdings(self, reach: Array, each: int) -> tuple[Array, Array, Array]:
        """For each place of each state of the next round, so many hands with their boards, drawn by
        their `reach`. Returns the hands, the boards as sets, and their cells."""
        buckets, states = self._grouping_of_next_round()
        boards, members = np.nonzero((buckets != BLOCKED) & (reach[self._runouts.hands] > 0))
        hands = self._runouts.hands[members]
        cells = self.cells_of_next_round()[states[boards], buckets[boards, members]]
        drawn = _draw_evenly(cells, reach[hands], each)
        return hands[drawn], self._runouts.boards[1][boards[drawn]], cells[drawn]

    def _fill(self, numbers: Array) -> None:
        self._next_round = self._coarse.fill(numbers)

    def _grouping_of_next_round(self) -> Grouped:
        if self._next_round is None:  # the matrices came from the cache
            self._next_round = self._coarse.fill(aligned_zeros(self._coarse.length))
            self._runouts.forget_strengths()
        return self._next_round


def _group_root(runouts: Runouts, coarseness: Coarseness) -> Array:
    """Hands share a place if they differ only in suits that cannot matter. If that leaves too many
    places, they are grouped as in a later round."""
    if len(runouts.hands) <= coarseness.buckets:
        kinds = runouts.hands
    elif runouts.board:
        kinds = runouts.strengths().signatures
    else:
        kinds = Deck(runouts.game).classes(runouts.game.hole_cards) // RENAMINGS
    if len(np.unique(kinds)) > coarseness.places:
        strengths = runouts.strengths().on_last_boards
        (kinds,), _ = group_hands(strengths, 1, runouts.weights, coarseness.places)
    return np.unique(kinds, return_inverse=True)[1].astype(np.uint16)


def _draw_evenly(groups: Array, weights: Array, each: int) -> Array:
    """So many members of each group, at equal steps along its weight."""
    order = np.argsort(groups, kind="stable")
    so_far = np.append(0, weights[order].cumsum())
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    ends = starts + sizes
    totals = so_far[ends] - so_far[starts]
    marks = so_far[starts, None] + totals[:, None] * ((np.arange(each) + 0.5) / each)
    within = np.searchsorted(so_far, marks) - 1
    return order[within.clip(starts[:, None], ends[:, None] - 1).ravel()]
