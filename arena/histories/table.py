"""A hand as a card room tells it: street by street, from the seat after the button, with pots.

Both formats hold only Texas hold'em under the usual rules, which differ from the ACPC's around
all-ins. A raise that nobody has the chips to call is told as a call, which pays the same.
"""

import functools
from typing import NamedTuple

from offtree.arena.logs.payoffs import agree, hides_a_showdown, payoffs_by, showdown_ranks
from offtree.arena.logs.phh import HOLDEM_CARDS
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.evaluator import FULL_HAND
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import InputError

FOLDS, CHECKS, CALLS, BETS, RAISES = "folds", "checks", "calls", "bets", "raises"


class UnfitHandError(InputError):
    """The format can hold the game, but not this hand of it."""


class Move(NamedTuple):
    position: int
    verb: str
    paid: int
    raised_by: int
    total: int  # on this street
    all_in: bool


class Street(NamedTuple):
    cards: Cards
    moves: list[Move]


class Pot(NamedTuple):
    chips: int
    winners: list[int]


class ToldHand(NamedTuple):
    hand: LoggedHand
    seating: list[int]  # the positions, with the button last
    streets: list[Street]
    last_street_bet: int
    uncalled: tuple[int, int]  # a position, and the chips that go back to it
    pots: list[Pot]  # the main pot first
    ranks: list[int]
    winnings: list[float]  # as the cards fell

    @property
    def game(self) -> Game:
        return self.hand.history.game

    @property
    def splits_a_chip(self) -> bool:
        return any(pot.chips % len(pot.winners) for pot in self.pots)

    @property
    def showing(self) -> list[int]:
        """Those at the showdown in their order, which starts with the last to bet."""
        history, moves = self.hand.history, self.streets[self.last_street_bet].moves
        bettors = [move.position for move in moves if move.raised_by]
        first = self.seating.index(bettors[-1]) if bettors else 0
        order = self.seating[first:] + self.seating[:first]
        return [at for at in order if history.showdown and not history.folded[at]]


@functools.lru_cache(maxsize=64)
def _seating_or_fault(game: Game) -> list[int] | str:
    cards = {key: getattr(game, key) for key in HOLDEM_CARDS}
    if cards != HOLDEM_CARDS or game.hand_size != FULL_HAND:
        return "it is not Texas hold'em, with 52 cards, two in the hand, a flop, a turn and a river"
    seating = [(game.first_players[1] + step) % game.players for step in range(game.players)]
    blinds_first = seating[::-1] if game.players == 2 else seating
    small, big, *others = [game.blinds[position] for position in blinds_first]
    if not 0 < small < big or any(others):
        return "its blinds are not one small and one big, in the usual seats"
    if game.first_players != (blinds_first[2 % game.players], *[seating[0]] * 3):
        return "its players do not act in the usual order"
    if min(game.stacks) <= big:
        return "it has a stack of no more than the big blind"
    if game.raise_sizes[::2] != game.raise_sizes[1::2]:
        return "its raise sizes are not one small bet and one big bet"
    return seating


def tell(hand: LoggedHand, format_name: str) -> ToldHand:
    history, game = hand.history, hand.history.game
    if isinstance(seating := _seating_or_fault(game), str):
        raise InputError(f"{format_name} cannot hold {game.name}: {seating}")
    ranks = showdown_ranks(hand) if history.showdown else [1] * game.players
    winnings = payoffs_by(hand, ranks)
    if hides_a_showdown(hand) and not (any(ranks) and agree(hand.winnings, winnings)):
        raise UnfitHandError("the log does not show the cards that won")
    betting = _Betting(game)
    for before, action in history.steps():
        betting.play(before.round, before.actor, action)
    spent, sizes = betting.spent, game.board_sizes
    streets = [
        Street(hand.board[sizes[round_] - game.board_cards[round_] : sizes[round_]], moves)
        for round_, moves in enumerate(betting.moves[: history.round + 1])
    ]
    richest = spent.index(max(spent))
    uncalled = spent[richest] - sorted(spent)[-2]
    spent[richest] -= uncalled
    pots = _pots(spent, [position for position in seating if position not in betting.folded], ranks)
    return ToldHand(
        hand, seating, streets, betting.round, (richest, uncalled), pots, ranks, winnings
    )


class _Betting:
    def __init__(self, game: Game) -> None:
        self._game, self.spent, self.folded = game, list(game.blinds), set[int]()
        self.moves: list[list[Move]] = [[] for _ in range(game.rounds)]
        self.round = self._before_street = self._full_raise = 0

    def play(self, round_: int, position: int, action: int) -> None:
        stacks, highest, own = self._game.stacks, max(self.spent), self.spent[position]
        if round_ > self.round:
            self.round, self._before_street, self._full_raise = round_, highest, 0
        rivals = set(range(len(stacks))) - self.folded - {position}
        raised_by = 0
        if action == FOLD:
            verb = FOLDS
            self.folded.add(position)
        elif action == CALL or all(stacks[rival] <= highest for rival in rivals):
            verb, self.spent[position] = (
                CALLS if own < highest else CHECKS,
                min(highest, stacks[position]),
            )
        else:
            verb, raised_by = RAISES if highest > self._before_street else BETS, action - highest
            self._check_raise(highest - own, raised_by, all_in=action == stacks[position])
            self.spent[position], self._full_raise = action, max(self._full_raise, raised_by)
        now = self.spent[position]
        total, all_in = now - self._before_street, now == stacks[position]
        self.moves[round_].append(Move(position, verb, now - own, raised_by, total, all_in))

    def _check_raise(self, to_call: int, raised_by: int, all_in: bool) -> None:
        if to_call < self._full_raise:
            raise UnfitHandError("a short all-in reopens the betting, as only the ACPC allows")
        least = max(self._full_raise, self._game.big_blind * self._game.no_limit)
        if raised_by < least and not all_in:
            raise UnfitHandError("a raise after a short all-in is smaller than the usual minimum")


def _pots(spent: list[int], contenders: list[int], ranks: list[int]) -> list[Pot]:
    pots, below = [], 0
    for level in sorted({spent[position] for position in contenders}):
        chips = sum(min(amount, level) - min(amount, below) for amount in spent)
        eligible = [position for position in contenders if spent[position] >= level]
        best = max(ranks[position] for position in eligible)
        pots.append(Pot(chips, [position for position in eligible if ranks[position] == best]))
        below = level
    return pots
