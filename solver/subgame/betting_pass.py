"""The betting of one public state, in a pass for one seat: the opponent's reach is pushed down to
the terminal nodes and exits, and the seat's counterfactual values are pulled back up.

A step that none of the opponent's hands reaches is skipped, with all that follows it.
"""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.solver.cards.terminals import Sweep
from offtree.solver.subgame.public_states import PublicState
from offtree.solver.subgame.steps import DECISION, IN_PART, WHOLLY, Group, Step
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.intrinsics import prefetch
from offtree.support.kernels.jit import inline_part, part
from offtree.support.kernels.lanes import (
    LANES,
    Lanes,
    any_positive,
    equal,
    larger,
    load,
    load_rough,
    splat,
    store,
    store_rough,
)

LEARN, RESPOND, FOLLOW = range(3)
"""The seat adds to its regrets, or meets the average strategy, by best response or with its own."""

UNREACHED = -1

_LEAST_TOTAL = 1e-30  # a smaller sum of weights counts as none, since its inverse could overflow
_DRIFT = 1e-20  # keeps an untouched regret from decaying into the slow, denormal numbers
_FORESIGHT = 0.5  # the share of the next iteration's strategy in the value that is passed up
_CELLS_IN_CACHE = 400_000
_CELLS_FETCHED = 32 * LANES  # of a decision; the processor foresees the rest


class Pass:
    seat: int
    mode: int
    positive_discount: Annotated[float, np.float32]
    negative_discount: Annotated[float, np.float32]
    weight: Annotated[float, np.float32]  # in the average
    dither: Annotated[float, np.float32]  # added before rounding down to 16 bits
    smoothing: Annotated[float, np.float32]  # see `Subgame.begin`
    watched_state: int  # where a value is wanted
    watched_step: int
    first_stage: int
    end_stage: int


PASS = record_dtype(Pass)


class Tables(NamedTuple):
    """A *cell* is an action of a hand in a public state. The average strategy is in `average` for
    the first cells, and in `packed` for the rest. So are the regrets in `regrets` and `rough`.

    The regrets of a step that is wholly locked are its strategy. At one that is locked in part, a
    hand takes each action with its `fixed` chance, and is free with the chance that is left.
    """

    regrets: Array
    rough: Array
    average: Array
    packed: Array
    fixed: Array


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


@inline_part
def _first_cell(state: PublicState, step: Step) -> int:
    return state.cells[step.actor] + step.column * state.width[step.actor]


@inline_part
def outgrows_the_cache(tables: Tables) -> bool:
    return len(tables.average) + len(tables.packed) > _CELLS_IN_CACHE


@inline_part
def _fetch(tables: Tables, state: PublicState, step: Step, now: Pass) -> None:
    """Starts to load a decision's cells. Otherwise a large solve waits a quarter of its time."""
    if step.kind != DECISION or not outgrows_the_cache(tables):
        return
    first = _first_cell(state, step)
    end = first + min(step.children * state.width[step.actor], _CELLS_FETCHED)
    if now.mode == LEARN:
        _fetch_from(tables.regrets, tables.rough, first, end)
    if step.actor != now.seat or now.mode == FOLLOW:
        _fetch_from(tables.average, tables.packed, first, end)


@inline_part
def _fetch_from(floats: Array, halves: Array, first: int, end: int) -> None:
    if first < len(floats):
        for cell in range(first, end, LANES):
            prefetch(floats, cell)
    else:
        for cell in range(first, end, 2 * LANES):
            prefetch(halves, cell - len(floats))


@inline_part
def fetch_entries(
    steps: Array, group: Group, state: PublicState, tables: Tables, above: Work, now: Pass
) -> None:
    for index in range(group.first, group.entries):
        if above.source[steps[index].above] != UNREACHED:
            _fetch(tables, state, steps[index], now)


@inline_part
def _regrets(tables: Tables, work: Work, step: Step, cell: int, width: int) -> tuple[Array, int]:
    """Where a decision's are in 32 bits."""
    if cell < len(tables.regrets):
        return tables.regrets, cell
    first = cell - len(tables.regrets)
    for at in range(0, step.children * width, LANES):
        store(work.spare, 2 * width + at, load_rough(tables.rough, first + at))
    return work.spare, 2 * width


@inline_part
def _weights(
    tables: Tables, work: Work, step: Step, cell: int, width: int, mode: int
) -> tuple[Array, int]:
    """Where the numbers are to whose positive parts a decision's strategy is proportional."""
    if mode == LEARN or step.locked == WHOLLY:
        return _regrets(tables, work, step, cell, width)
    if cell < len(tables.average):
        return tables.average, cell
    for at in range(0, step.children * width, LANES):
        store(work.spare, 2 * width + at, load(tables.packed, cell - len(tables.average) + at))
    return work.spare, 2 * width


