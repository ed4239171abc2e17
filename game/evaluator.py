"""Ranks poker hands with bit operations alone, so that it needs no table and misses no cache.

A rank packs three fields, most telling first: the class, the ranks that make the class, and the
kickers. A larger rank wins. Any number of cards up to ten will do; straights and flushes need five.
A game of three-card hands has an order of its own.
"""

from offtree.game.cards import NUM_RANKS, NUM_SUITS, SUIT_BITS
from offtree.game.rules import Rules
from offtree.support.kernels.intrinsics import count_bits, top_bit
from offtree.support.kernels.jit import inline, kernel

(
    HIGH_CARD,
    PAIR,
    TWO_PAIR,
    THREE_OF_A_KIND,
    STRAIGHT,
    FLUSH,
    FULL_HOUSE,
    FOUR_OF_A_KIND,
    STRAIGHT_FLUSH,
) = range(9)

CLASS_NAMES = (
    *("high card", "pair", "two pair", "three of a kind", "straight", "flush", "full house"),
    *("four of a kind", "straight flush"),
)
FULL_HAND, SHORT_HAND = 5, 3
_SHORT_FLUSH, _SHORT_STRAIGHT, _SHORT_TRIPS, _SHORT_STRAIGHT_FLUSH = range(2, 6)
SHORT_CLASS_NAMES = ("high card", "pair", "flush", "straight", "three of a kind", "straight flush")

CLASS_SHIFT = 2 * NUM_RANKS
_ALL_RANKS = (1 << NUM_RANKS) - 1
_ACE = NUM_RANKS - 1


@inline
def _pack(hand_class: int, made_of: int, kickers: int) -> int:
    return hand_class << CLASS_SHIFT | made_of << NUM_RANKS | kickers


@inline
def _highest(ranks: int) -> int:
    return (1 << top_bit(ranks | 1)) & ranks


@inline
def _best(ranks: int, count: int) -> int:
    for _ in range(count_bits(ranks) - count):
        ranks &= ranks - 1
    return ranks


@inline
def _straights(ranks: int) -> int:
    """One bit for each straight among the ranks. The ace also counts as low."""
    run = ranks << 1 | ranks >> _ACE
    return run & run >> 1 & run >> 2 & run >> 3 & run >> 4


@inline
def _suited_rank(ranks: int) -> int:
    if count_bits(ranks) < 5:
        return 0
    if _straights(ranks):
        return _pack(STRAIGHT_FLUSH, _highest(_straights(ranks)), 0)
    return _pack(FLUSH, _best(ranks, 5), 0)


@inline
def _unsuited_rank(clubs: int, diamonds: int, hearts: int, spades: int) -> int:
    once = clubs | diamonds | hearts | spades
    twice = clubs & diamonds | hearts & spades | (clubs | diamonds) & (hearts | spades)
    thrice = clubs & diamonds & (hearts | spades) | hearts & spades & (clubs | diamonds)
    if thrice:
        quads = _highest(clubs & diamonds & hearts & spades)
        if quads:
            return _pack(FOUR_OF_A_KIND, quads, _highest(once ^ quads))
        trips = _highest(thrice)
        if twice ^ trips:
            return _pack(FULL_HOUSE, trips, _highest(twice ^ trips))
    if _straights(once):
        return _pack(STRAIGHT, _highest(_straights(once)), 0)
    if thrice:
        return _pack(THREE_OF_A_KIND, thrice, _best(once ^ thrice, 2))
    if count_bits(twice) > 1:
        pairs = _best(twice, 2)
        return _pack(TWO_PAIR, pairs, _highest(once ^ pairs))
    if twice:
        return _pack(PAIR, twice, _best(once ^ twice, 3))
    return _pack(HIGH_CARD, 0, _best(once, 5))


@kernel
def hand_rank(cards: int) -> int:
    """The rank of the best hand in a set of cards."""
    clubs = cards & _ALL_RANKS
    diamonds = cards >> SUIT_BITS & _ALL_RANKS
    hearts = cards >> 2 * SUIT_BITS & _ALL_RANKS
    spades = cards >> 3 * SUIT_BITS & _ALL_RANKS
    return max(
        _unsuited_rank(clubs, diamonds, hearts, spades),
        _suited_rank(clubs),
        _suited_rank(diamonds),
        _suited_rank(hearts),
        _suited_rank(spades),
    )


@kernel
def three_card_rank(cards: int) -> int:
    """Among three cards, three of a kind beats a straight, and a straight beats a flush."""
    once = twice = longest_suit = 0
    for suit in range(NUM_SUITS):
        ranks = cards >> suit * SUIT_BITS & _ALL_RANKS
        twice |= once & ranks
        once |= ranks
        longest_suit = max(longest_suit, count_bits(ranks))
    run = once << 1 | once >> _ACE
    straight, flush = run & run >> 1 & run >> 2, longest_suit == SHORT_HAND
    if straight:
        return _pack(_SHORT_STRAIGHT_FLUSH if flush else _SHORT_STRAIGHT, straight, 0)
    if twice:
        trips = count_bits(cards) == SHORT_HAND and twice == once
        return _pack(_SHORT_TRIPS if trips else PAIR, twice, once ^ twice)
    return _pack(_SHORT_FLUSH if flush else HIGH_CARD, 0, once)


@inline
def rank_by(rules: Rules, cards: int) -> int:
    return three_card_rank(cards) if rules.hand_size == SHORT_HAND else hand_rank(cards)
