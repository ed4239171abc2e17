"""The matrices of a look-ahead, which are all that its solve knows about the cards.

Each public state has two *squares*, by the opponent's place and then the player's own: how often
the two places can be held together, and what the player wins at a showdown, per chip. A later state
also has the *transitions* from its parent's places to its own, and the same transposed. The root
has a third square in their stead: its exact showdown, less the one that the later states add up to.

They lie in one flat array, state by state with padded rows, and the states' chances follow.
"""

import math
from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE
from offtree.solver.cards.boards import all_hands, set_of
from offtree.solver.cards.equity import edges
from offtree.solver.subgame.grouping import (
    BLOCKED,
    Grouped,
    find_transitions,
    group_boards,
    group_hands,
)
from offtree.solver.subgame.public_states import PUBLIC_STATE
from offtree.solver.subgame.runouts import Runouts
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import padded

_JOINT, _SHOWDOWN = _SQUARES = range(2)


class _Level(NamedTuple):
    """The states of one later round."""

    numbers: Array
    fan: int
    grouped: Grouped
    transitions: Array  # [state, the parent's place, place]
    chances: Array  # [state]


class CoarseGame:
    def __init__(
        self, runouts: Runouts, root_places: Array, buckets: int, most_states: tuple[int, ...]
    ) -> None:
        """It only lays out the states, and `fill` does the work."""
        self._runouts = runouts
        self._root_places = root_places
        self._buckets = min(buckets, len(runouts.hands))
        self.fans: list[int] = []
        """For each later round, how many children each state of the round before has."""
        for most, boards in zip(most_states, runouts.boards[1:], strict=True):
            boards_each = max(len(boards) // math.prod(self.fans), 1)
            self.fans.append(min(most, boards_each))
        self.states = self._list_states()
        self.first_chance = self._place_matrices()
        self.length = self.first_chance + len(self.states)

    def fill(self, numbers: Array) -> Grouped:
        """Returns how the next round was grouped."""
        levels = self._group_levels()
        squares = self._last_squares(levels[-1])
        for level in reversed(levels):
            numbers[self.first_chance + level.numbers] = level.chances
            matrices = (*squares, level.transitions, level.transitions.swapaxes(1, 2))
            by_state = [_padded_rows(each).reshape(len(level.numbers), -1) for each in matrices]
            _write(numbers, self.states["matrices"][level.numbers[0]], np.hstack(by_state))
            squares = _squares_of_parents(level, squares)
        joint, showdown = self._root_squares()
        correction = showdown - squares[_SHOWDOWN, 0]
        _write(numbers, 0, _padded_rows(np.array([joint, showdown, correction])))
        return levels[0].grouped

    def equities(self, numbers: Array) -> list[Array]:
        """For each state, the share of the pot that each place wins from a random hand."""
        reaches = [np.bincount(self._root_places).astype(np.float32)]
        found = []
        for state in self.states:
            count = state["count"][0]
            width = state["width"][0]
            if state["level"]:
                earlier = reaches[state["parent"]]
                transitions = _read(numbers, state["transitions"], (len(earlier), width))
                reaches.append(earlier @ transitions[:, :count])
            squares = _read(numbers, state["matrices"], (len(_SQUARES), count, width))
            pairs, edge = reaches[-1] @ squares[..., :count]
            found.append((1 + edge / pairs.clip(1e-30)) / 2)
        return found

    def mark_for_sweeps(self, numbers: Array) -> None:
        """The last states in which every two buckets can be held together equally often."""
        for state in self.states[-math.prod(self.fans) :]:
            count = state["count"][0]
            joint = _read(numbers, state["matrices"], (count, state["width"][0]))[:, :count]
            state["unblocked"] = 0 if np.ptp(joint) else joint[0, 0]

    def _list_states(self) -> Array:
        by_level = np.cumprod([1, *self.fans])
        children = np.repeat(self.fans, by_level[:-1])
        states = np.zeros(by_level.sum(), PUBLIC_STATE)
        states["level"] = np.arange(len(by_level)).repeat(by_level)
        states["parent"] = np.append(-1, np.arange(len(children)).repeat(children))
        states["count"] = self._buckets
        states["count"][0] = int(self._root_places.max()) + 1
        states["width"] = padded(states["count"])
        return states

    def _place_matrices(self) -> int:
        """Returns where they end."""
        states = self.states
        count = states["count"][:, 0]
        width = states["width"][:, 0]
        parent = states["parent"]
        is_root = states["level"] == 0
        squares = (len(_SQUARES) + is_root) * count * width
        transitions = ~is_root * (count[parent] * width + count * width[parent])
        sizes = squares + transitions
        states["matrices"] = sizes.cumsum() - sizes
        states["transitions"] = states["matrices"] + squares
        return int(sizes.sum())

    def _group_levels(self) -> list[_Level]:
        runouts = self._runouts
        strengths = runouts.strengths().on_last_boards
        before = Grouped(self._root_places[None], np.zeros(1, np.int64))
        levels = []
        for depth, fan in enumerate(self.fans, 1):
            numbers = np.flatnonzero(self.states["level"] == depth)
            boards = len(runouts.boards[depth])
            buckets, means = group_hands(strengths, boards, runouts.weights, self._buckets)
            now = Grouped(buckets, group_boards(before, buckets, means, runouts.weights, fan))

            parents_places = self.states["count"][numbers[0] - 1, 0]
            shape = (len(numbers), parents_places, self._buckets)
            transitions = find_transitions(before, now, runouts.weights, shape)

            own_boards = np.bincount(now.states, minlength=len(numbers))
            parents_boards = np.bincount(before.states, minlength=len(numbers) // fan).repeat(fan)
            chances = runouts.chances[depth] * own_boards / parents_boards.clip(1)
            levels.append(_Level(numbers, fan, now, transitions, chances))
            before = now
        return levels

    def _last_squares(self, level: _Level) -> Array:
        """[square, state, the opponent's bucket, bucket]. Card removal is by bucket in a state that
        is one board, and otherwise the same for all."""
        game = self._runouts.game
        hands = self._runouts.hands
        buckets, states = level.grouped
        unseen = len(game.deck) - game.board_sizes[-1]
        others = math.comb(unseen - game.hole_cards, game.hole_cards)
        disjoint = others / math.comb(unseen, game.hole_cards)
        joint = np.full((len(level.numbers), self._buckets, self._buckets), disjoint)
        ranks = np.tile(np.arange(self._buckets), (len(level.numbers), 1))
        holes = all_hands(game)[0][hands].astype(int)
        for board in np.flatnonzero(np.bincount(states)[states] == 1):
            joint[states[board]] = _chances_of_no_shared_card(holes, buckets[board], self._buckets)
            if len(hands) == self._buckets:  # each is its own bucket, so they are in no order
                ranks[states[board]] = self._runouts.strengths().on_last_boards[board]
        wins = np.sign(ranks[:, None, :] - ranks[:, :, None])
        return np.array([joint, joint * wins])

    def _root_squares(self) -> tuple[Array, Array]:
        """From one hand of each place against every hand."""
        runouts = self._runouts
        places = self._root_places
        order = np.argsort(places, kind="stable")
        starts = np.searchsorted(places[order], np.arange(places.max() + 1))
        every = runouts.hands[order]
        examples = every[starts]
        sets = all_hands(runouts.game)[1]
        disjoint = sets[examples, None] & sets[every] == 0
        edge = edges(runouts.game, examples, set_of(runouts.board), runouts.round)[:, every]
        sums = np.add.reduceat(np.array([disjoint, disjoint * edge]), starts, axis=2)
        joint, showdown = sums / np.bincount(places)
        return (joint + joint.T) / 2, (showdown.T - showdown) / 2


def _chances_of_no_shared_card(holes: Array, buckets: Array, count: int) -> Array:
    """[bucket, bucket], on one board. A hand that meets itself shares all of its cards."""
    free = buckets != BLOCKED
    buckets = buckets[free].astype(int)
    sizes = np.bincount(buckets, minlength=count).clip(1)
    cells = (buckets[:, None] * DECK_SIZE + holes[free]).ravel()
    holding = np.bincount(cells, minlength=count * DECK_SIZE).reshape(count, -1) / sizes[:, None]
    counted_again = np.diag((holes.shape[1] - 1) / sizes)
    return (1 - holding @ holding.T + counted_again).clip(0)


def _squares_of_parents(level: _Level, squares: Array) -> Array:
    """A parent's are its children's, taken back through their transitions and summed."""
    taken_back = level.chances[:, None, None] * level.transitions @ squares
    transitions = _side_by_side(level.transitions, level.fan)
    return _side_by_side(taken_back, level.fan) @ transitions.swapaxes(1, 2)


def _side_by_side(matrices: Array, count: int) -> Array:
    """Joins each run of so many matrices into a wide one."""
    *outer, states, rows, columns = matrices.shape
    runs = matrices.reshape(*outer, states // count, count, rows, columns)
    return runs.swapaxes(-2, -3).reshape(*outer, states // count, rows, count * columns)


def _padded_rows(matrices: Array) -> Array:
    rows = np.zeros((*matrices.shape[:-1], padded(matrices.shape[-1])), np.float32)
    rows[..., : matrices.shape[-1]] = matrices
    return rows


def _write(numbers: Array, start: int, matrices: Array) -> None:
    numbers[start : start + matrices.size] = matrices.ravel()


def _read(numbers: Array, start: int, shape: tuple[int, ...]) -> Array:
    return numbers[start : start + math.prod(shape)].reshape(shape)
