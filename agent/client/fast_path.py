"""Answers the dealer's usual lines for a compiled bot, from bytes to bytes in one call.

After each wait on a socket the processor's caches are cold, and Python then takes several times as
long as the network does. Any line that is out of the ordinary is left to the `Seat`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.compiled.player import READING, Player, replay
from offtree.game.cards import card_set
from offtree.game.dealing import board_start, rank_players
from offtree.game.protocol import MAX_HANDS, MAX_LINE_BYTES
from offtree.game.rules import (
    BETTING,
    MAX_DEALT_CARDS,
    MAX_HAND_ACTIONS,
    MAX_PLAYERS,
    NOBODY,
    Betting,
    Rules,
    nearest_legal,
    payoff,
)
from offtree.game.wire import (
    ACTION_BYTES,
    COLON,
    LINE_FEED,
    MATCHSTATE,
    RETURN,
    START,
    UNUSUAL,
    expect,
    expect_line_end,
    expect_text,
    put,
    put_action,
    put_text,
    read_betting,
    read_number,
    read_table,
    seen_by,
    shown_round,
)
from offtree.solver.betting.tree import Layout
from offtree.solver.buckets.lookup import Buckets
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import bound, inline, kernel
from offtree.support.kernels.sockets import receive, send
from offtree.support.lazy import lazy

_PATIENCE_MILLISECONDS = 5
_PACKETS_A_STAY = 100  # and then the event loop runs, so that Ctrl-C is heard


class _Hand(NamedTuple):
    """Room for one message."""

    betting: Betting
    actions: Array
    deal: Array


class FastPath:
    def __init__(self, seat: Seat, bot: BuiltinBot) -> None:
        self._seat, self._last = seat, b""
        self._in, self._out = (
            bytearray(MAX_LINE_BYTES),
            bytearray(MAX_LINE_BYTES + ACTION_BYTES + 3),
        )
        records = (np.array([record]) for record in (seat.game.rules, bot.player.params))
        buffers = (np.frombuffer(buffer, np.uint8) for buffer in (self._in, self._out))
        self._fixed = (*records, *bot.player[1:], *buffers)
        self._serve = bound(_serve, *self._fixed, then=0)

    @classmethod
    def of(cls, seat: Seat) -> "FastPath | None":
        usable = isinstance(seat.bot, BuiltinBot) and not seat.game.board_cards[0]
        return cls(seat, seat.bot) if usable else None  # type: ignore[arg-type]

    def take(self, data: bytes) -> tuple[bytes, bytes]:
        """The reply to the first lines of `data`, if any, and the rest that was not read."""
        if len(data) >= MAX_LINE_BYTES or self._seat.sees_a_low_deck:
            return b"", data
        self._in[: len(data)] = data
        read, replied, hands, chips = self._serve(len(data))
        if read:
            self._last = data[:read]
            if hands:
                self._seat.count(hands, chips)
        return bytes(self._out[:replied]), data[read:]

    def take_from(self, socket: int) -> tuple[bytes, bytes]:
        """Reads from a socket and answers there, for as long as the dealer is prompt. Returns what
        could not be sent, and what was not read."""
        if self._seat.sees_a_low_deck:
            return b"", b""
        unsent, unread, last_length, hands, chips = self._stay(socket)
        self._last = self._last_lines[:last_length].tobytes() or self._last
        self._seat.count(hands, chips)
        return bytes(self._out[slice(*unsent)]), bytes(self._in[slice(*unread)])

    @lazy
    def _stay(self) -> Callable[[int], Any]:
        self._last_lines = np.zeros(MAX_LINE_BYTES, np.uint8)
        return bound(_stay, self._fixed, self._last_lines, then=0)

    def hand_back(self) -> None:
        """Tells the seat where the hand stands."""
        if self._last:
            self._seat.catch_up(self._last.splitlines()[-1].decode())
            self._last = b""


@inline
def _decide(
    rules: Rules, player: Player, hand_id: int, position: int, hand: _Hand, count: int
) -> int:
    cards, each = scratch(MAX_DEALT_CARDS, np.uint8), rules.hole_cards
    board = hand.deal[board_start(rules) :][: rules.board_size[hand.betting.round]]
    end = put_text(cards, put_text(cards, START, hand.deal[position * each :][:each]), board)
    reading = scratch(1, READING)[0]
    return replay(rules, player, reading, hand_id, position, cards[:end], hand.actions[:count])


@kernel
def _serve(
    all_rules: Array,
    all_params: Array,
    nodes: Array,
    layout: Layout,
    weights: Array,
    buckets: Buckets,
    text: Array,
    out: Array,
    length: int,
) -> tuple[int, int, int, float]:
    """Reads lines until one is answered. Returns the bytes read and written, and the hands that
    have ended with their winnings."""
    rules, player = all_rules[0], Player(all_params[0], nodes, layout, weights, buckets)
    deal, ranks = scratch(MAX_DEALT_CARDS, np.uint8), scratch(MAX_PLAYERS, np.int64)
    hand = _Hand(scratch(1, BETTING)[0], scratch(MAX_HAND_ACTIONS, np.int64), deal)
    start, hands, chips = 0, 0, 0.0
    deal[:], text[length] = 0, 0  # nothing is expected after a zero
    while start < length:
        at, position = read_number(text, expect_text(text, start, MATCHSTATE))
        at, hand_id = read_number(text, expect(text, at, COLON))
        at, count = read_betting(rules, text, expect(text, at, COLON), hand.betting, hand.actions)
        seen, round_ = seen_by(hand.betting, position), shown_round(rules, hand.betting)
        end = read_table(rules, text, expect(text, at, COLON), deal, seen, round_)
        after = expect_line_end(text, end)
        if after == UNUSUAL or position >= rules.players or hand_id > MAX_HANDS:
            break
        if hand.betting.actor == position:
            action = _decide(rules, player, hand_id, position, hand, count)
            if nearest_legal(rules, hand.betting, action) != action:
                break
            at = put(out, put_text(out, START, text[start:end]), COLON)
            at = put(out, put(out, put_action(rules, out, at, action), RETURN), LINE_FEED)
            return after, at, hands, chips
        if hand.betting.actor == NOBODY:
            board = deal[board_start(rules) :][: rules.board_size[rules.rounds - 1]]
            rank_players(rules, deal, card_set(board), ranks)
            hands, chips = hands + 1, chips + payoff(rules, hand.betting, ranks, position)
        start = after
    return start, 0, hands, chips


@kernel
def _stay(
    for_serving: Any, last: Array, socket: int
) -> tuple[tuple[int, int], tuple[int, int], int, int, float]:
    """Returns the spans of what is unsent and unread, how long the lines in `last` are, and the
    hands that have ended with their winnings."""
    text, out = for_serving[-2:]
    sent = replied = read = length = last_length = hands = 0
    chips = 0.0
    for _ in range(_PACKETS_A_STAY):
        length = receive(socket, text[:-1], _PATIENCE_MILLISECONDS)
        read, replied, more_hands, more_chips = _serve(*for_serving, length)  # type: ignore[call-arg]
        sent = send(socket, out[:replied])
        hands, chips = hands + more_hands, chips + more_chips
        if read:
            last_length = put_text(last, START, text[:read])
        if sent < replied or read < length or not length:
            break
    return (sent, replied), (read, length), last_length, hands, chips
