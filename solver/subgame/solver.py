"""Discounted CFR (Brown and Sandholm 2019) on the rest of a hand, with alternating updates, and
with the re-solving gadget of Burch, Johanson and Bowling (2014).

Two departures from the paper together halve the exploitability after a given number of iterations.
An action's regret counts in inverse proportion to the stake that it leads to, so that a huge bet
does not swing in and out of the strategy. And a decision passes up a value that lies between those
of this iteration's strategy and the next one's, so that earlier decisions learn of a change sooner.

Ranges and values have a number for every hand of the deck. A value is counterfactual: the sum, over
the other seat's hands, of their reach times the net winnings.

Betting that no hand reaches is skipped. Cards that differ only by a renaming of suits are solved
once, if the ranges and locks treat those suits alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.solver.betting.tree import ROOT, SEATS, Tree
from offtree.solver.cards.boards import unblocked_reach
from offtree.solver.subgame.betting_pass import (
    FOLLOW,
    LEARN,
    PASS,
    RESPOND,
    UNREACHED,
    Tables,
    Work,
)
from offtree.solver.subgame.footprint import Footprint
from offtree.solver.subgame.public_states import NOWHERE, PublicStates
from offtree.solver.subgame.runners import new_runner, run_in_stages, share_out
from offtree.solver.subgame.steps import DECISION, FREE, IN_PART, WHOLLY
from offtree.solver.subgame.traversal import (
    ALTERNATIVE,
    FORCED,
    GADGET_ROWS,
    OPTIONAL,
    Layout,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import aligned_zeros, from_rough

_MOST_PACKED = 60_000  # what 16 bits hold, less a margin for rounding
_GOLDEN_RATIO = (5**0.5 - 1) / 2

# After iteration t, a regret is multiplied by t^p / (t^p + 1), with a power p for each sign. The
# first iterations leave huge regrets, and these forget them sooner than the paper's 1.5 and 0.
_POWERS = {"positive_discount": 1.2, "negative_discount": 0.3}
AVERAGE_POWER = 3  # iteration t has the weight t^3


class Gadget(NamedTuple):
    """Before the subgame, each hand of a seat may take its `alternative` value, or enter with the
    weight `optional`. The seat's range is then the weight with which it enters anyway."""

    seat: int
    alternative: Array
    optional: Array


