"""How much a solve takes on: its bet sizes, its iterations, and how finely it groups cards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from offtree.agent.search.sizes import Bets, Menu
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.solver.betting.tree import Abstraction
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.subgame.lookahead import Coarseness

_USUAL_POT = 6  # big blinds; a solve in a larger pot is longer, by the square root of the ratio
_LONGEST = 3
_OPENING_FACTOR = 1.5  # solves before any board are kept from hand to hand
_LAST_ROUND_FACTOR = 3

_EXACT_HANDS, _EXACT_BOARDS = 32, 1000  # up to these, a look-ahead groups nothing
_SHORT_STACK = 16  # big blinds


class Plan(NamedTuple):
    """For one solve."""

    bets: Abstraction
    iterations: int
    coarseness: Coarseness | None  # None is the real cards, to the end of the hand


class Ahead(NamedTuple):
    """What a look-ahead has. The nearer its bets are to those of the next round's own solve, the
    better the values that it hands on. That gains more than finer cards do."""

    menus: tuple[Menu, ...]  # as in `Bets`, from the next round on
    coarseness: Coarseness


@dataclass(frozen=True)
class Budget:
    iterations: int
    """Of a solve on the flop or the turn, in a usual pot."""
    opening: Menu
    middle: Menu
    last: Menu
    ahead: Mapping[int, Ahead]
    """By the number of rounds that are still to come."""

    def plan(self, history: History) -> Plan:
        coarseness = self.coarseness_in(history.game, history.round)
        return Plan(self.bets(history), self._iterations_at(history), coarseness)

    def with_iterations(self, iterations: int | None) -> "Budget":
        return replace(self, iterations=iterations or self.iterations)

    def bets(self, history: History) -> Bets:
        rounds_to_come = history.game.rounds - 1 - history.round
        if not rounds_to_come:
            return Bets.starting_at(history, self.last)
        now = self.middle if history.round else self.opening
        return Bets.starting_at(history, now, *self.ahead[rounds_to_come].menus)

    def coarseness_in(self, game: Game, round_: int) -> Coarseness | None:
        rounds_to_come = game.rounds - 1 - round_
        if not rounds_to_come:
            return None
        if has_few_cards(game):
            every = (_EXACT_BOARDS,) * rounds_to_come
            return Coarseness(_EXACT_HANDS, every, every)
        return self.ahead[rounds_to_come].coarseness

    def _iterations_at(self, history: History) -> int:
        pots = sum(history.spent) / (_USUAL_POT * history.game.big_blind)
        factor = min(max(math.sqrt(pots), 1), _LONGEST)
        if history.round == history.game.rounds - 1:
            factor *= _LAST_ROUND_FACTOR
        elif history.round == 0:
            factor = _OPENING_FACTOR
        return round(factor * self.iterations)


# It is built once and kept on disk, so every budget has the same.
_BEFORE_ANY_BOARD = Coarseness(32, (20, 1, 1), (400, 25, 12))

_MIDDLE = Menu(("1/3 2/3 5/4", "3/4", "3/4"), all_in_within=6)
_LAST = Menu(("1/10 1/4 1/2 1 2 4", "1/2 1 2", "3/4"), all_in_within=6)
_ONE_AHEAD = (Menu(("1/4 1/2 1 2", "1"), all_in_within=6),)
_TWO_AHEAD = (Menu(_MIDDLE.sizes[:2], all_in_within=2.5), Menu(("1/2 1", "1"), all_in_within=2.5))
_THREE_AHEAD = (Menu(("3/4", "1"), all_in_within=2.5),)

DEFAULT = Budget(
    iterations=150,
    opening=Menu(("1/2 1", "1", "2/3"), all_in_within=12),
    middle=_MIDDLE,
    last=_LAST,
    ahead={
        1: Ahead(_ONE_AHEAD, Coarseness(32, (12,), (60,))),
        2: Ahead(_TWO_AHEAD, Coarseness(32, (6, 2), (60, 60))),
        3: Ahead(_THREE_AHEAD, _BEFORE_ANY_BOARD),
    },
)

COMPETITION = replace(
    DEFAULT,
    iterations=300,
    ahead={
        1: Ahead((_LAST,), Coarseness(32, (24,), (60,))),
        2: Ahead(_TWO_AHEAD, Coarseness(32, (10, 2), (60, 60))),
        3: DEFAULT.ahead[3],
    },
)

_ONE_BET = (Menu(("3/4",), all_in_within=0),)

HURRIED = Budget(
    iterations=20,
    opening=Menu(("1", "1"), all_in_within=6),
    middle=Menu(("2/3", "1"), all_in_within=3),
    last=Menu(("2/3", "1"), all_in_within=3),
    ahead={
        1: Ahead(_ONE_BET, Coarseness(16, (4,), (12,))),
        2: Ahead(_ONE_BET, Coarseness(16, (2, 1), (12, 4))),
        3: Ahead(_ONE_BET, _BEFORE_ANY_BOARD),
    },
)
"""For a bot that is short of time."""


def has_few_cards(game: Game) -> bool:
    """Whether a look-ahead need group nothing."""
    boards = math.prod(math.comb(len(game.deck), dealt) for dealt in game.board_cards)
    return count_hands(game) <= _EXACT_HANDS and boards <= _EXACT_BOARDS


def is_small(game: Game) -> bool:
    """Whether it has few cards and few bets, so that the same lines come again and again."""
    short = not game.no_limit or min(game.stacks) <= _SHORT_STACK * game.big_blind
    return has_few_cards(game) and short
