"""ACPC text in compiled code, for where Python would be the bottleneck.

A writer returns where its text ends. So does a reader, which takes only the form that a writer
gives. For anything else it returns `UNUSUAL`, and leaves the line to `game.protocol`. The text must
end in a zero byte, which no reader passes.
"""

from typing import Any

import numpy as np

from offtree.game.cards import NUM_RANKS, NUM_SUITS, RANKS, SUITS, card_set
from offtree.game.rules import (
    CALL,
    FOLD,
    MAX_PLAYERS,
    NOBODY,
    Betting,
    Rules,
    apply_action,
    nearest_legal,
    start_hand,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import count_bits
from offtree.support.kernels.jit import inline, kernel

UNUSUAL = -1
START: Any = np.int64(0)  # a literal 0 would make numba compile a kernel a second time
COLON, BAR, SLASH, RETURN, LINE_FEED = b":|/\r\n"
STATE, MATCHSTATE, _RANKS, _SUITS = (
    np.frombuffer(text.encode(), np.uint8) for text in ("STATE:", "MATCHSTATE:", RANKS, SUITS)
)
ACTION_BYTES = 11
LINE_BYTES = 200  # without actions and names

_MINUS, _ZERO, _F, _C, _R = b"-0fcr"
_RANK_OF, _SUIT_OF = (
    np.array([text.find(chr(code)) for code in range(256)]) for text in (RANKS, SUITS)
)
_MAX_DIGITS = 10


@inline
def shown_round(rules: Rules, betting: Betting) -> int:
    """The last round whose cards are on the table."""
    showdown = betting.actor == NOBODY and betting.contenders > 1
    return rules.rounds - 1 if showdown else betting.round


@inline
def seen_by(betting: Betting, position: int) -> int:
    """A bit for the seat's own cards, and at a showdown for all that have not folded."""
    showdown = betting.actor == NOBODY and betting.contenders > 1
    return 1 << min(position, MAX_PLAYERS) | (~betting.folded if showdown else 0)


@inline
def put(out: Array, at: int, character: int) -> int:
    out[at] = character
    return at + 1


@kernel
def put_text(out: Array, at: int, text: Array) -> int:
    for character in text:
        at = put(out, at, character)
    return at


@kernel
def put_number(out: Array, at: int, number: int) -> int:
    if number < 0:
        at, number = put(out, at, _MINUS), -number
    digits, rest = 1, number // 10
    while rest:
        digits, rest = digits + 1, rest // 10
    for place in range(at + digits - 1, at - 1, -1):
        out[place], number = _ZERO + number % 10, number // 10
    return at + digits


@inline
def put_action(rules: Rules, out: Array, at: int, action: int) -> int:
    at = put(out, at, _F if action == FOLD else _C if action == CALL else _R)
    return put_number(out, at, action) if action > CALL and rules.no_limit else at


@inline
def _put_cards(out: Array, at: int, cards: Array) -> int:
    for card in cards:
        at = put(out, put(out, at, _RANKS[card // NUM_SUITS]), _SUITS[card % NUM_SUITS])
    return at


@kernel
def put_table(rules: Rules, out: Array, at: int, deal: Array, seen: int, round_: int) -> int:
    """`seen` has a bit for each position whose cards are shown."""
    each, board = rules.hole_cards, deal[rules.players * rules.hole_cards :]
    for position in range(rules.players):
        at = put(out, at, BAR) if position else at
        if seen >> position & 1:
            at = _put_cards(out, at, deal[position * each :][:each])
    at = _put_cards(out, at, board[: rules.board_size[0]])
    for later in range(1, round_ + 1):
        cards = board[rules.board_size[later - 1] : rules.board_size[later]]
        at = _put_cards(out, put(out, at, SLASH), cards)
    return at


@inline
def expect(text: Array, at: int, character: int) -> int:
    return at + 1 if at != UNUSUAL and text[at] == character else UNUSUAL


@inline
def expect_text(text: Array, at: int, wanted: Array) -> int:
    for character in wanted:
        at = expect(text, at, character)
    return at


@inline
def expect_line_end(text: Array, at: int) -> int:
    return expect(text, max(at, expect(text, at, RETURN)), LINE_FEED)


@kernel
def read_number(text: Array, start: int) -> tuple[int, int]:
    at, number = start, 0
    while at != UNUSUAL and at - start <= _MAX_DIGITS and _ZERO <= text[at] <= _ZERO + 9:
        at, number = at + 1, 10 * number + text[at] - _ZERO
    return (at if 0 < at - start <= _MAX_DIGITS else UNUSUAL), number


@kernel
def read_legal_action(rules: Rules, betting: Betting, text: Array, at: int) -> tuple[int, int]:
    if at == UNUSUAL or betting.actor == NOBODY:
        return UNUSUAL, CALL
    end, action = at + 1, FOLD if text[at] == _F else CALL
    if text[at] == _R:
        smallest = nearest_legal(rules, betting, 1)
        end, action = read_number(text, end) if rules.no_limit else (end, smallest)
    known = text[at] == _C or action != CALL
    return (end if known and nearest_legal(rules, betting, action) == action else UNUSUAL), action


@kernel
def read_cards(rules: Rules, text: Array, at: int, cards: Array) -> int:
    """Fills `cards` with as many of the game's deck."""
    for place in range(len(cards)):
        if at == UNUSUAL or _RANK_OF[text[at]] < NUM_RANKS - rules.ranks:
            return UNUSUAL
        if _SUIT_OF[text[at + 1]] < NUM_SUITS - rules.suits:
            return UNUSUAL
        cards[place], at = NUM_SUITS * _RANK_OF[text[at]] + _SUIT_OF[text[at + 1]], at + 2
    return at


@inline
def read_betting(
    rules: Rules, text: Array, at: int, betting: Betting, actions: Array
) -> tuple[int, int]:
    """Plays it from the start of a hand, up to a colon. Also returns how many actions there are."""
    count = shown = 0
    start_hand(rules, betting)
    while at != UNUSUAL and text[at] != COLON:
        at, action = read_legal_action(rules, betting, text, at)
        if at != UNUSUAL:
            actions[count], count = action, count + 1
            apply_action(rules, betting, action)
            while shown < shown_round(rules, betting):
                at, shown = expect(text, at, SLASH), shown + 1
    return at, count


@inline
def read_table(rules: Rules, text: Array, at: int, deal: Array, seen: int, round_: int) -> int:
    """The reverse of `put_table`. No card may appear twice."""
    each, board = rules.hole_cards, deal[rules.players * rules.hole_cards :]
    count, cards = rules.board_size[round_], 0
    for position in range(rules.players):
        at = expect(text, at, BAR) if position else at
        if seen >> position & 1:
            at = read_cards(rules, text, at, deal[position * each :][:each])
            count, cards = count + each, cards | card_set(deal[position * each :][:each])
    at = read_cards(rules, text, at, board[: rules.board_size[0]])
    for later in range(1, round_ + 1):
        dealt = board[rules.board_size[later - 1] : rules.board_size[later]]
        at = read_cards(rules, text, expect(text, at, SLASH), dealt)
    cards |= card_set(board[: rules.board_size[round_]])
    return at if count_bits(cards) == count else UNUSUAL
