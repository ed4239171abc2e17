"""Reads the ranges, the strategy and the values at any point of a solved spot.

The river is nearly all of a solve, so its values are never kept. A river that is asked for is set
up as a spot of its own. That takes the solve's strategy if it is there, and else is solved afresh.
"""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards, format_cards
from offtree.solver.betting.tree import ROOT, SEATS
from offtree.solver.cards.boards import all_hands, possible_hands, unblocked_reach
from offtree.solver.cards.range_text import format_range
from offtree.solver.spot.betting import facing
from offtree.solver.spot.blockers import LEAST_SHARE, share_that_meets
from offtree.solver.spot.blocks import Blocks, Part, SolvedBlocks
from offtree.solver.spot.config import holdem
from offtree.solver.spot.lines import Line, Point
from offtree.solver.spot.solution import Solution
from offtree.solver.subgame.public_states import NOWHERE
from offtree.support.kernels.arrays import Array

RIVER_CARDS = 5

_RARE_LINE = 0.001
_LEAST_UNBLOCKED = 1e-5  # of a range; what is left of a smaller share is lost in rounding
_STREETS_KEPT = 16


class Decision(NamedTuple):
    seat: int
    board: Cards
    actions: list[str]
    words: list[str]  # for the same actions
    ranges: Array  # [seat, hand]
    chances: Array  # [action, hand]
    values: Array  # [action, hand]; not a number where no hand of the opponent comes this far
    reach: float  # the smaller of the shares of the two ranges that come here

    @property
    def weights(self) -> Array:
        return self.ranges[self.seat]

    @property
    def warning(self) -> str:
        if self.reach < _RARE_LINE:
            return "one player hardly ever takes that line, so the strategy there is not settled"
        return ""

    def shares(self) -> dict[str, float]:
        """Of the whole range."""
        shares = self.chances @ self.weights / max(self.weights.sum(), 1e-300)
        return dict(zip(self.actions, shares.tolist(), strict=True))

    def by_hand(self) -> dict[str, tuple[float, list[float]]]:
        """The weight and the chances of each hand in the range."""
        return {
            name: (self.weights[hand], self.chances[:, hand].tolist())
            for name, hand in hands_in(self.weights).items()
        }

    def values_by_hand(self) -> dict[str, list[float | None]]:
        known = np.where(np.isnan(self.values), None, self.values)  # type: ignore[call-overload]
        return {name: known[:, hand].tolist() for name, hand in hands_in(self.weights).items()}

    def mean_value(self) -> float | None:
        """Of the player to act, over all pairs of hands."""
        values = (self.chances * self.values).sum(axis=0)
        pairs = self.weights * unblocked_reach(holdem(), self.ranges[1 - self.seat])
        known = ~np.isnan(values) & (pairs > 0)
        return float(np.average(values[known], weights=pairs[known])) if known.any() else None


class _Street(NamedTuple):
    """Some blocks on one board, for every hand of the deck."""

    blocks: Blocks
    state: int
    positions: Array  # [seat, hand]: where in a block
    first_columns: tuple[int, int]  # by seat: where a block begins among the whole tree's columns
    scale: Array  # [seat]: a range as the values count it, over the range that comes here

    def rows(self, part: Part, seat: int, columns: slice) -> Array:
        first = self.first_columns[seat]
        block = self.blocks.block(part, self.state, seat)
        rows = block[columns.start - first : columns.stop - first].astype(float)
        return np.pad(rows, ((0, 0), (0, 1)))[:, self.positions[seat]]  # `NOWHERE` is the last


