"""The value of every hand at a fold or a showdown, in time linear in the number of hands.

The hands are swept from the weakest, with a running sum of the opponent's reach: in all, and for
each card. The reach that shares no card with a hand then follows by inclusion and exclusion. The
sweep cannot be vectorised along the hands, so it takes sixteen terminal nodes at once, one in
each lane.
"""

from typing import NamedTuple

from offtree.game.cards import DECK_SIZE
from offtree.solver.cards.boards import Boards
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline_part, part
from offtree.support.kernels.lanes import LANES, Lanes, aligned_zeros, load, splat, store


class Sweep(NamedTuple):
    reach: Array  # [the opponent's place, lane], and zeros past them all
    value: Array  # [place, lane]
    by_mark: Array  # [mark, lane]
    folded: Array  # [lane]: what the seat wins, if that terminal node is a fold
    shown: Array  # [lane]: what the better hand wins, if it is a showdown
    pairwise: bool = False  # slow, but exact where nearly all of the reach is blocked


def new_sweep(boards: Boards, buckets: int = 0) -> Sweep:
    marks = DECK_SIZE * (DECK_SIZE + 1 if boards.marks.shape[3] > 2 else 1)
    reach, value = aligned_zeros(2, (max(boards.hands.shape[2], buckets) + 1) * LANES)
    return Sweep(reach, value, aligned_zeros(marks * LANES), *aligned_zeros(2, LANES))


@inline_part
def _disjoint(sweep: Sweep, marks: Array, place: int, cards: int, total: Lanes) -> Lanes:
    """But for the hand itself, which is taken off `cards` times, and added back for each pair."""
    for n in range(cards):
        total -= load(sweep.by_mark, marks[place, n] * LANES)
    for n in range(3, 6 if cards == 3 else 3):
        total += load(sweep.by_mark, marks[place, n] * LANES)
    return total


@inline_part
def _add_reach(sweep: Sweep, marks: Array, span: tuple[int, int], cards: int, sum_: Lanes) -> Lanes:
    for place in range(span[0], span[1]):
        reach = load(sweep.reach, place * LANES)
        sum_ += reach
        for n in range(6 if cards == 3 else cards):
            at = marks[place, n] * LANES
            store(sweep.by_mark, at, load(sweep.by_mark, at) + reach)
    return sum_


@inline_part
def _sweep(sweep: Sweep, boards: Boards, board: int, seat: int, cards: int) -> None:
    own, theirs = boards.marks[board, seat], boards.marks[board, 1 - seat]
    count, runs = boards.counts[board, seat], boards.runs[board, seat]
    sweep.by_mark[:] = 0
    total, run, start, added = splat(0), 0, 0, 0
    while start < count:
        stop, weaker, tied = runs[run, 0] + 0, runs[run, 1] + 0, runs[run, 2] + 0
        total = _add_reach(sweep, theirs, (added, weaker), cards, total)
        times = splat(1 if tied > weaker else 2)
        for place in range(start, stop):
            store(sweep.value, place * LANES, times * _disjoint(sweep, own, place, cards, total))
        if tied > weaker:
            total = _add_reach(sweep, theirs, (weaker, tied), cards, total)
            for place in range(start, stop):
                not_stronger = _disjoint(sweep, own, place, cards, total)
                store(sweep.value, place * LANES, load(sweep.value, place * LANES) + not_stronger)
        run, start, added = run + 1, stop, tied
    total = _add_reach(sweep, theirs, (added, boards.counts[board, 1 - seat]), cards, total)

    folded, shown = load(sweep.folded, 0), load(sweep.shown, 0)
    itself, twins = splat((0, 1, -1)[cards - 1]), boards.twins[board, seat]
    for place in range(count):
        everyone = _disjoint(sweep, own, place, cards, total)
        edge = load(sweep.value, place * LANES) - everyone  # weaker + not stronger - all
        everyone += itself * load(sweep.reach, twins[place] * LANES)
        store(sweep.value, place * LANES, shown * edge + folded * everyone)


@inline_part
def _share_a_card(own: Array, theirs: Array) -> bool:
    shared = False
    for mark in own:
        for other in theirs:
            shared |= mark == other
    return shared


@part
def _sum_pairs(sweep: Sweep, boards: Boards, board: int, seat: int) -> None:
    own, theirs = boards.marks[board, seat], boards.marks[board, 1 - seat]
    folded, shown = load(sweep.folded, 0), load(sweep.shown, 0)
    runs, run = boards.runs[board, seat], 0
    for place in range(boards.counts[board, seat]):
        run += place == runs[run, 0]
        weaker, tied, value = runs[run, 1], runs[run, 2], splat(0)
        for other in range(boards.counts[board, 1 - seat]):
            if not _share_a_card(own[place], theirs[other]):
                edge = splat(1 if other < weaker else 0 if other < tied else -1)
                value += (shown * edge + folded) * load(sweep.reach, other * LANES)
        store(sweep.value, place * LANES, value)


@part
def value_terminals(sweep: Sweep, boards: Boards, board: int, seat: int) -> None:
    if sweep.pairwise:
        _sum_pairs(sweep, boards, board, seat)
    elif boards.marks.shape[3] == 2:  # with a constant, the compiler unrolls hold'em's loops
        _sweep(sweep, boards, board, seat, 2)
    else:
        _sweep(sweep, boards, board, seat, min(boards.marks.shape[3], 3))


@inline_part
def value_buckets(sweep: Sweep, count: int, unblocked: float) -> None:
    """The same for buckets in order of strength, any two of which meet with the chance given."""
    everyone = weaker = splat(0)
    for place in range(count):
        everyone += load(sweep.reach, place * LANES)
    shown = splat(unblocked) * load(sweep.shown, 0)
    at_worst = (splat(unblocked) * load(sweep.folded, 0) - shown) * everyone
    for place in range(count):
        not_stronger = weaker + load(sweep.reach, place * LANES)
        store(sweep.value, place * LANES, at_worst + shown * (weaker + not_stronger))
        weaker = not_stronger
