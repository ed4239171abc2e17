"""One pass over a subgame for one seat: push the opponent's reach down, value the terminal nodes,
and pull the counterfactual values up. It is the pass of `solver.methods.sweep`,
laid out for a real deck.

A subgame has a *trunk*, the round being played, and perhaps *leaves*: the last round, once for each
board. The boards are independent, so threads can share them out. An all-in in the trunk ends in the
leaves.
"""

from typing import NamedTuple

import numpy as np

from offtree.solver.betting.tree import ROOT, SEATS, Node
from offtree.solver.cards.terminals import Sweep, value_terminals
from offtree.solver.methods.cfr import NEGATIVE_DISCOUNT, positive_discount
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, kernel
from offtree.support.kernels.lanes import LANES, Lanes, equal, larger, load, splat, store, transpose

RESPOND = 0
"""As an iteration: the seat best responds to the average strategy, and nothing is learnt."""

_DRIFT = 1e-20  # keeps an untouched regret from decaying into the slow, denormal numbers


class Street(NamedTuple):
    """Rows have a number for each place, and are padded to `width`, a multiple of the lanes."""

    decisions: Array  # each after its parent
    terminals: Array
    first_column: Array  # [seat]
    width: int
    origin: Array  # [board, place]: for the leaves, the hand's place in the trunk
    marks: Array
    tie_ends: Array
    regrets: Array  # [board, column, place]
    average: Array


class Work(NamedTuple):
    """One thread's memory for one street."""

    reach: Array  # [node, place]
    value: Array  # [node, place]
    row: Array  # [node]: the row of `reach` that holds its reach, often an ancestor's
    sweep: Sweep


class Gadget(NamedTuple):
    """Each of the opponent's hands enters the subgame with the weight `forced`, and with `optional`
    on top if that is worth more to it than `promised`."""

    seat: int  # -1 for no gadget
    forced: Array
    optional: Array
    promised: Array
    regrets: Array  # [enter or decline, place]


class Layers(NamedTuple):
    nodes: Array
    trunk: Street
    leaves: Street
    entries: Array  # the nodes at which the leaves begin
    handed_up: Array  # [board, entry, place in the trunk]
    board_chance: float
    ranges: Array  # [seat, place]
    gadget: Gadget


@inline
def _only_board() -> int:
    """The trunk's. A literal 0 would make numba compile each kernel a second time."""
    return np.int64(0)  # type: ignore[return-value]


@inline
def _first_cell(street: Street, board: int, node: Node) -> int:
    column = street.first_column[node.actor] + node.column
    return (board * street.average.shape[1] + column) * street.width


@inline
def _matching(weights: Array, cell: int, width: int, actions: int) -> tuple[Lanes, Lanes]:
    """An action is played with the chance (its positive weight + the first) times the second."""
    zero = total = splat(0)
    for slot in range(actions):
        total += larger(load(weights, cell + slot * width), zero)
    unless_all_zero = equal(total, zero)
    return unless_all_zero, splat(1) / (total + unless_all_zero * splat(actions))


@kernel
def _push(nodes: Array, street: Street, work: Work, board: int, seat: int, iteration: int) -> None:
    weights = street.average if iteration == RESPOND else street.regrets
    width, zero, weight = street.width, splat(0), splat(float(iteration) ** 3)
    for index in street.decisions:
        node, row = nodes[index], work.row[index]
        for child in range(node.first_child, node.first_child + node.children):
            work.row[child] = row if node.actor == seat else child
        if node.actor == seat:
            continue
        first = _first_cell(street, board, node)
        for at in range(0, width, LANES):
            spare, scale = _matching(weights, first + at, width, node.children)
            scale = scale * load(work.reach, row * width + at)
            for slot in range(node.children):
                cell = first + slot * width + at
                onward = (larger(load(weights, cell), zero) + spare) * scale
                store(work.reach, (node.first_child + slot) * width + at, onward)
                if iteration != RESPOND:
                    store(street.average, cell, load(street.average, cell) + weight * onward)


@kernel
def _end(nodes: Array, street: Street, work: Work, board: int, seat: int) -> None:
    sweep, width = work.sweep, street.width
    for first in range(0, len(street.terminals), LANES):
        some = street.terminals[first : first + LANES]
        for lane, index in enumerate(some):
            node = nodes[index]
            sweep.shown[lane] = node.stake * node.showdown
            sweep.folded[lane] = (-node.stake if seat else node.stake) * (1 - node.showdown)
        for at in range(0, width, LANES):
            for lane in range(LANES):
                row = work.row[some[min(lane, len(some) - 1)]]
                store(sweep.reach, (at + lane) * LANES, load(work.reach, row * width + at))
            transpose(sweep.reach, at * LANES)
        value_terminals(sweep, street.marks[board], street.tie_ends[board])
        for at in range(0, width, LANES):
            transpose(sweep.value, at * LANES)
            for lane, index in enumerate(some):
                store(work.value, index * width + at, load(sweep.value, (at + lane) * LANES))


