"""The cards of one public state, in a pass for one seat: reach comes down from the parent, terminal
nodes are valued, and values go back up. Each has a version for real cards, and one for buckets.

A state of buckets has square matrices, with a row for each of the opponent's buckets: the chance
that two hands share no card, the edge at a showdown, and the part of that edge which its children
miss. Its transitions are the share of each of the parent's buckets that comes to each of its own,
and then the same matrix turned. Where the buckets of a last state block each other alike, a sweep
in their order takes the place of its squares.
"""

from typing import Any, NamedTuple

import numpy as np

from offtree.solver.cards.terminals import value_buckets, value_terminals
from offtree.solver.subgame.betting_pass import UNREACHED, Work
from offtree.solver.subgame.public_states import CardTables, PublicState
from offtree.solver.subgame.steps import DECISION, EXIT, FOLD, SHOWDOWN, Group, Step
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import prefetch
from offtree.support.kernels.jit import inline_part, part
from offtree.support.kernels.lanes import LANES, load, splat, store, transpose

READ, WRITE = range(2)

_SHOWDOWN: Any = np.int64(SHOWDOWN)  # a literal would make numba compile a kernel a second time
_SIDE_BY_SIDE = np.arange(LANES) * LANES
_AT_ONCE = 4  # vectors that share each load of a matrix
_SHORTS_A_LINE = 32  # of the cache
_SHORTS_FETCHED = 256  # of a row; the processor foresees the rest


class Visit(NamedTuple):
    """A seat in a public state."""

    number: int
    state: PublicState
    parent: PublicState
    seat: int


class _Matrix(NamedTuple):
    start: int
    rows: int
    width: int


@inline_part
def clear(rows: Array, row: int, width: int) -> None:
    for at in range(0, width, LANES):
        store(rows, row + at, splat(0))


@inline_part
def _fetch_row(row: Array) -> None:
    for at in range(0, min(row.size, _SHORTS_FETCHED), _SHORTS_A_LINE):
        prefetch(row, at)


@inline_part
def fetch_board(cards: CardTables, number: int, seat: int) -> None:
    """Starts to load what a pass will read of a state's real cards."""
    for either in range(2):
        _fetch_row(cards.origins[number, either])
        _fetch_row(cards.boards.marks[number, either])
    _fetch_row(cards.boards.runs[number, seat])
    _fetch_row(cards.boards.twins[number, seat])


@inline_part
def _winnings(step: Step, seat: int) -> float:
    """The seat's at a fold, and otherwise those of the better hand."""
    return -step.stake if seat and step.kind == FOLD else step.stake


@inline_part
def _put_in_batch(work: Work, lane: int, read: int, write: int, scale: Any) -> None:
    work.batch[READ, lane] = read
    work.batch[WRITE, lane] = write
    work.scales[lane] = scale


@part
def _multiply(
    numbers: Array,
    matrix: _Matrix,
    source: Array,
    target: Array,
    batch: Array,
    scales: Array,
    count: int,
) -> None:
    """For each of a batch, adds a row of `source` times the matrix to a row of `target`."""
    for first in range(0, count, _AT_ONCE):
        reads = batch[READ]
        last = min(first + _AT_ONCE, count) - 1
        a = source[reads[first] :]
        b = source[reads[min(first + 1, last)] :]
        c = source[reads[min(first + 2, last)] :]
        d = source[reads[last] :]
        for at in range(0, matrix.width, LANES):
            sum_a = sum_b = sum_c = sum_d = splat(0)
            for row in range(matrix.rows):
                line = load(numbers, matrix.start + row * matrix.width + at)
                sum_a += line * splat(a[np.uint32(row)])
                sum_b += line * splat(b[np.uint32(row)])
                sum_c += line * splat(c[np.uint32(row)])
                sum_d += line * splat(d[np.uint32(row)])
            for lane, total in enumerate((sum_a, sum_b, sum_c, sum_d)):
                if first + lane <= last:
                    place = batch[WRITE, first + lane] + at
                    store(target, place, load(target, place) + splat(scales[first + lane]) * total)


@part
def descend(
    steps: Array, group: Group, visit: Visit, cards: CardTables, above: Work, work: Work
) -> None:
    """Gives each entry the opponent's reach at its exit."""
    opponent = 1 - visit.seat
    state = visit.state
    count = 0
    width = state.width[opponent]
    matrix = _Matrix(state.transitions, visit.parent.count[opponent], width)
    for index in range(group.first, group.entries):
        source = above.source[steps[index].above]
        row = steps[index].row + 0
        work.source[index] = UNREACHED if source == UNREACHED else row
        if source != UNREACHED and len(cards.matrices):
            clear(work.reach, row, width)
            _put_in_batch(work, count, source, row, 1)
            count += 1
        elif source != UNREACHED:
            clear(work.reach, row + max(width - LANES, 0), min(width, LANES))
            before = above.reach[source:]
            reach = work.reach[row:]
            origins = cards.origins[visit.number, opponent]
            for place in range(state.count[opponent]):
                reach[np.uint32(place)] = before[origins[np.uint32(place)]]
        if count == LANES or (count and index == group.entries - 1):
            _multiply(
                cards.matrices, matrix, above.reach, work.reach, work.batch, work.scales, count
            )
            count = 0


