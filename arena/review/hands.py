"""A player's hand, from any log, in a game that the champion can solve."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from offtree.agent.review.grades import UngradableError
from offtree.arena.logs.rooms.hand import ANTE, BIG_BLIND, FOLDS, SMALL_BLIND, RoomHand
from offtree.game.cards import Cards
from offtree.game.definition import Game, load_game
from offtree.game.history import History, opening
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL, FOLD

_DEEPEST = 10_000  # big blinds; a deeper stack counts as this


class PlayersHand(NamedTuple):
    position: int
    history: History
    hole: Cards
    board: Cards
    unit: float  # how many of the game's chips make one of the log's


def players_hand(record: LoggedHand | RoomHand, player: str) -> PlayersHand:
    if len(record.names) != 2:
        raise UngradableError("it has more than two players")
    if record.names[0] == record.names[1]:
        raise UngradableError("both players have that name")
    position = record.names.index(player)
    history, unit = (record.history, 1.0) if isinstance(record, LoggedHand) else _replay(record)
    if not record.holes[position]:
        raise UngradableError("the player's cards are not shown")
    return PlayersHand(position, history, record.holes[position], record.board, unit)


def _replay(hand: RoomHand) -> tuple[History, float]:
    """In the chips of the shipped game, with both stacks at the shorter one's size. The rake is
    left out, and an ante counts as part of the blind."""
    shipped = _shipped(hand.stakes.no_limit)
    unit = shipped.big_blind / hand.stakes.big_blind
    history = opening(_game_of(hand, shipped, unit))
    spent = [sum(post.chips for post in hand.posts if post.position == at) for at in range(2)]
    for round_, street in enumerate(hand.streets):
        for move in street.moves:
            if history.finished:  # a player who is all-in may still be made to check
                break
            if (move.position, round_) != (history.actor, history.round):
                raise UngradableError("its betting does not keep to the ACPC's rules")
            spent[move.position] += move.paid
            action = FOLD if move.verb == FOLDS else CALL
            if move.raised_by:
                total = round(spent[move.position] * unit)
                action = min(max(total, history.min_raise), history.max_raise)
            if not history.is_legal(action):
                raise UngradableError("it has a fold where a check was free")
            history = history.after(action)
    if not history.finished or len(hand.board) < shipped.board_sizes[history.round]:
        raise UngradableError("its betting does not keep to the ACPC's rules")
    return history, unit


def _game_of(hand: RoomHand, shipped: Game, unit: float) -> Game:
    live = [(post.position, post.kind) for post in hand.posts if post.kind != ANTE]
    if sorted(live) != [(0, BIG_BLIND), (1, SMALL_BLIND)]:
        raise UngradableError("it has other posts than antes and the two blinds")
    posted = [sum(post.chips for post in hand.posts if post.position == at) for at in range(2)]
    blinds = tuple(round(chips * unit) for chips in posted)
    shorter = min(hand.stacks) * unit
    if shipped.no_limit and math.isinf(shorter):
        raise UngradableError("its stacks are not known")
    stack = round(min(shorter, _DEEPEST * shipped.big_blind))
    if stack <= max(blinds):
        raise UngradableError("a player is all-in for the blind")
    if shipped.no_limit:
        return replace(shipped, blinds=blinds, stacks=(stack, stack))
    small_bet, big_bet = (round(bet * unit) for bet in hand.stakes.least_bets)
    game = replace(shipped, blinds=blinds, raise_sizes=(small_bet, small_bet, big_bet, big_bet))
    most = max(blinds) + sum(map(math.prod, zip(game.raise_sizes, game.max_raises, strict=True)))
    return game if stack >= most else replace(game, stacks=(stack, stack))


@functools.cache
def _shipped(no_limit: bool) -> Game:
    return load_game("hunl" if no_limit else "hulimit")
