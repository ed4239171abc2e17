"""Where a solve keeps its numbers, and how much memory that takes.

A *cell* is one action of one hand at one decision, in one public state. It has a regret and an
average. Those of the last round may be in 16 bits: the average is then *packed*, and the regret
*rough*. The first round is the *trunk*, and each state of the second starts a *tour*, which one
thread takes to the end of the hand.
"""

import math

import numpy as np

from offtree.solver.betting.tree import SEATS, Tree
from offtree.solver.cards.terminals import new_sweep
from offtree.solver.subgame.all_ins import table_sizes, tabulate
from offtree.solver.subgame.betting_pass import Tables, Work
from offtree.solver.subgame.public_states import CardTables, PublicStates
from offtree.solver.subgame.steps import lay_out
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import LANES, aligned_zeros
from offtree.support.threads import core_count

_CELLS_WORTH_A_THREAD = 400_000
_CELLS_WORTH_PACKING = 500_000
_LARGEST_TABLE = 120_000  # floats, of all-ins; one that leaves the cache is slower than none
_ROOM_FOR_ALL_INS = 1  # their tables' share of the memory, over their share of the lines


class Footprint:
    """It allocates nothing large until it is asked to."""

    def __init__(
        self,
        tree: Tree,
        cards: PublicStates,
        threads: int | None,
        may_pack: bool,
        low_memory: bool,
        tabulates_all_ins: bool,
    ) -> None:
        self._tree = tree
        self._cards = cards
        self.states = states = cards.states.copy()
        level = states["level"]
        depth = int(level[-1]) + 1
        strides = [max(int(states["width"][level == n].max()), LANES) for n in range(depth)]

        self._all_in_floats = self._plan_all_ins() if tabulates_all_ins and not low_memory else 0
        all_in_level = 0 if cards.bucketed else depth - 1 - bool(self._all_in_floats)
        self.steps = lay_out(tree, strides, all_in_level, low_memory)

        sizes = self.steps.levels["columns"][level] * states["width"]
        states["cells"] = sizes.cumsum().reshape(-1, SEATS) - sizes
        self.cells = int(sizes.sum())
        # Nearly all of a solve from the flop is its last round.
        packs = may_pack and depth > 2 and not cards.bucketed and self.cells > _CELLS_WORTH_PACKING
        last_cells = int(sizes[level == depth - 1].sum())
        self._rough_cells = last_cells if low_memory and depth > 1 else 0
        self.packed_cells = last_cells if packs else self._rough_cells

        self.tours = int(np.count_nonzero(level == 1))
        threads_worth_having = 1 + self.cells // _CELLS_WORTH_A_THREAD
        self.threads = max(min(threads or core_count(), threads_worth_having, self.tours), 1)
        gathered = self.steps.levels["exits"] * strides
        self._gathered_in_trunk = int(gathered[0])
        self._gathered_in_tour = int(gathered[1:].max(initial=0))
        # One thread adds up each tour's values at once. Several leave them side by side.
        waiting_tours = self.tours if self.threads > 1 else min(self.tours, 1)
        self.handed_up = (waiting_tours, self._gathered_in_trunk)

    @property
    def memory_bytes(self) -> int:
        steps = self.steps
        boards, *others = self._cards.tables
        trunk = 2 * self._floats_in_trunk + self._gathered_in_trunk
        tour = 2 * self._floats_in_tour + len(steps.levels) * self._gathered_in_tour
        floats = trunk + self.threads * tour + math.prod(self.handed_up) + self._all_in_floats
        sources = 8 * len(steps.steps) * (1 + self.threads)
        fixed = sum(table.nbytes for table in (*boards, *others, steps.steps, self.states))
        tables = 8 * self.cells - 2 * (self.packed_cells + self._rough_cells)
        return int(tables + fixed + sources + 4 * floats)

    def new_tables(self, locked_in_part: bool) -> Tables:
        return Tables(
            regrets=aligned_zeros(self.cells - self._rough_cells),
            rough=np.zeros(self._rough_cells, np.uint16),
            average=aligned_zeros(self.cells - self.packed_cells),
            packed=np.zeros(self.packed_cells, np.uint16),
            fixed=aligned_zeros(self.cells if locked_in_part else 0),
        )

    def new_card_tables(self) -> CardTables:
        tables = self._cards.tables
        if not self._all_in_floats:
            return tables
        return tables._replace(all_ins=tabulate(self._tree.start.game, self.states, tables))

    def new_work(self, for_trunk: bool) -> Work:
        steps = self.steps
        if for_trunk:
            floats = self._floats_in_trunk
            gathered = aligned_zeros(1, self._gathered_in_trunk)
        else:
            floats = self._floats_in_tour
            gathered = aligned_zeros(len(steps.levels), self._gathered_in_tour)
        spare_rows = 2 + int(steps.steps["children"].max())
        return Work(
            reach=aligned_zeros(floats),
            value=aligned_zeros(floats),
            source=np.zeros(len(steps.steps), np.int64),
            gathered=gathered,
            spare=aligned_zeros(spare_rows * int(steps.levels["stride"].max())),
            batch=np.zeros((2, LANES), np.int64),
            scales=aligned_zeros(LANES),
            sweep=new_sweep(self._cards.tables.boards, int(steps.levels["stride"][-1])),
        )

    def rows(self, floats: Array, halves: Array, state: int, seat: int) -> Array:
        """[column, place]: a view of a seat's cells in a state, in whichever table has them."""
        record = self.states[state]
        columns = self.steps.levels["columns"][record["level"], seat]
        width = record["width"][seat]
        first = record["cells"][seat]
        in_halves = len(halves) and record["level"] == self.states["level"][-1]
        onward = halves[first - len(floats) :] if in_halves else floats[first:]
        return onward[: columns * width].reshape(columns, width)

    @property
    def _floats_in_trunk(self) -> int:
        trunk = self.steps.groups[0]
        return int(trunk["end"] * trunk["stride"])

    @property
    def _floats_in_tour(self) -> int:
        return self.steps.floats if self.tours else 0

    def _plan_all_ins(self) -> int:
        """Returns the floats of their tables, if those are worth their memory."""
        tree = self._tree
        states = self.states
        early = tree.nodes["round"] < tree.start.game.rounds - 1
        all_ins = np.count_nonzero(tree.nodes["showdown"][early])
        share = all_ins / (len(tree.nodes) - tree.decision_nodes)
        cells = (tree.width[tree.start.round + states["level"]] * states["width"]).sum()
        sizes = table_sizes(states)
        if sizes.sum() >= _ROOM_FOR_ALL_INS * share * 2 * cells or sizes.max() > _LARGEST_TABLE:
            return 0
        states["ends_all_ins"] = sizes > 0
        states["matrices"] = sizes.cumsum() - sizes
        return int(sizes.sum())