@inline
def _learn(
    regrets: Array, cell: int, values: Array, below: int, width: int, actions: int, discount: float
) -> Lanes:
    """Adds the regrets of one decision, and returns its value."""
    spare, scale = _matching(regrets, cell, width, actions)
    zero = value = splat(0)
    for step in range(0, actions * width, width):
        value += (larger(load(regrets, cell + step), zero) + spare) * load(values, below + step)
    value = value * scale
    for step in range(0, actions * width, width):
        regret = load(regrets, cell + step)
        positive = larger(regret, zero)
        kept = positive * splat(discount) + (regret - positive) * splat(NEGATIVE_DISCOUNT)
        store(regrets, cell + step, kept - splat(_DRIFT) + (load(values, below + step) - value))
    return value


@kernel
def _pull(nodes: Array, street: Street, work: Work, board: int, seat: int, iteration: int) -> None:
    width, discount = street.width, positive_discount(max(iteration, 1))
    for index in street.decisions[::-1]:
        node = nodes[index]
        first, learns = (
            _first_cell(street, board, node),
            node.actor == seat and iteration != RESPOND,
        )
        for at in range(0, width, LANES):
            below = node.first_child * width + at
            if learns:
                value = _learn(
                    street.regrets, first + at, work.value, below, width, node.children, discount
                )
            else:
                value = load(work.value, below)
                for step in range(width, node.children * width, width):
                    other = load(work.value, below + step)
                    value = larger(value, other) if node.actor == seat else value + other
            store(work.value, index * width + at, value)


@kernel
def enter_trunk(layers: Layers, trunk: Work, seat: int, iteration: int) -> None:
    trunk.row[ROOT] = ROOT
    for at in range(0, layers.trunk.width, LANES):
        store(trunk.reach, at, load(layers.ranges[1 - seat], at))
    _push(layers.nodes, layers.trunk, trunk, _only_board(), seat, iteration)


@kernel
def pass_leaves(
    layers: Layers, trunk: Work, work: Work, boards: Array, seat: int, iteration: int
) -> None:
    leaves = layers.leaves
    for board in boards:
        origin = leaves.origin[board]
        for entry in layers.entries:
            work.row[entry] = entry
            above, reach = trunk.reach[trunk.row[entry]], work.reach[entry]
            for place in range(len(origin)):
                reach[place] = above[origin[place]]
        _push(layers.nodes, leaves, work, board, seat, iteration)
        _end(layers.nodes, leaves, work, board, seat)
        _pull(layers.nodes, leaves, work, board, seat, iteration)
        for number, entry in enumerate(layers.entries):
            handed_up, value = layers.handed_up[board, number], work.value[entry]
            for place in range(len(origin)):
                handed_up[origin[place]] = value[place]


@kernel
def leave_trunk(layers: Layers, trunk: Work, seat: int, iteration: int) -> None:
    width = layers.trunk.width
    for number, entry in enumerate(layers.entries):
        value = trunk.value[entry]
        value[:] = 0
        for board in range(len(layers.handed_up)):
            for at in range(0, width, LANES):
                share = splat(layers.board_chance) * load(layers.handed_up[board, number], at)
                store(value, at, load(value, at) + share)
    _end(layers.nodes, layers.trunk, trunk, _only_board(), seat)
    _pull(layers.nodes, layers.trunk, trunk, _only_board(), seat, iteration)
    if seat == layers.gadget.seat and iteration != RESPOND:
        _enter_or_decline(layers.gadget, trunk.value[ROOT], layers.ranges[seat])


@inline
def _enter_or_decline(gadget: Gadget, value: Array, reach: Array) -> None:
    """Regret matching+ at the opponent's choice before the subgame."""
    zero, width = splat(0), len(reach)
    for at in range(0, width, LANES):
        spare, scale = _matching(gadget.regrets, at, width, 2)
        enter, decline = load(gadget.regrets, at), load(gadget.regrets, width + at)
        gain = load(value, at) - load(gadget.promised, at)
        expected = (enter + spare) * scale * gain
        enter = larger(enter + gain - expected, zero)
        store(gadget.regrets, at, enter)
        store(gadget.regrets, width + at, larger(decline - expected, zero))
        spare, scale = _matching(gadget.regrets, at, width, 2)
        chosen = (enter + spare) * scale * load(gadget.optional, at)
        store(reach, at, load(gadget.forced, at) + chosen)


@kernel
def iterate_alone(
    layers: Layers, trunk: Work, work: Work, boards: Array, start: int, stop: int
) -> None:
    """The iterations after the first `start`, on one thread."""
    for iteration in range(start + 1, stop + 1):
        for seat in range(SEATS):
            enter_trunk(layers, trunk, seat, iteration)
            pass_leaves(layers, trunk, work, boards, seat, iteration)
            leave_trunk(layers, trunk, seat, iteration)