class Reading:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self.solution = blocks.solution
        self.spot, self.lines = blocks.solution.spot, blocks.solution.lines
        self._river = functools.lru_cache(_STREETS_KEPT)(self._new_river)

    def decision(self, text: str) -> Decision:
        line = self.lines.to_decision(text)
        point, seat = line.end, line.end.history.actor
        street, ranges = self._street_at(line), self.ranges(line)
        others = ranges[1 - seat] * street.scale[1 - seat]
        unblocked = unblocked_reach(holdem(), others)
        unblocked[unblocked <= max(_LEAST_UNBLOCKED * others.sum(), 1e-30)] = np.nan
        net = street.rows(Part.VALUES, seat, self._columns(point.node)) / unblocked
        start = self.spot.ranges * possible_hands(holdem(), point.board)
        return Decision(
            seat=seat,
            board=point.board,
            actions=self.lines.names(point),
            words=self.lines.words(point),
            ranges=ranges,
            chances=street.rows(Part.CHANCES, seat, self._columns(point.node)),
            values=self.solution.in_chips(net),
            reach=float((ranges.sum(axis=1) / start.sum(axis=1).clip(1e-300)).min()),
        )

    def ranges(self, line: Line) -> Array:
        ranges = self.spot.ranges * possible_hands(holdem(), line.end.board)
        for at, (point, slot) in enumerate(line.steps):
            street, seat = self._street_at(Line(line.steps[:at], point)), point.history.actor
            ranges[seat] *= street.rows(Part.CHANCES, seat, self._columns(point.node))[slot]
        return ranges

    def range_text(self, action: str, text: str) -> str:
        slot = self.lines.find_action(self.lines.to_decision(text).end, action)
        decision = self.decision(text)
        return format_range(decision.weights * decision.chances[slot])

    def solves_again(self, board: Cards) -> bool:
        return len(board) == RIVER_CARDS and not self.blocks.has_river

    def _columns(self, node: int) -> slice:
        record = self.solution.tree.nodes[node]
        return slice(record["column"], record["column"] + record["children"])

    def _street_at(self, line: Line) -> _Street:
        board = line.end.board
        if len(board) < RIVER_CARDS or board == self.spot.board:
            return _locate(self.blocks, board, (0, 0), 1 / self.spot.ranges.max(axis=1))
        earlier = tuple(step for step in line.steps if len(step[0].board) < RIVER_CARDS)
        first = line.steps[len(earlier)][0] if len(earlier) < len(line.steps) else line.end
        names = [self.lines.names(point)[slot] for point, slot in earlier]
        return self._river(_Way(tuple(names), board, Line(list(earlier), first)))

    def _new_river(self, way: "_Way") -> _Street:
        first, tree = way.line.end, self.solution.tree
        ranges = self.ranges(way.line)
        if ranges.any(axis=1).all() and share_that_meets(holdem(), ranges) >= LEAST_SHARE:
            scale = 1 / ranges.max(axis=1)
            weights = ranges * scale[:, None]
        else:  # nobody comes here, and so nothing has a value
            scale = np.zeros(SEATS)
            weights = np.ones_like(ranges) * possible_hands(holdem(), first.board)
        after_check = tree.children(first.node)[0]
        first_columns = (self._columns(first.node).start, self._columns(after_check).start)
        here = facing(self.spot, first.history)
        spot = replace(
            self.spot, board=first.board, ranges=weights, pot=here.pot, stack=here.behind
        )
        river = Solution(spot, threads=1, locks=self._locks_below(first))
        if self.blocks.has_river:
            self._hand_down(_locate(self.blocks, first.board, (0, 0), scale), first_columns, river)
        else:
            river.solve(quietly=True)
        return _locate(SolvedBlocks(river), first.board, first_columns, scale)

    def _locks_below(self, first: Point) -> dict[int, Array]:
        """By the nodes of the river's own tree, which lie in the same order."""
        tree = self.solution.tree
        below, waiting = [], [first.node]
        while waiting:
            below.append(waiting.pop())
            waiting += tree.children(below[-1])
        locks = self.solution.locks
        return {own: locks[node] for own, node in enumerate(sorted(below), ROOT) if node in locks}

    @staticmethod
    def _hand_down(whole: _Street, first_columns: tuple[int, int], river: Solution) -> None:
        river.begin()
        for seat, first in enumerate(first_columns):
            columns = slice(first, first + river.tree.width[-1, seat])
            chances = whole.rows(Part.CHANCES, seat, columns)
            river.subgame.put_average(0, seat, chances[:, river.subgame.hands(0, seat)])


@dataclass(frozen=True)
class _Way:
    """To the start of a river."""

    actions: tuple[str, ...]
    board: Cards
    line: Line = field(compare=False)


def hands_in(weights: Array) -> dict[str, int]:
    """The names and numbers of a range's hands, from the highest cards."""
    holes = all_hands(holdem())[0]
    return {
        format_cards(holes[hand, ::-1]): hand for hand in np.flatnonzero(weights)[::-1].tolist()
    }


def _locate(blocks: Blocks, board: Cards, first_columns: tuple[int, int], scale: Array) -> _Street:
    subgame = blocks.solution.subgame
    state, places = subgame.cards.locate(len(board) - len(blocks.solution.spot.board), board)
    positions = np.full_like(places, NOWHERE)
    for seat in range(SEATS):
        inside = places[seat] != NOWHERE
        alike = subgame.cards.tables.boards.hands[state, seat, places[seat, inside]]
        positions[seat, inside] = np.searchsorted(subgame.hands(state, seat), alike)
    return _Street(blocks, state, positions, first_columns, scale)
