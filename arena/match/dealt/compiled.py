"""Plays two compiled bots against each other with no Python in the loop."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.compiled.player import (
    READING,
    Player,
    Reading,
    act,
    begin,
    fetch_weights,
    observe,
    tell_buckets,
    uses_buckets,
)
from offtree.arena.logs.all_ins import all_in_value
from offtree.arena.logs.writer import format_hands
from offtree.arena.match.dealt.block import Block, Report
from offtree.arena.match.dealt.breakdown import OUTCOME, Outcome
from offtree.arena.match.definition import Match
from offtree.game.cards import card_set
from offtree.game.dealing import board_start, rank_players
from offtree.game.rules import (
    BETTING,
    MAX_HAND_ACTIONS,
    NOBODY,
    Betting,
    Rules,
    apply_action,
    nearest_legal,
    payoff,
    start_hand,
)
from offtree.game.runouts import cards_to_come
from offtree.solver.buckets.lookup import Buckets, bucket_deals, same_buckets
from offtree.solver.cards.equity import NO_MATCHUPS, opening_matchups
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import inline, kernel

DEALS_A_JOB = 8192

_AT_ONCE = 64
_ROOM = _AT_ONCE * MAX_HAND_ACTIONS


class CompiledPair:
    def __init__(self, match: Match, lines: bool) -> None:
        """`lines` is whether the blocks are to have those of the log."""
        self._match, self._lines = match, lines or match.has_lines
        self._seated: list[Any] = [match.seated(half) for half in range(len(match.seatings))]
        self._matchups = opening_matchups(match.game) if match.all_in_ev else NO_MATCHUPS
        self._bucketings = _bucketings(self._seated[0])

    def play(self, halves: Sequence[int], first: int, deals: Array) -> list[Block]:
        """Several threads may call it at once."""
        match, game, bucketings, blocks = self._match, self._match.game, self._bucketings, []
        actions = np.empty(len(deals) * MAX_HAND_ACTIONS, np.int32)
        buckets = np.zeros((max(len(bucketings), 1), len(deals), 2, game.rounds), np.int64)
        if bucketings:
            _find_buckets(game.rules, bucketings[0], bucketings[-1], deals, buckets)
        for half in halves:
            a, b = self._seated[half]
            outcomes, illegal = np.empty(len(deals), OUTCOME), np.zeros(2, int)
            table = (a.player, b.player, half, first, deals, buckets, match.all_in_ev)
            taken = _play_hands(game.rules, *table, self._matchups, outcomes, actions, illegal)
            text, won = b"", 0.0
            if self._lines:
                names = match.seat_names(half)
                text, won = format_hands(game, names, first, deals, actions[:taken])
            reports = [Report(fallbacks) for fallbacks in illegal.tolist()]
            block = Block(half, first, outcomes.reshape(-1, 1), text, [won, -won], reports, {})
            blocks.append(block.assessed(match, match.bots))
        return blocks


def _bucketings(bots: Sequence[BuiltinBot]) -> list[Buckets]:
    """A's is first and B's is last. Bots that agree share one."""
    used = [bot.player.buckets for bot in bots if uses_buckets(bot.player.params)]
    return used[:1] if used and same_buckets(used[0], used[-1]) else used


@kernel
def _find_buckets(rules: Rules, a: Buckets, b: Buckets, deals: Array, out: Array) -> None:
    """Fills `out[bucketing, deal, position, round]`, once for both halves. Two bucketings take
    turns, as they mostly read the same cells."""
    for first in range(0, len(deals), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        bucket_deals(rules, a, deals[some], out[0][some])
        if len(out) > 1:
            bucket_deals(rules, b, deals[some], out[1][some])


class _Hand(NamedTuple):
    betting: Betting
    a: Reading
    b: Reading
    deal: Array
    position: int  # of A


@inline
def _begin(rules: Rules, a: Player, b: Player, hand_id: int, hand: _Hand, buckets: Array) -> None:
    each, position = rules.hole_cards, hand.position
    start_hand(rules, hand.betting)
    begin(rules, a.params, hand.a, hand_id, position, hand.deal[position * each :][:each])
    begin(rules, b.params, hand.b, hand_id, 1 - position, hand.deal[(1 - position) * each :][:each])
    tell_buckets(hand.a, buckets[0, position])
    tell_buckets(hand.b, buckets[-1, 1 - position])


@inline
def _get_ready(a: Player, b: Player, hand: _Hand) -> None:
    if hand.betting.actor == hand.position:
        fetch_weights(a, hand.a, hand.betting)
    elif hand.betting.actor != NOBODY:
        fetch_weights(b, hand.b, hand.betting)


@inline
def _step(rules: Rules, a: Player, b: Player, hand: _Hand) -> tuple[int, bool]:
    """The action played, and whether it had to be mended."""
    betting, board = hand.betting, hand.deal[board_start(rules) :]
    if betting.actor == hand.position:
        action = act(rules, a, hand.a, betting, board)
        observe(rules, b, hand.b, betting, action)
    else:
        action = act(rules, b, hand.b, betting, board)
        observe(rules, a, hand.a, betting, action)
    legal = nearest_legal(rules, betting, action)
    apply_action(rules, betting, legal)
    return legal, legal != action


@inline
def _settle(rules: Rules, hand: _Hand, all_in_ev: bool, matchups: Array, outcome: Outcome) -> None:
    betting, ranks = hand.betting, scratch(2, np.int64)
    outcome.round, outcome.showdown = betting.round, betting.contenders > 1
    outcome.misread_by_a, outcome.misread_by_b = hand.a.misread, hand.b.misread
    if all_in_ev and cards_to_come(rules, betting):
        outcome.chips = all_in_value(rules, betting, hand.deal, matchups, hand.position)
    else:
        ranks[:] = 0
        if outcome.showdown:
            rank_players(rules, hand.deal, card_set(hand.deal[board_start(rules) :]), ranks)
        outcome.chips = payoff(rules, betting, ranks, hand.position)


@kernel
def _play_hands(
    rules: Rules,
    a: Player,
    b: Player,
    seat_of_a: int,
    first_hand: int,
    deals: Array,
    buckets: Array,
    all_in_ev: bool,
    matchups: Array,
    outcomes: Array,
    actions: Array,
    mended: Array,
) -> int:
    """Returns how many actions it has written. The weights do not fit in the cache, so several
    hands take turns, and each one's numbers arrive while the others play."""
    bettings, of_a, of_b = (
        scratch(_AT_ONCE, BETTING),
        scratch(_AT_ONCE, READING),
        scratch(_AT_ONCE, READING),
    )
    playing = scratch(_AT_ONCE, np.int64)
    lines = scratch(_ROOM, np.int32)  # [step, place], which keeps the part in use together
    taken = 0
    for first in range(0, len(deals), _AT_ONCE):
        some = deals[first : first + _AT_ONCE]

        def hand_at(place: int) -> _Hand:
            position = (seat_of_a + first_hand + first + place) % 2  # noqa: B023
            return _Hand(bettings[place], of_a[place], of_b[place], some[place], position)  # noqa: B023

        for place in range(len(some)):
            deal = first + place
            _begin(rules, a, b, first_hand + deal, hand_at(place), buckets[:, deal])
            playing[place] = place
        left = len(some)
        while left:
            turns, left = left, 0
            for place in playing[:turns]:
                written = of_a[place].place * _AT_ONCE + place
                bot = int(bettings[place].actor != hand_at(place).position)
                lines[written], illegal = _step(rules, a, b, hand_at(place))
                _get_ready(a, b, hand_at(place))
                mended[bot] += illegal
                playing[left] = place
                left += bettings[place].actor != NOBODY
        for place in range(len(some)):
            _settle(rules, hand_at(place), all_in_ev, matchups, outcomes[first + place])
            for step in range(of_a[place].place):
                actions[taken] = lines[step * _AT_ONCE + place]
                taken += 1
    return taken
