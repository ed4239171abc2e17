"""Discounted CFR (Brown and Sandholm 2019) on the rest of a hand, with alternating updates, and
with the re-solving gadget of Burch, Johanson and Bowling (2014).

Ranges and values have a number for every hand of the deck. A value is counterfactual: the sum, over
the other seat's hands, of their reach times the net winnings.

Betting that no hand reaches is skipped. Cards that differ only by a renaming of suits are solved
once, if the ranges and locks treat those suits alike.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.solver.betting.tree import ROOT, SEATS, Tree
from offtree.solver.cards.boards import unblocked_reach
from offtree.solver.cards.terminals import new_sweep
from offtree.solver.subgame.all_ins import table_sizes, tabulate
from offtree.solver.subgame.betting_pass import (
    FOLLOW,
    LEARN,
    PASS,
    RESPOND,
    UNREACHED,
    Tables,
    Work,
)
from offtree.solver.subgame.public_states import NOWHERE, PublicStates
from offtree.solver.subgame.steps import DECISION, FREE, IN_PART, WHOLLY, lay_out
from offtree.solver.subgame.traversal import (
    ALTERNATIVE,
    FORCED,
    GADGET_ROWS,
    OPTIONAL,
    Layout,
    run_passes,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import bound
from offtree.support.kernels.lanes import LANES, aligned_zeros, from_rough
from offtree.support.threads import core_count

_CELLS_WORTH_A_THREAD = 400_000
_CELLS_WORTH_PACKING = 500_000
_CELLS_A_JOB = 250_000
_LARGEST_TABLE = 120_000  # floats, of all-ins; one that leaves the cache is slower than none
_MOST_PACKED = 60_000  # what 16 bits hold, less a margin for rounding
_GOLDEN_RATIO = (5**0.5 - 1) / 2

# After iteration t, a regret is multiplied by t^p / (t^p + 1), with a power p for each sign. Where
# many pots are at stake, the first iterations leave huge regrets. The second pair forgets them
# sooner and lets a bad action back less readily, but is the slower one with short stacks.
_PAPERS_POWERS, _DEEP_POWERS = (1.5, 0.0), (1.2, 0.3)
_DEEP_POTS = 8
AVERAGE_POWER = 3  # iteration t has the weight t^3


_compiled: list[Callable[..., None]] = []


class Gadget(NamedTuple):
    """Before the subgame, each hand of a seat may take its `alternative` value, or enter with the
    weight `optional`. The seat's range is then the weight with which it enters anyway."""

    seat: int
    alternative: Array
    optional: Array