@inline_part
def matching(weights: Array, cell: int, width: int, actions: int) -> tuple[Lanes, Lanes]:
    """An action is played with the chance (its positive weight + the first) times the second."""
    zero = total = splat(0)
    for slot in range(actions):
        total += larger(load(weights, cell + slot * width), zero)
    unless_all_zero = equal(larger(total, splat(_LEAST_TOTAL)), splat(_LEAST_TOTAL))
    return unless_all_zero, splat(1) / (total + unless_all_zero * splat(actions))


@inline_part
def _add_to_average(
    tables: Tables, cell: int, reach: Array, row: int, width: int, now: Pass
) -> None:
    weight = splat(now.weight)
    dither = splat(now.dither)
    if cell < len(tables.average):
        for at in range(0, width, LANES):
            added = weight * load(reach, row + at)
            store(tables.average, cell + at, load(tables.average, cell + at) + added)
    else:
        cell -= len(tables.average)
        for at in range(0, width, LANES):
            added = weight * load(reach, row + at) + dither
            store(tables.packed, cell + at, load(tables.packed, cell + at) + added)


@inline_part
def _leave_only_the_free(fixed: Array, cell: int, width: int, actions: int, scales: Array) -> None:
    for at in range(0, width, LANES):
        free = splat(1)
        for slot in range(actions):
            free -= load(fixed, cell + slot * width + at)
        store(scales, at, load(scales, at) * larger(free, splat(0)))


@inline_part
def _add_the_fixed(fixed: Array, width: int, reach: Array, onward: Array) -> Lanes:
    """Returns the largest reach in each lane."""
    most = splat(0)
    for at in range(0, width, LANES):
        total = load(onward, at) + load(fixed, at) * load(reach, at)
        store(onward, at, total)
        most = larger(most, total)
    return most


@part
def push(
    steps: Array, group: Group, state: PublicState, tables: Tables, work: Work, now: Pass
) -> None:
    width = state.width[1 - now.seat]
    zero = splat(0)
    for index in range(group.first, group.end):
        step = steps[np.uint32(index)]
        source = work.source[np.uint32(index)]
        if step.actor == now.seat or source == UNREACHED or step.kind != DECISION:
            for slot in range(step.children):
                child = np.uint32(step.first_child + slot)
                work.source[child] = source
                if source != UNREACHED:
                    _fetch(tables, state, steps[child], now)
            continue

        cell = _first_cell(state, step)
        weights, first = _weights(tables, work, step, cell, width, now.mode)
        for at in range(0, width, LANES):
            spare, scale = matching(weights, first + at, width, step.children)
            store(work.spare, at, spare)
            store(work.spare, width + at, scale * load(work.reach, source + at))
        mixes = step.locked == IN_PART and now.mode == LEARN  # the average is mixed already
        if mixes:
            _leave_only_the_free(tables.fixed, cell, width, step.children, work.spare[width:])

        for slot in range(step.children):
            child = np.uint32(step.first_child + slot)
            row = steps[child].row
            most = zero
            for at in range(0, width, LANES):
                weight = larger(load(weights, first + slot * width + at), zero)
                onward = (weight + load(work.spare, at)) * load(work.spare, width + at)
                store(work.reach, row + at, onward)
                most = larger(most, onward)
            if mixes:
                fixed = tables.fixed[cell + slot * width :]
                most = _add_the_fixed(fixed, width, work.reach[source:], work.reach[row:])
            work.source[child] = row if any_positive(most) else UNREACHED
            if any_positive(most):
                _fetch(tables, state, steps[child], now)
            if now.mode == LEARN and any_positive(most):
                _add_to_average(tables, cell + slot * width, work.reach, row, width, now)


class _Rows(NamedTuple):
    """Where a decision's values are."""

    own: int
    first_child: int
    stride: int  # from one child to the next
    width: int


@inline_part
def _expected(
    weights: Array, cell: int, values: Array, rows: _Rows, at: int, actions: int
) -> Lanes:
    spare, scale = matching(weights, cell + at, rows.width, actions)
    zero = value = splat(0)
    for slot in range(actions):
        share = larger(load(weights, cell + at + slot * rows.width), zero) + spare
        value += share * load(values, rows.first_child + at + slot * rows.stride)
    return value * scale


@inline_part
def _learn(
    regrets: Array, cell: int, values: Array, rows: _Rows, children: Array, actions: int, now: Pass
) -> None:
    up = splat(now.positive_discount)
    down = splat(now.negative_discount)
    zero = splat(0)
    for at in range(0, rows.width, LANES):
        value = _expected(regrets, cell, values, rows, at, actions)
        next_total = splat(_LEAST_TOTAL)
        next_gain = zero
        for slot in range(actions):
            gain = load(values, rows.first_child + slot * rows.stride + at) - value
            regret = load(regrets, cell + slot * rows.width + at)
            positive = larger(regret, zero)
            regret = positive * up + (regret - positive) * down - splat(_DRIFT)
            regret += splat(children[slot].pace) * gain
            store(regrets, cell + slot * rows.width + at, regret)
            next_total += larger(regret, zero)
            next_gain += larger(regret, zero) * gain
        store(values, rows.own + at, value + splat(_FORESIGHT) * next_gain / next_total)


