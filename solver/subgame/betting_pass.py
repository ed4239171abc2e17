"""The betting of one public state, in a pass for one seat: the opponent's reach is pushed down to
the terminal nodes and exits, and the seat's counterfactual values are pulled back up.

A step that none of the opponent's hands reaches is skipped, with all that follows it.
"""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.solver.cards.terminals import Sweep
from offtree.solver.subgame.public_states import PublicState
from offtree.solver.subgame.steps import DECISION, Group, Step
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import inline, kernel
from offtree.support.kernels.lanes import (
    LANES,
    Lanes,
    any_positive,
    equal,
    larger,
    load,
    splat,
    store,
)

LEARN, RESPOND, FOLLOW = range(3)
"""The seat adds to its regrets, or meets the average strategy, by best response or with its own."""

UNREACHED = -1

_LEAST_TOTAL = 1e-30  # a smaller sum of weights counts as none, since its inverse could overflow
_DRIFT = 1e-20  # keeps an untouched regret from decaying into the slow, denormal numbers


class Pass:
    seat: int
    mode: int
    positive_discount: Annotated[float, np.float32]
    negative_discount: Annotated[float, np.float32]
    weight: Annotated[float, np.float32]  # in the average
    dither: Annotated[float, np.float32]  # added before rounding down to 16 bits
    watched_state: int  # where a value is wanted
    watched_step: int
    first_stage: int
    end_stage: int


PASS = record_dtype(Pass)


class Tables(NamedTuple):
    """A *cell* is an action of a hand in a public state. The regrets of a locked step are its
    strategy. The average is in `average` for the first cells, and in `packed` for the rest."""

    regrets: Array
    average: Array
    packed: Array


class Work(NamedTuple):
    """One thread's memory."""

    reach: Array  # the opponent's, in the rows of the steps
    value: Array
    source: Array  # [step]: the row that holds its reach, often an ancestor's; or `UNREACHED`
    gathered: Array  # [level, exit, place]: values from the next level, so far
    spare: Array  # rows for one decision
    batch: Array  # [2, lane]: rows to read and to write
    scales: Array  # [lane]: what a matrix product is multiplied by
    sweep: Sweep


@inline
def _first_cell(state: PublicState, step: Step) -> int:
    return state.cells[step.actor] + step.column * state.width[step.actor]


@inline
def _weights(
    tables: Tables, work: Work, step: Step, cell: int, width: int, mode: int
) -> tuple[Array, int]:
    """Where the numbers are to whose positive parts a decision's strategy is proportional."""
    if mode == LEARN or step.locked:
        return tables.regrets, cell
    if cell < len(tables.average):
        return tables.average, cell
    for at in range(0, step.children * width, LANES):
        store(work.spare, 2 * width + at, load(tables.packed, cell - len(tables.average) + at))
    return work.spare, 2 * width


@inline
def matching(weights: Array, cell: int, width: int, actions: int) -> tuple[Lanes, Lanes]:
    """An action is played with the chance (its positive weight + the first) times the second."""
    zero = total = splat(0)
    for slot in range(actions):
        total += larger(load(weights, cell + slot * width), zero)
    unless_all_zero = equal(larger(total, splat(_LEAST_TOTAL)), splat(_LEAST_TOTAL))
    return unless_all_zero, splat(1) / (total + unless_all_zero * splat(actions))


@inline
def _add_to_average(
    tables: Tables, cell: int, reach: Array, row: int, width: int, now: Pass
) -> None:
    weight, dither = splat(now.weight), splat(now.dither)
    if cell < len(tables.average):
        for at in range(0, width, LANES):
            added = weight * load(reach, row + at)
            store(tables.average, cell + at, load(tables.average, cell + at) + added)
    else:
        cell -= len(tables.average)
        for at in range(0, width, LANES):
            added = weight * load(reach, row + at) + dither
            store(tables.packed, cell + at, load(tables.packed, cell + at) + added)


