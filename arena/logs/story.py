"""The play of a hand in one form, whether an ACPC log or a card room tells it."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

from offtree.arena.logs.rooms.hand import (
    BETS,
    BIG_BLIND,
    CALLS,
    CHECKS,
    FOLDS,
    RAISES,
    SMALL_BLIND,
    RoomHand,
)
from offtree.game.definition import Game, load_game
from offtree.game.history import History
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL, FOLD
from offtree.game.wording import ante

BETTINGS_KEPT = 50_000


class Deed(NamedTuple):
    position: int
    round: int
    verb: str  # as a card room has it, so the first bet over the blinds is a raise
    pots: float  # what it raises by, over the pot after a call
    all_in: bool

    @property
    def is_aggressive(self) -> bool:
        return self.verb in (BETS, RAISES)


@dataclass(frozen=True, eq=False)
class Story:
    """Hands with the same betting share one, so what follows from it can be kept by identity."""

    game: Game  # a card room's has only the right cards and rounds
    seats: tuple[str, ...]
    deeds: tuple[Deed, ...]


_known: dict[tuple[Game, str], Story] = {}


def story_of(hand: LoggedHand | RoomHand) -> Story:
    if isinstance(hand, LoggedHand):
        key = (hand.history.game, hand.history.text)
        if key not in _known:
            if len(_known) == BETTINGS_KEPT:
                _known.clear()
            _known[key] = _logged_story(hand.history)
        return _known[key]
    seats = [f"seat {position}" for position in range(len(hand.names))]
    for post in hand.posts:
        if post.kind in (SMALL_BLIND, BIG_BLIND):
            seats[post.position] = post.kind
    deeds, pot = [], sum(post.chips for post in hand.posts)
    for round_, street in enumerate(hand.streets):
        for move in street.moves:
            pot += move.paid
            pots = move.raised_by / (pot - move.raised_by) if pot > move.raised_by else 0
            deeds.append(Deed(move.position, round_, move.verb, pots, move.all_in))
    return Story(_holdem(), tuple(seats), tuple(deeds))


@functools.cache
def _holdem() -> Game:
    return load_game("hunl")


def _logged_story(history: History) -> Story:
    game, deeds = history.game, []
    highest = max(game.blinds)
    round_with_bet = -1 if highest == ante(game) else 0
    for before, action in history.steps():
        verb = FOLDS if action == FOLD else CALLS if before.to_call else CHECKS
        pots = max(action - highest, 0) / max(before.pot_after_call, 1)
        if action > CALL:
            verb = RAISES if round_with_bet == before.round else BETS
            highest = action
            round_with_bet = before.round
        deeds.append(
            Deed(before.actor, before.round, verb, pots, action == game.stacks[before.actor])
        )
    seats = [f"seat {position}" for position in range(game.players)]
    for position, blind in enumerate(() if ante(game) else game.blinds):
        if blind:
            seats[position] = BIG_BLIND if blind == game.big_blind else SMALL_BLIND
    return Story(game, tuple(seats), tuple(deeds))