class Subgame:
    """Nothing large is allocated until `begin`."""

    _tabulates_all_ins = False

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
        self.tree = tree
        self.cards = cards
        self.iterations = 0
        self._footprint = Footprint(
            tree, cards, threads, may_pack, low_memory, self._tabulates_all_ins
        )
        self.cells = self._footprint.cells
        self._states = self._footprint.states
        self._steps = self._footprint.steps

    @property
    def memory_bytes(self) -> int:
        return self._footprint.memory_bytes

    @property
    def packs(self) -> bool:
        """Whether the last round's average is in 16 bits."""
        return self._footprint.packed_cells > 0

    def begin(
        self,
        ranges: Array,
        gadget: Gadget | None = None,
        in_part: bool = False,
        smoothing: float = 0.0,
    ) -> None:
        """`ranges` is [seat, hand]. With `in_part`, it makes room for `lock_in_part`.

        In the first round, a hand mixes the actions that lose less than `smoothing` pots, and takes
        each the less often the more it loses.
        """
        footprint = self._footprint
        self._smoothing = smoothing
        self._ranges = ranges
        self._root_places = self.cards.locate(0, ())[1]
        self._trunk_values: dict[tuple[int, bool], Array] = {}
        self._pairs: float | None = None
        self._gadgets = self._new_gadgets(gadget)
        self._tables = footprint.new_tables(in_part)
        self._layout = Layout(
            *self._steps[:3],
            self._states,
            *self.cards.tours(),
            footprint.new_card_tables(),
            self._tables,
            ranges=self._gadgets[:, FORCED].copy(),
            gadgets=self._gadgets,
            handed_up=aligned_zeros(*footprint.handed_up),
            watched=aligned_zeros(int(self._steps.levels["stride"].max())),
            trunk=self._new_work(for_trunk=True),
        )
        works = (self._new_work() for _ in range(footprint.threads))
        self._runners = [new_runner(self._layout, work) for work in works]
        self._most_reach = float(self._gadgets[:, [FORCED, OPTIONAL]].sum(axis=1).max())
        self._weights = 0.0
        self._unit = _MOST_PACKED / self._most_reach if self.packs else 1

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
        for discount, power in _POWERS.items():
            # It is applied one iteration late, which saves a pass and changes no strategy.
            passes[discount] = 1 - 1 / ((iterations - 1) ** power + 1)
        passes["smoothing"] = self._smoothing
        passes["dither"] = iterations * _GOLDEN_RATIO % 1 * 0.99
        weights = iterations**AVERAGE_POWER
        if self.packs:
            for start in range(0, len(passes), SEATS):
                passes["weight"][start : start + SEATS] = self._make_room(weights[start])
                self._run(passes[start : start + SEATS])
        else:
            passes["weight"] = weights
            self._run(passes)
        self.iterations += count
        self._trunk_values = {}

    def strategy(self, node: int, board: Cards = ()) -> Array:
        """[action, hand]: the average at a decision. A hand that never gets there plays by its
        regrets. `board` is needed only after the first round."""
        step = self._steps.steps[self._steps.step_of[node]]
        seat = step["actor"]
        state, places = self.cards.locate(int(step["level"]), board)
        columns = slice(step["column"], step["column"] + step["children"])
        regrets = self._regret_rows(state, seat)[columns]
        regrets = (from_rough(regrets) if regrets.dtype == np.uint16 else regrets).clip(0)
        average = regrets if step["locked"] == WHOLLY else self._average_rows(state, seat)[columns]
        actions, width = regrets.shape
        weights = np.zeros((actions, width + 1))  # the last is for hands that are nowhere
        for source in (average, regrets):
            unknown = np.flatnonzero(weights[:, :width].sum(axis=0) == 0)
            weights[:, unknown] = source[:, unknown]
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

    def _regret_rows(self, state: int, seat: int) -> Array:
        return self._footprint.rows(self._tables.regrets, self._tables.rough, state, seat)

    def _average_rows(self, state: int, seat: int) -> Array:
        return self._footprint.rows(self._tables.average, self._tables.packed, state, seat)

    def _evaluate(self, seat: int, mode: int, state: int, step: int) -> Array:
        layout = self._layout
        passes = self._new_passes(np.array([seat]), mode)
        passes["watched_state"] = state
        passes["watched_step"] = step
        layout.watched[:] = 0
        learning = layout.ranges.copy()
        layout.ranges[:] = self._gadgets[:, FORCED]
        self._run(passes)
        layout.ranges[:] = learning
        return layout.watched

    def _values_in_trunk(self, seat: int, respond: bool) -> Array:
        if (seat, respond) not in self._trunk_values:
            group = self._steps.groups[0]
            trunk = self._layout.trunk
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
            threads = self._footprint.threads
            share_out([halve] * threads, np.array_split(self._tables.packed, threads))
            self._tables.average[:] /= 2**halvings
        return weight * self._unit

    def _new_passes(self, seats: Array, mode: int) -> Array:
        passes = np.zeros(len(seats), PASS)
        passes["seat"] = seats
        passes["mode"] = mode
        passes["watched_state"] = NOWHERE
        passes["end_stage"] = self._footprint.tours + 2
        return passes

    def _run(self, passes: Array) -> None:
        run_in_stages(self._runners, passes, self._footprint.tours, self.cells)

    def _new_work(self, for_trunk: bool = False) -> Work:
        return self._footprint.new_work(for_trunk)