@part
def ascend(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work, gathered: Array
) -> None:
    """Adds each entry's values to those that its exit has `gathered`, as [exit, place]."""
    seat = visit.seat
    state = visit.state
    count = 0
    chance = np.float32(visit.state.chance)
    width = visit.parent.width[seat]
    start = state.transitions + visit.parent.count[seat] * state.width[seat]
    for index in range(group.first, group.entries):
        step = steps[index]
        reached = work.source[index] != UNREACHED
        row = steps[step.above].exit * width
        if reached and len(cards.matrices):
            _put_in_batch(work, count, step.row, row, chance)
            count += 1
        elif reached:
            total = gathered[row:]
            value = work.value[step.row :]
            origins = cards.origins[visit.number, seat]
            for place in range(state.count[seat]):
                total[origins[np.uint32(place)]] += chance * value[np.uint32(place)]
        if count == LANES or (count and index == group.entries - 1):
            matrix = _Matrix(start, state.count[seat], width)
            _multiply(cards.matrices, matrix, work.value, gathered, work.batch, work.scales, count)
            count = 0


@inline_part
def _sweep_batch(visit: Visit, cards: CardTables, work: Work, count: int) -> None:
    sweep = work.sweep
    batch = work.batch
    for lane in range(count, LANES):  # a spare lane repeats the first
        batch[READ, lane], batch[WRITE, lane] = batch[READ, 0], batch[WRITE, 0]
        sweep.shown[lane] = sweep.shown[0]
        sweep.folded[lane] = sweep.folded[0]
    for at in range(0, visit.state.width[1 - visit.seat], LANES):
        transpose(work.reach, batch[READ], at, sweep.reach, _SIDE_BY_SIDE, at * LANES)
    if visit.state.unblocked:
        value_buckets(sweep, visit.state.count[0], visit.state.unblocked)
    else:
        value_terminals(sweep, cards.boards, visit.number, visit.seat)
    for at in range(0, visit.state.width[visit.seat], LANES):
        transpose(sweep.value, _SIDE_BY_SIDE, at * LANES, work.value, batch[WRITE], at)


@part
def _sweep_terminals(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work
) -> None:
    count = 0
    for index in range(group.first, group.end):
        step = steps[np.uint32(index)]
        source = work.source[np.uint32(index)]
        swept = step.kind == FOLD or (step.kind == SHOWDOWN and not visit.state.ends_all_ins)
        if source != UNREACHED and swept:
            work.batch[READ, count] = source
            work.batch[WRITE, count] = step.row
            work.sweep.shown[count] = step.stake * (step.kind == SHOWDOWN)
            work.sweep.folded[count] = _winnings(step, visit.seat) * (step.kind == FOLD)
            count += 1
        if count == LANES or (count and index == group.end - 1):
            _sweep_batch(visit, cards, work, count)
            count = 0


@part
def _multiply_leaves(
    steps: Array, group: Group, seat: int, kind: int, numbers: Array, matrix: _Matrix, work: Work
) -> None:
    count = 0
    for index in range(group.first, group.end):
        step = steps[np.uint32(index)]
        source = work.source[np.uint32(index)]
        if source != UNREACHED and step.kind == kind:
            if kind != EXIT:
                clear(work.value, step.row + 0, matrix.width)
            _put_in_batch(work, count, source, step.row, _winnings(step, seat))
            count += 1
        if count == LANES or (count and index == group.end - 1):
            _multiply(numbers, matrix, work.reach, work.value, work.batch, work.scales, count)
            count = 0


@inline_part
def _multiply_terminals(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work
) -> None:
    rows = visit.state.count[0]
    width = visit.state.width[0]
    last_kind = SHOWDOWN if visit.number else EXIT  # only the root's children miss some edge
    for kind in range(FOLD, last_kind + 1):
        matrix = _Matrix(visit.state.matrices + (kind - FOLD) * rows * width, rows, width)
        _multiply_leaves(steps, group, visit.seat, kind, cards.matrices, matrix, work)


@inline_part
def _multiply_all_ins(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work
) -> None:
    state = visit.state
    seat = visit.seat
    start = state.matrices + seat * state.count[1] * state.width[0]
    matrix = _Matrix(start, state.count[1 - seat], state.width[seat])
    _multiply_leaves(steps, group, seat, _SHOWDOWN, cards.all_ins, matrix, work)


@part
def _share_among_orbits(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work
) -> None:
    """Gives hands that are the same up to suits their mean value. That makes up for the boards that
    were not dealt, and leaves no rounding error that could set the hands' strategies apart."""
    orbits = cards.orbits[visit.number, visit.seat, : visit.state.count[visit.seat]]
    members = work.spare[: len(orbits)]
    members[:] = 0
    for first in orbits:
        members[first] += 1
    for index in range(group.first, group.end):
        if steps[index].kind != DECISION and work.source[index] != UNREACHED:
            value = work.value[steps[index].row :]
            for place, first in enumerate(orbits):
                if first != place:
                    value[first] += value[place]
            for place, first in enumerate(orbits):
                value[place] = value[first] / (members[first] if first == place else np.float32(1))


@inline_part
def value_leaves(
    steps: Array, group: Group, visit: Visit, cards: CardTables, work: Work, gathered: Array
) -> None:
    """The terminal nodes, and the exits."""
    width = visit.state.width[visit.seat]
    for index in range(group.first, group.end):
        step = steps[np.uint32(index)]
        if step.kind == EXIT:
            for at in range(0, width, LANES):
                store(work.value, step.row + at, load(gathered, step.exit * width + at))
    if len(cards.matrices) and not visit.state.unblocked:
        _multiply_terminals(steps, group, visit, cards, work)
    else:
        _sweep_terminals(steps, group, visit, cards, work)
    if visit.state.ends_all_ins:
        _multiply_all_ins(steps, group, visit, cards, work)
    if visit.state.symmetric:
        _share_among_orbits(steps, group, visit, cards, work)
