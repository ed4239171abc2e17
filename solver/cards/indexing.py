"""Numbers sets of cards, and groups the ones that differ only by a renaming of suits.

Here a set of cards is a mask with one bit for each card of the game's own deck, and the sets of
one size are numbered in the order of their masks.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from offtree.game.cards import DECK_SIZE, NUM_RANKS, NUM_SUITS, card_bit
from offtree.game.definition import Game
from offtree.game.evaluator import FULL_HAND
from offtree.game.rules import MAX_BOARD_CARDS, Rules
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.hashing import below
from offtree.support.kernels.intrinsics import top_bit
from offtree.support.kernels.jit import inline, kernel

RENAMINGS = math.factorial(NUM_SUITS)

CHOOSE = np.array(
    [[math.comb(n, k) for k in range(MAX_BOARD_CARDS + 1)] for n in range(DECK_SIZE + 1)], np.int32
)


@inline
def deck_set(rules: Rules, cards: Array) -> int:
    mask = 0
    for card in cards:
        rank = card // NUM_SUITS - (NUM_RANKS - rules.ranks)
        mask |= 1 << (rank * rules.suits + card % NUM_SUITS - (NUM_SUITS - rules.suits))
    return mask


@inline
def set_number(mask: int) -> int:
    number, size = 0, 0
    while mask:
        size += 1
        number += CHOOSE[top_bit(mask & -mask), size]
        mask &= mask - 1
    return number


@inline
def draw_cards(deck: Array, first: int, count: int, seed: int) -> None:
    """Moves `count` random cards of `deck[first:]` to its front."""
    for place in range(first, first + count):
        other = place + below(seed, place, len(deck) - place)
        deck[place], deck[other] = deck[other], deck[place]


@kernel
def _list_sets(size: int, masks: Array) -> None:
    mask = masks[0] = (1 << size) - 1
    for number in range(1, len(masks)):  # Gosper's next larger integer with as many bits
        lowest = mask & -mask
        carried = mask + lowest
        mask = masks[number] = carried | (mask ^ carried) >> 2 + top_bit(lowest)


@inline
def _renamed_number(mask: int, renaming: Array) -> int:
    renamed = 0
    while mask:
        renamed |= 1 << renaming[top_bit(mask & -mask)]
        mask &= mask - 1
    return set_number(renamed)


@kernel
def _rename_sets(masks: Array, renamings: Array, numbers: Array) -> None:
    for renaming in range(len(renamings)):
        for number in range(len(masks)):
            numbers[renaming, number] = _renamed_number(masks[number], renamings[renaming])


@kernel
def _classify(masks: Array, undoings: Array, classes: Array) -> None:
    count = 0
    for number in range(len(masks)):
        if classes[number] < 0:
            for renaming in range(len(undoings) - 1, -1, -1):  # the identity is written last
                member = _renamed_number(masks[number], undoings[renaming])
                classes[member] = count * RENAMINGS + renaming
            count += 1


@kernel
def _to_card_sets(masks: Array, deck: Array, card_sets: Array) -> None:
    for number in range(len(masks)):
        mask = masks[number]
        while mask:
            card_sets[number] |= card_bit(deck[top_bit(mask & -mask)])
            mask &= mask - 1


class Deck:
    """The sets of cards that one game's deck can make."""

    def __init__(self, game: Game) -> None:
        self.cards = np.array(game.deck, np.uint8)
        self._ranks = game.ranks
        self._suit_orders = list(itertools.permutations(range(game.suits)))
        firsts = np.arange(game.ranks)[:, None] * game.suits
        self.renamings = np.array([(firsts + order).ravel() for order in self._suit_orders])

    def count(self, size: int) -> int:
        return math.comb(len(self.cards), size)

    def sets(self, size: int) -> Array:
        masks = np.empty(self.count(size), np.int64)
        _list_sets(size, masks)
        return masks

    def cards_of(self, masks: Array) -> Array:
        """A row of cards for each of some sets of one size."""
        _, places = np.nonzero(masks[:, None] >> np.arange(len(self.cards)) & 1)
        return self.cards[places].reshape(len(masks), len(places) // len(masks))

    def card_sets(self, masks: Array) -> Array:
        """The same sets as the evaluator takes them."""
        card_sets = np.zeros(len(masks), np.int64)
        _to_card_sets(masks, self.cards, card_sets)
        return card_sets

    def renamed(self, size: int) -> Array:
        """[renaming, set]: the number of the set that it becomes."""
        numbers = np.empty((len(self.renamings), self.count(size)), np.int32)
        _rename_sets(self.sets(size), self.renamings, numbers)
        return frozen(numbers)

    def classes(self, size: int) -> Array:
        """For each set, `RENAMINGS * class + renaming`. The renaming turns the set into the first
        of its class, so it is 0 for exactly those first sets."""
        classes = np.full(self.count(size), -1, np.int32)
        _classify(self.sets(size), np.argsort(self.renamings, axis=1), classes)
        return classes

    def count_classes(self, sizes: Sequence[int]) -> int:
        """The ways to deal groups of these sizes, up to renaming, by Burnside's lemma: the mean
        number of deals that a renaming leaves as they are."""
        kinds = Counter(_cycle_lengths(order) for order in self._suit_orders)
        unchanged = sum(
            times * _count_fillings(tuple(sizes), cycles * self._ranks)
            for cycles, times in kinds.items()
        )
        return unchanged // len(self._suit_orders)


def _cycle_lengths(order: tuple[int, ...]) -> tuple[int, ...]:
    lengths, left = [], set(order)
    while left:
        suit, length = min(left), 0
        while suit in left:
            left.remove(suit)
            suit, length = order[suit], length + 1
        lengths.append(length)
    return tuple(sorted(lengths))


@functools.cache
def _count_fillings(room: tuple[int, ...], cycles: tuple[int, ...]) -> int:
    """The ways to fill the groups exactly, when a cycle of cards goes whole into one or none."""
    if not any(room) or not cycles:
        return int(not any(room))
    return _count_fillings(room, cycles[1:]) + sum(
        _count_fillings((*room[:group], size - cycles[0], *room[group + 1 :]), cycles[1:])
        for group, size in enumerate(room)
        if size >= cycles[0]
    )


def deck_name(game: Game) -> str:
    """All that a table about cards depends on, for the name of its file."""
    board = "".join(map(str, game.board_cards))
    ranking = "" if game.hand_size == FULL_HAND else f"-best{game.hand_size}"
    return f"{game.ranks}x{game.suits}-{game.hole_cards}-{board}{ranking}"