@inline_part
def _favour_the_rare(
    regrets: Array, cell: int, values: Array, rows: _Rows, actions: int, scale: float
) -> None:
    """Takes from each action's value in proportion to its chance, and keeps their mean."""
    for at in range(0, rows.width, LANES):
        spare, to_chance = matching(regrets, cell + at, rows.width, actions)
        zero = mean_chance = splat(0)
        for slot in range(actions):
            weight = larger(load(regrets, cell + slot * rows.width + at), zero) + spare
            mean_chance += weight * weight * to_chance * to_chance
        for slot in range(actions):
            weight = larger(load(regrets, cell + slot * rows.width + at), zero) + spare
            row = rows.first_child + slot * rows.stride + at
            bonus = splat(scale) * (mean_chance - weight * to_chance)
            store(values, row, load(values, row) + bonus)


@inline_part
def _total_reach(work: Work, source: int, count: int) -> float:
    total = 0.0
    for place in range(count):
        total += work.reach[source + place]
    return total


@inline_part
def _update(
    tables: Tables, work: Work, steps: Array, step: Step, cell: int, rows: _Rows, now: Pass
) -> None:
    regrets, first = _regrets(tables, work, step, cell, rows.width)
    children = steps[step.first_child :]
    actions = step.children + 0
    if actions == 2:  # with the common counts as constants, the compiler unrolls their loops
        _learn(regrets, first, work.value, rows, children, 2, now)
    elif actions == 3:
        _learn(regrets, first, work.value, rows, children, 3, now)
    else:
        _learn(regrets, first, work.value, rows, children, actions, now)
    if cell >= len(tables.regrets):
        for at in range(0, actions * rows.width, LANES):
            store_rough(tables.rough, cell - len(tables.regrets) + at, load(regrets, first + at))


@inline_part
def _take_the_best(values: Array, rows: _Rows, actions: int) -> None:
    for at in range(0, rows.width, LANES):
        value = load(values, rows.first_child + at)
        for slot in range(1, actions):
            value = larger(value, load(values, rows.first_child + slot * rows.stride + at))
        store(values, rows.own + at, value)


@inline_part
def _add_up_the_reached(work: Work, step: Step, rows: _Rows) -> None:
    for at in range(0, rows.width, LANES):
        value = splat(0)
        for slot in range(step.children):
            if work.source[np.uint32(step.first_child + slot)] != UNREACHED:
                value += load(work.value, rows.first_child + slot * rows.stride + at)
        store(work.value, rows.own + at, value)


@inline_part
def _mix_in_the_fixed(fixed: Array, cell: int, values: Array, rows: _Rows, actions: int) -> None:
    for at in range(0, rows.width, LANES):
        value = if_free = load(values, rows.own + at)
        for slot in range(actions):
            gain = load(values, rows.first_child + slot * rows.stride + at) - if_free
            value += load(fixed, cell + slot * rows.width + at) * gain
        store(values, rows.own + at, value)


@part
def pull(
    steps: Array, group: Group, state: PublicState, tables: Tables, work: Work, now: Pass
) -> None:
    width = state.width[now.seat]
    values = work.value
    for index in range(group.end - 1, group.first - 1, -1):
        step = steps[np.uint32(index)]
        if step.kind != DECISION or work.source[np.uint32(index)] == UNREACHED:
            continue
        # Adding 0 widens the numbers, so that the kernels need no second version.
        rows = _Rows(step.row + 0, steps[step.first_child].row + 0, group.stride, width)
        actions = step.children + 0
        cell = _first_cell(state, step)
        if step.actor != now.seat:
            _add_up_the_reached(work, step, rows)
            continue
        if step.locked == WHOLLY or now.mode == FOLLOW:
            weights, first = _weights(tables, work, step, cell, width, now.mode)
            for at in range(0, width, LANES):
                store(values, rows.own + at, _expected(weights, first, values, rows, at, actions))
            continue

        if now.smoothing and step.level == 0:
            reach = _total_reach(work, work.source[np.uint32(index)], state.count[1 - now.seat])
            scale = now.smoothing * 2 * step.stake * reach
            _favour_the_rare(tables.regrets, cell, values, rows, actions, scale)
        if now.mode == RESPOND:
            _take_the_best(values, rows, actions)
        else:
            _update(tables, work, steps, step, cell, rows, now)
        if step.locked == IN_PART:
            _mix_in_the_fixed(tables.fixed, cell, values, rows, actions)
