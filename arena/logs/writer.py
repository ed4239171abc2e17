"""Writes the STATE lines of a two-player match in compiled code, since formatting them in Python
would take fifty times as long as playing them. The text is that of `LoggedHand`."""

from collections.abc import Sequence

import numpy as np

from offtree.game.cards import card_set
from offtree.game.dealing import board_start, rank_players
from offtree.game.definition import Game
from offtree.game.rules import BETTING, NOBODY, Rules, apply_action, payoff, start_hand
from offtree.game.wire import (
    ACTION_BYTES,
    BAR,
    COLON,
    LINE_BYTES,
    SLASH,
    START,
    STATE,
    put,
    put_action,
    put_number,
    put_table,
    put_text,
    shown_round,
)
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import kernel

BOTH_SEEN = START + 0b11


def name_endings(names: Sequence[str]) -> Array:
    """How a line ends: where seat 0 has position 0, and where it has position 1."""
    return np.array([list(f":{a}|{b}\n".encode()) for a, b in (names, names[::-1])], np.uint8)


def format_hands(
    game: Game, names: Sequence[str], first_hand: int, deals: Array, actions: Array
) -> tuple[bytes, float]:
    """`names` go by seat, and `actions` run on from hand to hand. Also returns seat 0's total."""
    endings = name_endings(names)
    room = len(deals) * (LINE_BYTES + endings.shape[1]) + len(actions) * ACTION_BYTES
    out = np.empty(room, np.uint8)
    length, total = _format_hands(game.rules, endings, first_hand, deals, actions, out)
    return out[:length].tobytes(), total


@kernel
def put_hand(
    rules: Rules, out: Array, at: int, hand_id: int, deal: Array, actions: Array
) -> tuple[int, int, int]:
    """All but the names. Also returns how many actions it had, and what position 0 won."""
    betting, ranks, shown, taken = scratch(1, BETTING)[0], scratch(2, np.int64), 0, 0
    at = put(out, put_number(out, put_text(out, at, STATE), hand_id), COLON)
    start_hand(rules, betting)
    while betting.actor != NOBODY:
        action = actions[taken] + 0  # widened, so that the kernels need no second version
        at, taken = put_action(rules, out, at, action), taken + 1
        apply_action(rules, betting, action)
        while shown < shown_round(rules, betting):
            at, shown = put(out, at, SLASH), shown + 1
    at = put_table(rules, out, put(out, at, COLON), deal, BOTH_SEEN, shown)
    rank_players(rules, deal, card_set(deal[board_start(rules) :]), ranks)
    won = int(payoff(rules, betting, ranks, 0))  # two players never split a chip
    at = put_number(out, put(out, at, COLON), won)
    return put_number(out, put(out, at, BAR), -won), taken, won


@kernel
def _format_hands(
    rules: Rules, endings: Array, first_hand: int, deals: Array, actions: Array, out: Array
) -> tuple[int, float]:
    at, total = START, 0.0
    for index, deal in enumerate(deals):
        hand_id = first_hand + index
        at, taken, won = put_hand(rules, out, at, hand_id, deal, actions)
        at, actions = put_text(out, at, endings[hand_id % 2]), actions[taken:]
        total += -won if hand_id % 2 else won
    return at, total
