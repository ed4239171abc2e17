"""One pass over a whole subgame for one seat, public state by public state.

The first state is the *trunk*. Each of its children starts a tour of its own, and threads share out
the tours. Their values are added up in a fixed order, so that no result depends on the threads.
The *stages* of a pass are the way down the trunk, each tour, and the way back up.
"""

from typing import Any, NamedTuple

import numpy as np

from offtree.solver.subgame.betting_pass import (
    LEARN,
    UNREACHED,
    Pass,
    Tables,
    Work,
    fetch_entries,
    matching,
    outgrows_the_cache,
    pull,
    push,
)
from offtree.solver.subgame.card_pass import (
    Visit,
    ascend,
    clear,
    descend,
    fetch_board,
    value_leaves,
)
from offtree.solver.subgame.public_states import CardTables
from offtree.solver.subgame.steps import Group
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline_part, kernel, part
from offtree.support.kernels.lanes import LANES, larger, load, splat, store

FORCED, OPTIONAL, ALTERNATIVE, ENTER, DECLINE = range(5)
"""The rows of a gadget: the three that define it, and the regrets of its choice."""

GADGET_ROWS = 5

_TRUNK: Any = np.int64(0)  # a literal 0 would make numba compile each kernel a second time


class Layout(NamedTuple):
    """All that the threads share."""

    steps: Array
    groups: Array
    levels: Array
    states: Array
    stops: Array
    tour_starts: Array
    cards: CardTables
    tables: Tables
    ranges: Array  # [seat, place]
    gadgets: Array  # [seat, row, place]; with no optional weight, a seat has no gadget
    handed_up: Array  # [tour, exit and place]; a lone thread has one row, and adds it up at once
    watched: Array
    trunk: Work


@part
def _pull_up(layout: Layout, work: Work, group: Group, visit: Visit, now: Pass) -> None:
    value_leaves(layout.steps, group, visit, layout.cards, work, work.gathered[visit.state.level])
    pull(layout.steps, group, visit.state, layout.tables, work, now)
    step = now.watched_step
    if visit.number == now.watched_state and group.first <= step < group.end:
        for at in range(0, visit.state.width[now.seat] * (work.source[step] != UNREACHED), LANES):
            store(layout.watched, at, load(work.value, layout.steps[step].row + at))


@inline_part
def _handed_length(layout: Layout, now: Pass) -> int:
    return layout.levels[0].exits * layout.states[0].width[now.seat]


@inline_part
def _take_up(layout: Layout, values: Array, now: Pass) -> None:
    gathered = layout.trunk.gathered[0]
    for at in range(0, _handed_length(layout, now), LANES):
        store(gathered, at, load(gathered, at) + load(values, at))


@part
def _enter_trunk(layout: Layout, now: Pass) -> None:
    trunk = layout.trunk
    root = layout.states[0]
    trunk.source[0] = 0
    for at in range(0, root.width[1 - now.seat], LANES):
        store(trunk.reach, at, load(layout.ranges[1 - now.seat], at))
    push(layout.steps, layout.groups[0], root, layout.tables, trunk, now)
    clear(trunk.gathered[0], 0, _handed_length(layout, now))


@inline_part
def _fetch_the_next(layout: Layout, above: Work, visit: Visit, group: int, now: Pass) -> None:
    """The group of the last level that follows this one, in this state or the next."""
    level = layout.levels[visit.state.level]
    number = visit.number
    group += 1
    if group == level.end_group:
        group = level.first_group
        number = min(number + 1, len(layout.states) - 1)
        if not len(layout.cards.matrices):
            fetch_board(layout.cards, number, now.seat)
    state = layout.states[number]
    fetch_entries(layout.steps, layout.groups[group], state, layout.tables, above, now)


@part
def _tour(layout: Layout, work: Work, tour: int, now: Pass) -> None:
    steps = layout.steps
    cards = layout.cards
    alone = len(layout.handed_up) == 1
    handed_up = layout.handed_up[0 if alone else tour]
    clear(handed_up, 0, _handed_length(layout, now))
    for stop in layout.stops[layout.tour_starts[tour] : layout.tour_starts[tour + 1]]:
        state = layout.states[max(stop, ~stop)]
        visit = Visit(max(stop, ~stop), state, layout.states[state.parent], now.seat)
        depth = state.level
        level = layout.levels[depth]
        last = depth == len(layout.levels) - 1
        above = layout.trunk if depth == 1 else work
        gathered = handed_up if depth == 1 else work.gathered[depth - 1]
        for number in range(level.first_group, level.end_group):
            group = layout.groups[number]
            if stop >= 0:
                descend(steps, group, visit, cards, above, work)
                push(steps, group, visit.state, layout.tables, work, now)
                if last and outgrows_the_cache(layout.tables):
                    _fetch_the_next(layout, above, visit, number, now)
                clear(work.gathered[depth], 0, level.exits * visit.state.width[now.seat])
            if (stop >= 0) == last:  # the last level's groups share their rows, and so cannot wait
                _pull_up(layout, work, group, visit, now)
                ascend(steps, group, visit, cards, work, gathered)
    if alone:
        _take_up(layout, handed_up, now)


@inline_part
def _enter_or_decline(gadget: Array, value: Array, reach: Array, width: int) -> None:
    """Regret matching+ at the choice before the subgame."""
    zero = splat(0)
    stride = gadget.shape[1]
    for at in range(0, width, LANES):
        spare, scale = matching(gadget[ENTER], at, stride, 2)
        enter = load(gadget[ENTER], at)
        decline = load(gadget[DECLINE], at)
        gain = load(value, at) - load(gadget[ALTERNATIVE], at)
        expected = (enter + spare) * scale * gain
        enter = larger(enter + gain - expected, zero)
        store(gadget[ENTER], at, enter)
        store(gadget[DECLINE], at, larger(decline - expected, zero))
        spare, scale = matching(gadget[ENTER], at, stride, 2)
        entering = load(gadget[FORCED], at) + (enter + spare) * scale * load(gadget[OPTIONAL], at)
        store(reach, at, entering)


@part
def _leave_trunk(layout: Layout, now: Pass) -> None:
    trunk = layout.trunk
    width = layout.states[0].width[now.seat]
    if len(layout.handed_up) > 1:
        for values in layout.handed_up:
            _take_up(layout, values, now)
    visit = Visit(_TRUNK, layout.states[0], layout.states[0], now.seat)
    _pull_up(layout, trunk, layout.groups[0], visit, now)
    if now.mode == LEARN:
        _enter_or_decline(layout.gadgets[now.seat], trunk.value, layout.ranges[now.seat], width)


@kernel
def run_passes(layout: Layout, work: Work, passes: Array) -> None:
    tours = len(layout.tour_starts) - 1
    for now in passes:
        if now.first_stage == 0:
            _enter_trunk(layout, now)
        for stage in range(max(now.first_stage, 1), min(now.end_stage, tours + 1)):
            _tour(layout, work, stage - 1, now)
        if now.end_stage == tours + 2:
            _leave_trunk(layout, now)
