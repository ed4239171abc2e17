"""The two ways to play by solving: where each leaves its blueprint, and what it solves then."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.search.beliefs import NO_BELIEFS, Beliefs
from offtree.agent.search.budget import DEFAULT, HURRIED, Budget, Plan
from offtree.agent.search.handover import Handover
from offtree.agent.search.hands import Ranges
from offtree.agent.search.opening import Opening
from offtree.agent.search.sizes import Bets, Menu
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.solver.betting.bets import ALL_IN, Offer
from offtree.solver.betting.tree import SEATS
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.files.strategy import Strategy
from offtree.support.errors import InputError
from offtree.support.lazy import lazy

MAX_HANDS = 25_000
MAX_LEAF_HANDS = 200_000  # boards times hands, for the last two rounds to be solved together
FEW_HANDS = 100

_SHALLOWEST, _DEEPEST = 1 / 40, 2.5  # the stacks of a search, over those of its strategy


class Preset(ABC):
    opening: Opening | None = None
    """It plays wherever it covers the betting."""
    beliefs = NO_BELIEFS

    def __init__(self, game: Game, make_blueprint: Callable[[], BuiltinBot]) -> None:
        if count_hands(game) > MAX_HANDS:
            raise InputError(f"{game.name} has more than {MAX_HANDS:,} hands, too many to re-solve")
        self.game = game
        self._make_blueprint = make_blueprint

    @lazy
    def blueprint(self) -> BuiltinBot:
        """It is made only when it is needed, since its tables are large."""
        return self._make_blueprint()

    def opens(self, history: History) -> bool:
        return self.opening is not None and self.opening.covers(history)

    @abstractmethod
    def translates(self, round_: int) -> bool:
        """Whether the blueprint plays that round, and translates the bets in it."""

    @abstractmethod
    def plan(self, history: History) -> Plan: ...

    @abstractmethod
    def hurried_plan(self, history: History) -> Plan | None:
        """A far smaller solve. With none, the blueprint plays when time is short."""

    @abstractmethod
    def hand_over(
        self, position: int, history: History, board: Cards
    ) -> tuple[Ranges, Handover | None]:
        """For the first solve of a hand: both ranges, and the strategy that it must improve on."""


class Search(Preset):
    """It solves in every round, with a look-ahead for the rounds to come."""

    def __init__(
        self,
        game: Game,
        make_blueprint: Callable[[], BuiltinBot],
        budget: Budget = DEFAULT,
        opening: Opening | None = None,
    ) -> None:
        super().__init__(game, make_blueprint)
        self.budget = budget
        self.opening = opening

    def with_budget(self, budget: Budget) -> "Search":
        return Search(self.game, lambda: self.blueprint, budget, self.opening)

    def believing(self, beliefs: Beliefs) -> "Search":
        """It solves the first round too, since the blueprint knows nothing of this opponent."""
        search = Search(self.game, lambda: self.blueprint, self.budget)
        search.beliefs = beliefs
        return search

    def translates(self, round_: int) -> bool:
        return False

    def plan(self, history: History) -> Plan:
        return self.budget.plan(history)

    def hurried_plan(self, history: History) -> Plan:
        return HURRIED.plan(history)._replace(iterations=HURRIED.iterations)

    def hand_over(self, position: int, history: History, board: Cards) -> tuple[Ranges, None]:
        if self.opening is None:
            return np.ones((SEATS, count_hands(self.game))), None
        return self.opening.ranges(history), None


class Resolve(Preset):
    """Its blueprint plays until the last two rounds, which it solves on the real cards. With many
    hands, the last round is only sketched at first, and gets more sizes when it comes."""

    _NEXT_TO_LAST = Menu(("1/2 1", "1"), all_in_within=6)
    _SKETCH = Menu(("3/4",), all_in_within=6)
    _LAST = Menu(("1/4 1/2 1 2", "1/2 1", "1"), all_in_within=6)
    _ITERATIONS, _ITERATIONS_WITH_FEW_HANDS = 100, 1000
    _LAST_ROUND_FACTOR = 3

    def __init__(self, blueprint: BuiltinBot, iterations: int | None = None) -> None:
        super().__init__(blueprint.game, lambda: blueprint)
        self._iterations = iterations
        self._last_round = self._first_round = self.game.rounds - 1
        if self._last_round and _leaf_hands(self.game) <= MAX_LEAF_HANDS:
            self._first_round -= 1

    def translates(self, round_: int) -> bool:
        return round_ < self._first_round

    def plan(self, history: History) -> Plan:
        if count_hands(self.game) <= FEW_HANDS:
            assert self.blueprint.strategy is not None
            own = self.blueprint.strategy.recipe.bets
            with_all_in = replace(own, offers=(*own.offers, Offer((ALL_IN,))))
            return Plan(with_all_in, self._iterations or self._ITERATIONS_WITH_FEW_HANDS, None)
        iterations = self._iterations or self._ITERATIONS
        menu = self._NEXT_TO_LAST
        if history.round == self._last_round:
            iterations *= self._LAST_ROUND_FACTOR
            menu = self._LAST
        return Plan(Bets.starting_at(history, menu, self._SKETCH), iterations, None)

    def hurried_plan(self, history: History) -> None:
        return None

    def hand_over(
        self, position: int, history: History, board: Cards
    ) -> tuple[Ranges, Handover | None]:
        handover = Handover(self.blueprint, position, history, board)
        return handover.ranges, handover if history.actions else None


def require_searchable(strategy: Strategy, game: Game) -> None:
    """Every solve starts from the real pot, so only the cards and the order of play must be the
    strategy's. The stacks stay within the range in which the search has been tried."""
    own = strategy.game
    if game == own:
        return
    if not own.no_limit or replace(game, stacks=own.stacks, blinds=own.blinds) != own:
        strategy.require_game(replace(game, stacks=own.stacks) if own.no_limit else game)
    usual, depth = (min(g.stacks) / g.big_blind for g in (own, game))
    least = _SHALLOWEST * usual
    most = _DEEPEST * usual
    if not least <= depth <= most:
        raise InputError(
            f"{strategy.name} searches with {least:g} to {most:g} big blinds, "
            f"and the smaller stack of {game.name} has {depth:,.6g}; solve a strategy for that game"
        )


def _leaf_hands(game: Game) -> int:
    unseen = len(game.deck) - game.board_sizes[-2]
    return math.comb(unseen, game.board_cards[-1]) * count_hands(game)
