"""A subgame on the real cards whose tables can be taken out and put back.

Outside, the numbers of a seat in a public state are a *block*: a row for each column of the tree,
and in it the seat's hands in the deck's order. So stored work does not depend on how the kernels
lay out their tables.
"""

import numpy as np

from offtree.solver.betting.tree import SEATS
from offtree.solver.subgame.betting_pass import FOLLOW, RESPOND, UNREACHED
from offtree.solver.subgame.runners import new_runner
from offtree.solver.subgame.solver import AVERAGE_POWER, Subgame
from offtree.solver.subgame.steps import DECISION
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import from_rough, to_rough
from offtree.support.lazy import lazy


class StoredSubgame(Subgame):
    _tabulates_all_ins = True

    @property
    def total_weight(self) -> float:
        """Of the iterations so far. An entry of the average is at most this."""
        return _weight_of(self.iterations) * self._unit

    def hands(self, state: int, seat: int) -> Array:
        """Those of a block, by their numbers in the deck."""
        return np.sort(self._by_place(state, seat))

    def regrets(self, state: int, seat: int) -> Array:
        block = self._regret_rows(state, seat)[self._order(state, seat)]
        return from_rough(block) if block.dtype == np.uint16 else block

    def average(self, state: int, seat: int) -> Array:
        return self._average_rows(state, seat)[self._order(state, seat)]

    def put_regrets(self, state: int, seat: int, block: Array) -> None:
        rows = self._regret_rows(state, seat)
        rows[self._order(state, seat)] = to_rough(block) if rows.dtype == np.uint16 else block

    def put_average(self, state: int, seat: int, block: Array) -> None:
        rows = self._average_rows(state, seat)
        rows[self._order(state, seat)] = block.round() if rows.dtype == np.uint16 else block

    def count_as_done(self, iterations: int) -> None:
        """For a solve that goes on. Its average must then be put back in its `total_weight`."""
        self.iterations = iterations
        if self.packs:
            self._make_room(_weight_of(iterations))

    def counterfactual_values(self, state: int, seat: int, respond: bool) -> Array:
        """A block with the value of each action. The state is the first, or else one of the second
        round that is not of the last."""
        rows = self._steps.steps["row"][self._actions[self._states["level"][state]][seat]]
        if state:
            values = self._values_in_tour(state, seat, RESPOND if respond else FOLLOW)
        else:
            values = self._values_in_trunk(seat, respond)
        return values[rows[:, None] + np.argsort(self._by_place(state, seat))]

    def _values_in_tour(self, state: int, seat: int, mode: int) -> Array:
        """A pass down the trunk and through one tour leaves that tour's first rows in place."""
        work = self._new_work()
        passes = self._new_passes(np.array([seat, seat]), mode)
        passes["first_stage"] = (0, state)
        passes["end_stage"] = (1, state + 1)
        new_runner(self._layout, work)(passes)
        group = self._steps.groups[self._steps.levels[1]["first_group"]]
        steps = slice(group["first"], group["end"])
        unreached = self._steps.steps["row"][steps][work.source[steps] == UNREACHED]
        work.value[unreached[:, None] + np.arange(group["stride"])] = 0
        return work.value

    def _by_place(self, state: int, seat: int) -> Array:
        return self.cards.tables.boards.hands[state, seat, : self._states["count"][state, seat]]

    def _order(self, state: int, seat: int) -> tuple[Array, Array]:
        """Where the numbers of a block are among the rows of a table."""
        columns = self._columns[self._states["level"][state]][seat]
        return columns[:, None], np.argsort(self._by_place(state, seat))

    @lazy
    def _columns(self) -> list[list[Array]]:
        """By level and seat: the table's row for each column of the tree."""
        return self._for_each_action("column")

    @lazy
    def _actions(self) -> list[list[Array]]:
        """Likewise the step that each action leads to."""
        return self._for_each_action("first_child")

    def _for_each_action(self, field: str) -> list[list[Array]]:
        """`field` is that of a decision's first action, and the others follow it."""
        steps = self._steps.steps
        decisions = steps[steps["kind"] == DECISION]
        decisions = decisions[np.argsort(self.tree.nodes["column"][decisions["node"]])]

        def of(level: int, seat: int) -> Array:
            own = decisions[(decisions["level"] == level) & (decisions["actor"] == seat)]
            counts = own["children"].astype(np.int64)
            offsets = own[field] - (counts.cumsum() - counts)
            return offsets.repeat(counts) + np.arange(counts.sum())

        levels = range(len(self._steps.levels))
        return [[of(level, seat) for seat in range(SEATS)] for level in levels]


def _weight_of(iterations: int) -> float:
    return float((np.arange(1.0, iterations + 1) ** AVERAGE_POWER).sum())
