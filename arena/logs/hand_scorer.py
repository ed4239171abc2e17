"""Reduces a hand to what a score needs. The usual STATE line takes one compiled call."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xxhash

from offtree.arena.logs.all_ins import all_in_winnings, is_all_in
from offtree.arena.logs.multiway import can_group_boards
from offtree.arena.logs.payoffs import deal_of, hides_a_showdown
from offtree.arena.logs.rooms.hand import Stakes
from offtree.game.cards import Cards, card_set
from offtree.game.dealing import board_start, deal_size, rank_players
from offtree.game.definition import Game
from offtree.game.logtext import LoggedHand, parse_result
from offtree.game.protocol import MAX_HANDS, MAX_LINE_BYTES
from offtree.game.rules import BETTING, MAX_HAND_ACTIONS, MAX_PLAYERS, NOBODY, payoff
from offtree.game.runouts import cards_to_come
from offtree.game.wire import (
    COLON,
    START,
    STATE,
    UNUSUAL,
    expect,
    expect_text,
    read_betting,
    read_number,
    read_table,
    shown_round,
)
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import bound, kernel

_HIDDEN = 255
_lone_deals = itertools.count()


class ScoredHand(NamedTuple):
    game: Game | Stakes
    deal: int  # as `deal_key` gives it
    winnings: Sequence[float]
    adjusted: Sequence[float]  # with an all-in at its expectation
    names: Sequence[str]
    parts: Sequence[Sequence[int]] = ()  # by position: those of a `Ledger` that it also counts in


def score_hand(hand: LoggedHand) -> ScoredHand:
    """An all-in counts as it fell if cards that it depends on are hidden."""
    game, adjusted = hand.history.game, hand.winnings
    unknown = [position for position, hole in enumerate(hand.holes) if not hole]
    if is_all_in(hand.history) and (
        hides_a_showdown(hand) or (unknown and not can_group_boards(game))
    ):
        log.warning("an all-in with hidden cards is counted as it fell", hand=hand.hand_id)
    elif is_all_in(hand.history):
        adjusted = all_in_winnings(game, hand.history.betting, deal_of(hand), unknown)
    return ScoredHand(game, deal_key(hand.hand_id, hand.holes), hand.winnings, adjusted, hand.names)


def deal_key(number: int | str | None, holes: Sequence[Cards]) -> int:
    """The same for hands with the same number and hole cards. A hand with no number, or with no
    card in sight, gives no sign of being a duplicate, and is a deal of its own."""
    if number is None or not any(holes):
        return hash((next(_lone_deals),))
    if isinstance(number, str):
        number = xxhash.xxh3_64_intdigest(number.encode(errors="replace"))
    return hash((number, *[card for hole in holes for card in hole or [_HIDDEN]]))


class LineScorer:
    def __init__(self, game: Game) -> None:
        self.game = game
        self._text, self._deal = bytearray(MAX_LINE_BYTES + 2), bytearray(deal_size(game))
        self._betting, self._cards = np.zeros(1, BETTING), np.frombuffer(self._deal, np.uint8)
        self._due = np.zeros(game.players)
        tables = (np.array([game.rules]), self._betting, self._cards, self._due)
        self._scan = bound(_scan, *tables, np.frombuffer(self._text, np.uint8), then=0)

    def score(self, line: str) -> ScoredHand | None:
        """None unless the line is as the reference dealer would write it, payoffs included."""
        data, game = line.encode(errors="replace"), self.game
        if len(data) > MAX_LINE_BYTES:
            return None
        self._text[: len(data)] = data
        at, hand_id, all_in = self._scan(len(data))
        if at == UNUSUAL or (result := _result(line[at:], game.players)) is None:
            return None
        winnings, names = result
        if winnings != self._due.tolist():
            return None
        adjusted = all_in_winnings(game, self._betting[0], self._cards) if all_in else winnings
        deal = hash((hand_id, *self._deal[: game.players * game.hole_cards]))
        return ScoredHand(game, deal, winnings, adjusted, names)


@functools.lru_cache(maxsize=4096)
def _result(text: str, players: int) -> tuple[list[float], list[str]] | None:
    chips, colon, names = text.partition(":")
    return parse_result(chips.strip(), names, players) if colon else None


@kernel
def _scan(
    all_rules: Array, bettings: Array, deal: Array, due: Array, text: Array, length: int
) -> tuple[int, int, bool]:
    """Returns where the values start, the hand's number, and whether cards came after an all-in.
    `due` gets the payoffs that follow from the betting and the cards."""
    rules, betting, everyone = all_rules[0], bettings[0], -1
    text[length] = 0
    at, hand_id = read_number(text, expect_text(text, START, STATE))
    actions = scratch(MAX_HAND_ACTIONS, np.int64)
    at, _ = read_betting(rules, text, expect(text, at, COLON), betting, actions)
    round_ = shown_round(rules, betting)
    at = read_table(rules, text, expect(text, at, COLON), deal, everyone, round_)
    if at == UNUSUAL or betting.actor != NOBODY or hand_id > MAX_HANDS:
        return UNUSUAL, 0, False
    ranks = scratch(MAX_PLAYERS, np.int64)
    rank_players(rules, deal, card_set(deal[board_start(rules) :]), ranks)
    for position in range(rules.players):
        due[position] = payoff(rules, betting, ranks, position)
    return expect(text, at, COLON), hand_id, cards_to_come(rules, betting) > 0