@kernel
def push(
    steps: Array, group: Group, state: PublicState, tables: Tables, work: Work, now: Pass
) -> None:
    width, zero = state.width[1 - now.seat], splat(0)
    for index in range(group.first, group.end):
        step, source = steps[np.uint32(index)], work.source[np.uint32(index)]
        if step.actor == now.seat or source == UNREACHED or step.kind != DECISION:
            for slot in range(step.children):
                work.source[np.uint32(step.first_child + slot)] = source
            continue
        cell = _first_cell(state, step)
        weights, first = _weights(tables, work, step, cell, width, now.mode)
        for at in range(0, width, LANES):
            spare, scale = matching(weights, first + at, width, step.children)
            store(work.spare, at, spare)
            store(work.spare, width + at, scale * load(work.reach, source + at))
        for slot in range(step.children):
            child, most = np.uint32(step.first_child + slot), zero
            row = steps[child].row
            for at in range(0, width, LANES):
                share = larger(load(weights, first + slot * width + at), zero) + load(
                    work.spare, at
                )
                onward = share * load(work.spare, width + at)
                store(work.reach, row + at, onward)
                most = larger(most, onward)
            work.source[child] = row if any_positive(most) else UNREACHED
            if now.mode == LEARN and any_positive(most):
                _add_to_average(tables, cell + slot * width, work.reach, row, width, now)


@inline
def _expected(
    weights: Array, cell: int, values: Array, below: int, stride: int, width: int, actions: int
) -> Lanes:
    spare, scale = matching(weights, cell, width, actions)
    zero = value = splat(0)
    for slot in range(actions):
        share = larger(load(weights, cell + slot * width), zero) + spare
        value += share * load(values, below + slot * stride)
    return value * scale


@inline
def _learn(
    regrets: Array,
    cell: int,
    values: Array,
    rows: tuple[int, int, int],
    width: int,
    actions: int,
    now: Pass,
) -> None:
    """`rows` are the decision's own, its first child's, and the distance to the next."""
    (row, below, stride), zero = rows, splat(0)
    up, down = splat(now.positive_discount), splat(now.negative_discount)
    for at in range(0, width, LANES):
        value = _expected(regrets, cell + at, values, below + at, stride, width, actions)
        store(values, row + at, value)
        for slot in range(actions):
            regret = load(regrets, cell + slot * width + at)
            positive = larger(regret, zero)
            kept = positive * up + (regret - positive) * down - splat(_DRIFT)
            gain = load(values, below + slot * stride + at) - value
            store(regrets, cell + slot * width + at, kept + gain)


@kernel
def pull(
    steps: Array, group: Group, state: PublicState, tables: Tables, work: Work, now: Pass
) -> None:
    width, stride, values = state.width[now.seat], group.stride, work.value
    for index in range(group.end - 1, group.first - 1, -1):
        step = steps[np.uint32(index)]
        if step.kind != DECISION or work.source[np.uint32(index)] == UNREACHED:
            continue
        # Adding 0 widens the numbers, so that the kernels need no second version.
        row, below, actions = step.row + 0, steps[step.first_child].row + 0, step.children + 0
        cell = _first_cell(state, step)
        if step.actor != now.seat:
            for at in range(0, width, LANES):
                value = splat(0)
                for slot in range(actions):
                    if work.source[np.uint32(step.first_child + slot)] != UNREACHED:
                        value += load(values, below + slot * stride + at)
                store(values, row + at, value)
        elif step.locked or now.mode == FOLLOW:
            weights, first = _weights(tables, work, step, cell, width, now.mode)
            for at in range(0, width, LANES):
                value = _expected(weights, first + at, values, below + at, stride, width, actions)
                store(values, row + at, value)
        elif now.mode == RESPOND:
            for at in range(0, width, LANES):
                value = load(values, below + at)
                for slot in range(1, actions):
                    value = larger(value, load(values, below + slot * stride + at))
                store(values, row + at, value)
        elif actions == 2:  # with the common counts as constants, the compiler unrolls their loops
            _learn(tables.regrets, cell, values, (row, below, stride), width, 2, now)
        elif actions == 3:
            _learn(tables.regrets, cell, values, (row, below, stride), width, 3, now)
        else:
            _learn(tables.regrets, cell, values, (row, below, stride), width, actions, now)
