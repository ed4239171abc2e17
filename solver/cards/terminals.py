"""The value of every hand at a fold or a showdown, in time linear in the number of hands.

The hands are swept from the weakest, with a running sum of the opponent's reach: in all, and for
each card. The reach that shares no card with a hand then follows by inclusion and exclusion. The
sweep cannot be vectorised along the hands, so it takes sixteen terminal nodes at once, one in
each lane.
"""

from typing import NamedTuple

from offtree.game.cards import DECK_SIZE
from offtree.game.definition import Game
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, kernel
from offtree.support.kernels.lanes import LANES, Lanes, aligned_zeros, load, splat, store


class Sweep(NamedTuple):
    reach: Array  # [place, lane]
    value: Array  # [place, lane]
    by_mark: Array  # [mark, lane]
    folded: Array  # [lane]: what the seat wins, if that terminal node is a fold
    shown: Array  # [lane]: what the better hand wins, if it is a showdown


def new_sweep(game: Game, places: int) -> Sweep:
    marks = DECK_SIZE * (DECK_SIZE + 1 if game.hole_cards == 3 else 1)
    reach, value = aligned_zeros(2, (places + 1) * LANES)
    return Sweep(reach, value, aligned_zeros(marks * LANES), *aligned_zeros(2, LANES))


@inline
def _disjoint(sweep: Sweep, marks: Array, place: int, cards: int, total: Lanes) -> Lanes:
    """But for the hand itself, which is taken off `cards` times, and added back for each pair."""
    for n in range(cards):
        total -= load(sweep.by_mark, marks[place, n] * LANES)
    for n in range(3, 6 if cards == 3 else 3):
        total += load(sweep.by_mark, marks[place, n] * LANES)
    return total


@inline
def _sweep(sweep: Sweep, marks: Array, tie_ends: Array, cards: int) -> None:
    sweep.by_mark[:] = 0
    total, start = splat(0), 0
    while start < len(tie_ends):
        stop = tie_ends[start]
        for place in range(start, stop):
            store(sweep.value, place * LANES, _disjoint(sweep, marks, place, cards, total))
        for place in range(start, stop):
            reach = load(sweep.reach, place * LANES)
            total += reach
            for n in range(6 if cards == 3 else cards):
                at = marks[place, n] * LANES
                store(sweep.by_mark, at, load(sweep.by_mark, at) + reach)
        for place in range(start, stop):
            not_stronger = _disjoint(sweep, marks, place, cards, total)
            store(sweep.value, place * LANES, load(sweep.value, place * LANES) + not_stronger)
        start = stop
    folded, shown = load(sweep.folded, 0), load(sweep.shown, 0)
    itself = splat((0, 1, -1)[cards - 1])
    for place in range(len(tie_ends)):
        everyone = _disjoint(sweep, marks, place, cards, total)
        edge = load(sweep.value, place * LANES) - everyone  # weaker + not stronger - all
        everyone += itself * load(sweep.reach, place * LANES)
        store(sweep.value, place * LANES, shown * edge + folded * everyone)


@kernel
def value_terminals(sweep: Sweep, marks: Array, tie_ends: Array) -> None:
    if marks.shape[1] == 2:  # with a constant, the compiler unrolls hold'em's loops
        _sweep(sweep, marks, tie_ends, 2)
    else:
        _sweep(sweep, marks, tie_ends, min(marks.shape[1], 3))