class Subgame:
    """Nothing large is allocated until `begin`."""

    _room_for_all_ins = 0.0
    """The share of its memory that it may add for tables of them, over their share of its lines."""

    def __init__(
        self,
        tree: Tree,
        cards: PublicStates,
        threads: int | None = None,
        may_pack: bool = True,
        low_memory: bool = False,
    ) -> None:
        """With `low_memory`, the last of several rounds has all its numbers in 16 bits. It cannot
        be locked then."""
        self.tree, self.cards, self.iterations = tree, cards, 0
        self._states = states = cards.states.copy()
        level, depth = states["level"], int(states["level"][-1]) + 1
        strides = [max(int(states["width"][level == n].max()), LANES) for n in range(depth)]
        self._all_in_floats = 0 if low_memory else self._plan_all_ins()
        all_in_level = 0 if cards.bucketed else depth - 1 - bool(self._all_in_floats)
        self._steps = lay_out(tree, strides, all_in_level, low_memory)
        sizes = self._steps.levels["columns"][level] * states["width"]
        states["cells"], self.cells = sizes.cumsum().reshape(-1, SEATS) - sizes, int(sizes.sum())
        # Nearly all of a solve from the flop is its last round.
        packs = may_pack and depth > 2 and not cards.bucketed and self.cells > _CELLS_WORTH_PACKING
        last_cells = int(sizes[level == depth - 1].sum())
        self._rough_cells = last_cells if low_memory and depth > 1 else 0
        self._packed_cells = last_cells if packs else self._rough_cells
        deep = tree.nodes["stake"].max() > _DEEP_POTS * tree.start.pot_after_call
        self._powers = _DEEP_POWERS if deep else _PAPERS_POWERS
        self._tours = int(np.count_nonzero(level == 1))
        worth = 1 + self.cells // _CELLS_WORTH_A_THREAD
        self._threads = max(min(threads or core_count(), worth, self._tours), 1)
        gathered = self._steps.levels["exits"] * strides
        self._gathered = int(gathered[1:].max(initial=0))  # in a tour
        self._handed_up = (self._tours if self._threads > 1 else min(self._tours, 1), gathered[0])

    def _plan_all_ins(self) -> int:
        """Returns the floats of their tables, if those are worth their memory."""
        if not self._room_for_all_ins:
            return 0
        tree, states = self.tree, self._states
        early = tree.nodes["round"] < tree.start.game.rounds - 1
        all_ins = np.count_nonzero(tree.nodes["showdown"][early])
        share = all_ins / (len(tree.nodes) - tree.decision_nodes)
        cells = (tree.width[tree.start.round + states["level"]] * states["width"]).sum()
        sizes = table_sizes(states)
        too_dear = sizes.sum() >= self._room_for_all_ins * share * 2 * cells
        if too_dear or sizes.max() > _LARGEST_TABLE:
            return 0
        states["ends_all_ins"] = sizes > 0
        states["matrices"] = sizes.cumsum() - sizes
        return int(sizes.sum())

    @property
    def memory_bytes(self) -> int:
        steps, (boards, *others) = self._steps, self.cards.tables
        trunk_rows, tour_rows = self._floats_in_rows
        trunk = 2 * trunk_rows + self._handed_up[1]
        tour = 2 * tour_rows + len(steps.levels) * self._gathered
        floats = trunk + self._threads * tour + math.prod(self._handed_up) + self._all_in_floats
        sources = 8 * len(steps.steps) * (1 + self._threads)
        fixed = sum(table.nbytes for table in (*boards, *others, steps.steps, self._states))
        tables = 8 * self.cells - 2 * (self._packed_cells + self._rough_cells)
        return int(tables + fixed + sources + 4 * floats)

    @property
    def _floats_in_rows(self) -> tuple[int, int]:
        """Of the trunk, and of a thread on its tours."""
        trunk = self._steps.groups[0]
        return int(trunk["end"] * trunk["stride"]), self._steps.floats if self._tours else 0

    def begin(self, ranges: Array, gadget: Gadget | None = None, in_part: bool = False) -> None:
        """`ranges` is [seat, hand]. With `in_part`, it makes room for `lock_in_part`."""
        levels = self._steps.levels
        self._ranges = ranges
        self._root_places = self.cards.locate(0, ())[1]
        self._trunk_values: dict[tuple[int, bool], Array] = {}
        self._pairs: float | None = None
        self._gadgets = self._new_gadgets(gadget)
        self._tables = Tables(
            regrets=aligned_zeros(self.cells - self._rough_cells),
            rough=np.zeros(self._rough_cells, np.uint16),
            average=aligned_zeros(self.cells - self._packed_cells),
            packed=np.zeros(self._packed_cells, np.uint16),
            fixed=aligned_zeros(self.cells if in_part else 0),
        )
        cards = self.cards.tables
        if self._all_in_floats:
            cards = cards._replace(all_ins=tabulate(self.tree.start.game, self._states, cards))
        self._layout = Layout(
            *self._steps[:3],
            self._states,
            *self.cards.tours(),
            cards,
            self._tables,
            ranges=self._gadgets[:, FORCED].copy(),
            gadgets=self._gadgets,
            handed_up=aligned_zeros(*self._handed_up),
            watched=aligned_zeros(int(levels["stride"].max())),
            trunk=self._new_work(for_trunk=True),
        )
        self._runners = [new_runner(self._layout, self._new_work()) for _ in range(self._threads)]
        self._most_reach = float(self._gadgets[:, [FORCED, OPTIONAL]].sum(axis=1).max())
        self._weights = 0.0
        self._unit = _MOST_PACKED / self._most_reach if self._packed_cells else 1

    def lock(self, node: int, chances: Array, column_of: Array | None = None) -> None:
        """Fixes the strategy at a decision, in every public state of its round. `chances` is
        [action, hand]; or [action, bucket], with `column_of` as [state, place]."""
        step = self._steps.steps[self._steps.step_of[node]]
        step["locked"] = WHOLLY
        seat = step["actor"]
        numbers = np.flatnonzero(self._states["level"] == step["level"])
        if column_of is None:
            column_of = self.cards.example_hands(numbers, seat)
        widths = self._states["width"][numbers, seat, None]
        inside = np.arange(column_of.shape[1]) < self._states["count"][numbers, seat, None]
        cells = self._states["cells"][numbers, seat, None] + np.arange(column_of.shape[1])
        for column, row in enumerate(chances, step["column"]):
            self._tables.regrets[(cells + column * widths)[inside]] = row[column_of[inside]]

    def lock_in_part(self, seat: int, chances: Array, buckets: Sequence[Array]) -> None:
        """Fixes a share of all a seat's decisions, and leaves the rest of each to the solve.

        `chances` is [node, bucket]: the least chance of the action that leads to each node.
        `buckets` has, for each public state, the bucket of each place.
        """
        steps = self._steps.steps
        own = (steps["kind"] == DECISION) & (steps["actor"] == seat)
        steps["locked"][own] = IN_PART
        by_column = []
        for level in range(len(self._steps.levels)):
            decisions = steps[own & (steps["level"] == level)]
            counts = decisions["children"].astype(np.int64)
            offsets = self.tree.nodes["first_child"][decisions["node"]] - decisions["column"]
            by_column.append(chances[offsets.repeat(counts) + np.arange(counts.sum())])
        for state, by_place in zip(self._states, buckets, strict=True):
            columns = by_column[state["level"]]
            width = state["width"][seat]
            cells = self._tables.fixed[state["cells"][seat] :][: len(columns) * width]
            cells.reshape(len(columns), width)[:, : len(by_place)] = columns[:, by_place]

    def iterate(self, count: int) -> None:
        iterations = np.arange(self.iterations, self.iterations + count).repeat(SEATS) + 1.0
        passes = self._new_passes(np.tile(np.arange(SEATS), count), LEARN)
        for sign, power in zip(("positive", "negative"), self._powers, strict=True):
            # It is applied one iteration late, which saves a pass and changes no strategy.
            passes[f"{sign}_discount"] = 1 - 1 / ((iterations - 1) ** power + 1)
        passes["dither"] = iterations * _GOLDEN_RATIO % 1 * 0.99
        weights = iterations**AVERAGE_POWER
        if self._packed_cells:
            for start in range(0, len(passes), SEATS):
                passes["weight"][start : start + SEATS] = self._make_room(weights[start])
                self._run(passes[start : start + SEATS])
        else:
            passes["weight"] = weights
            self._run(passes)
        self.iterations, self._trunk_values = self.iterations + count, {}

    def strategy(self, node: int, board: Cards = ()) -> Array:
        """[action, hand]: the average at a decision. A hand that never gets there plays by its
        regrets. `board` is needed only after the first round."""
        step, tables = self._steps.steps[self._steps.step_of[node]], self._tables
        (number, places), seat = self.cards.locate(int(step["level"]), board), step["actor"]
        state, actions = self._states[number], int(step["children"])
        width = state["width"][seat]
        first = state["cells"][seat] + step["column"] * width
        cells, first_packed = first + np.arange(actions * width), len(tables.average)
        first_rough = len(tables.regrets)
        if first < first_rough:
            regrets = tables.regrets[cells].clip(0)
        else:
            regrets = from_rough(tables.rough[cells - first_rough]).clip(0)
        if step["locked"] == WHOLLY:
            average = regrets
        else:
            average = (
                tables.average[cells]
                if first < first_packed
                else tables.packed[cells - first_packed]
            )
        weights = np.zeros((actions, width + 1))  # the last is for hands that are nowhere
        for source in (average, regrets):
            unknown = np.flatnonzero(weights[:, :width].sum(axis=0) == 0)
            weights[:, unknown] = source.reshape(actions, width)[:, unknown]
        weights[:, weights.sum(axis=0) == 0] = 1
        return (weights / weights.sum(axis=0))[:, places[seat]]

    def values(self, seat: int, node: int = ROOT, board: Cards = (), respond: bool = True) -> Array:
        """What each hand of a seat gets from a node on, against the average strategy: with a best
        response wherever it is not locked, or else with its own average."""
        index = self._steps.step_of[node]
        step = self._steps.steps[index]
        level = step["level"]
        number, places = self.cards.locate(int(level), board) if level else (0, self._root_places)
        if number:
            row = self._evaluate(seat, RESPOND if respond else FOLLOW, number, index)
        else:
            row = self._values_in_trunk(seat, respond)[step["row"] :]
        return np.where(places[seat] == NOWHERE, 0.0, row[places[seat]])

    def action_values(self, seat: int, node: int, respond: bool = True) -> Array:
        """[action, hand]: the same after each action at a decision of the first round."""
        step = self._steps.steps[self._steps.step_of[node]]
        rows = self._steps.steps["row"][step["first_child"] :][: step["children"]]
        places = self._root_places[seat]
        values = self._values_in_trunk(seat, respond)[rows[:, None] + places]
        return np.where(places == NOWHERE, 0.0, values)

    def finish(self) -> None:
        """Frees nearly all memory, and leaves what threads can share: the first round's strategies
        and best values, and the next round's strategies if it has every board."""
        for seat in range(SEATS):
            self._values_in_trunk(seat, respond=True)
        kept = self._states["level"] <= self.cards.has_every_next_board
        cells = self.cells if kept.all() else self._states["cells"][kept.sum(), 0]
        self._tables = Tables(*(table[:cells].copy() for table in self._tables))
        del self._layout, self._runners

    @property
    def table_bytes(self) -> int:
        return sum(table.nbytes for table in self._tables)

    def mean_value(self, seat: int, respond: bool = True) -> float:
        """In chips, over every pair of hands in the ranges."""
        if self._pairs is None:
            own, other = self._ranges * (self._root_places != NOWHERE)
            self._pairs = (own * unblocked_reach(self.tree.start.game, other)).sum()
        return float((self._ranges[seat] * self.values(seat, respond=respond)).sum() / self._pairs)

    def mean_value_if_free(self, seat: int) -> float:
        """That of a best response which ignores what is locked in part."""
        locked = self._steps.steps["locked"]
        in_part = locked == IN_PART
        locked[in_part] = FREE
        self._trunk_values = {}
        value = self.mean_value(seat)
        locked[in_part] = IN_PART
        self._trunk_values = {}
        return value

    def exploitability(self) -> float:
        return sum(self.mean_value(seat) for seat in range(SEATS)) / 2

    def _evaluate(self, seat: int, mode: int, state: int, step: int) -> Array:
        layout, passes = self._layout, self._new_passes(np.array([seat]), mode)
        passes["watched_state"], passes["watched_step"], layout.watched[:] = state, step, 0
        learning, layout.ranges[:] = layout.ranges.copy(), self._gadgets[:, FORCED]
        self._run(passes)
        layout.ranges[:] = learning
        return layout.watched

    def _values_in_trunk(self, seat: int, respond: bool) -> Array:
        if (seat, respond) not in self._trunk_values:
            group, trunk = self._steps.groups[0], self._layout.trunk
            self._evaluate(seat, RESPOND if respond else FOLLOW, NOWHERE, 0)
            reached = (trunk.source[: group["end"]] != UNREACHED).repeat(group["stride"])
            self._trunk_values[seat, respond] = np.where(reached, trunk.value[: len(reached)], 0)
        return self._trunk_values[seat, respond]

    def _new_gadgets(self, gadget: Gadget | None) -> Array:
        """[seat, row, place]."""
        gadgets = aligned_zeros(SEATS, GADGET_ROWS, int(self._steps.levels[0]["stride"]))
        for seat in range(SEATS):
            gadgets[seat, FORCED] = self._add_by_place(seat, self._ranges[seat])
        if gadget is not None:
            seat, alternative, optional = gadget
            members = self._add_by_place(seat, optional)
            weighted = self._add_by_place(seat, alternative * optional)
            gadgets[seat, OPTIONAL] = members
            gadgets[seat, ALTERNATIVE] = weighted / members.clip(1e-30)
        return gadgets

    def _add_by_place(self, seat: int, by_hand: Array) -> Array:
        stride = int(self._steps.levels[0]["stride"])
        return np.bincount(self._root_places[seat] + 1, by_hand, stride + 1)[1:]

    def _make_room(self, weight: float) -> float:
        """Halves the averages until a further iteration fits in 16 bits, and returns its weight."""
        self._weights += weight
        halvings = 0
        while self._weights * self._unit * self._most_reach > _MOST_PACKED:
            self._unit /= 2
            halvings += 1

        def halve(packed: Array) -> None:
            packed >>= min(halvings, 16)

        if halvings:
            _share_out([halve] * self._threads, np.array_split(self._tables.packed, self._threads))
            self._tables.average[:] /= 2**halvings
        return weight * self._unit

    def _new_passes(self, seats: Array, mode: int) -> Array:
        passes = np.zeros(len(seats), PASS)
        passes["seat"], passes["mode"] = seats, mode
        passes["watched_state"], passes["end_stage"] = NOWHERE, self._tours + 2
        return passes

    def _run(self, passes: Array) -> None:
        if self._threads == 1:
            self._runners[0](passes)
            return
        jobs = min(max(self.cells // _CELLS_A_JOB, self._threads), self._tours)
        edges = [0, *(1 + np.arange(jobs + 1) * self._tours // jobs), self._tours + 2]
        for now in passes:
            stages = np.full(jobs + 2, now)
            stages["first_stage"], stages["end_stage"] = edges[:-1], edges[1:]
            self._runners[0](stages[:1])
            _share_out(self._runners, list(stages[1:-1, None]))
            self._runners[0](stages[-1:])

    def _new_work(self, for_trunk: bool = False) -> Work:
        steps = self._steps
        rows = 2 + int(steps.steps["children"].max())
        floats = self._floats_in_rows[not for_trunk]
        gathered = (1, self._handed_up[1]) if for_trunk else (len(steps.levels), self._gathered)
        return Work(
            reach=aligned_zeros(floats),
            value=aligned_zeros(floats),
            source=np.zeros(len(steps.steps), np.int64),
            gathered=aligned_zeros(*gathered),
            spare=aligned_zeros(rows * int(steps.levels["stride"].max())),
            batch=np.zeros((2, LANES), np.int64),
            scales=aligned_zeros(LANES),
            sweep=new_sweep(self.cards.tables.boards),
        )


def new_runner(layout: Layout, work: Work) -> Callable[[Array], None]:
    """Every subgame has the same types, and numba takes longer over them than a small solve."""
    if not _compiled:
        _compiled.append(bound(run_passes, layout, work, then=np.zeros(1, PASS)).func)  # type: ignore[attr-defined]
    return functools.partial(_compiled[0], layout, work)


def _share_out(runners: Sequence[Callable[[Array], None]], jobs: list[Array]) -> None:
    """The first runner is for this thread."""
    waiting = iter(jobs)
    others = [_helpers().submit(_work_off, run, waiting) for run in runners[1:]]
    try:
        _work_off(runners[0], waiting)
    finally:
        for other in others:
            if not other.cancel():
                other.result()


def _work_off(run: Callable[[Array], None], jobs: Iterator[Array]) -> None:
    for job in jobs:
        run(job)


@functools.cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1))
