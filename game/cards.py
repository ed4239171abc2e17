"""Cards as numbers, as text, and as sets.

A card is `4 * rank + suit`, with ranks from the deuce up and suits in the order `cdhs`. A set of
cards is a bit mask with 16 bits for each suit.
"""

from collections.abc import Iterable

from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline

RANKS = "23456789TJQKA"
SUITS = "cdhs"
NUM_RANKS = len(RANKS)
NUM_SUITS = len(SUITS)
DECK_SIZE = NUM_RANKS * NUM_SUITS
SUIT_BITS = 16

Cards = tuple[int, ...]

_NAMES = [rank + suit for rank in RANKS for suit in SUITS]
_BY_NAME = {name.lower(): card for card, name in enumerate(_NAMES)}


def format_cards(cards: Iterable[int]) -> str:
    return "".join([_NAMES[card] for card in cards])


def card_names(cards: Iterable[int]) -> tuple[str, ...]:
    return tuple([_NAMES[card] for card in cards])


def parse_cards(text: str) -> Cards:
    """
    >>> parse_cards("2cAs")
    (0, 51)
    """
    lower = text.lower()
    try:
        return tuple([_BY_NAME[lower[at : at + 2]] for at in range(0, len(lower), 2)])
    except KeyError as error:
        raise InputError(f"{quoted(error.args[0])} is not a card, such as As or Td") from None


@inline
def card_bit(card: int) -> int:
    return 1 << (card % NUM_SUITS * SUIT_BITS + card // NUM_SUITS)


@inline
def card_set(cards: Array) -> int:
    mask = 0
    for card in cards:
        mask |= card_bit(card)
    return mask
