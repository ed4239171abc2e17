"""The learner of section 3.1 of the 2009 paper: it finds an unknown opponent's all-in boundary
from its own MATCHSTATEs alone, and then plays naïvePA against it.

It probes with the first raise of a hand, where the pot is always the same. Hard translation puts
the boundary at the geometric mean of the largest size and all-in, which carries it to other pots.

An opponent that reads a raise as all-in folds far more often, and never bets or folds again if it
calls. The prober weighs every possible boundary, and the soft curves, by Bayes' rule, and picks the
raise that will tell it most. It stops once it is 99% sure either way.
"""

import math
from typing import Any

from offtree.agent.bot import Bot
from offtree.agent.bots.boundary import (
    FOLDED,
    PLAYED_ON,
    SHARP,
    STAYED_PASSIVE,
    BoundaryModel,
    Estimate,
)
from offtree.agent.compiled.exploiters import FLOP, TURN
from offtree.agent.keys import Key
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL, FOLD, nearest_legal
from offtree.support.errors import InputError

LEAST_HANDS = 100
MOST_HANDS = 1000
DOUBT = 0.01
CLOSE_ENOUGH = 1.1  # the ratio of the interval's ends


def can_probe(game: Game) -> bool:
    start = opening(game)
    return (
        start.pot_after_call > 0 and CALL < start.min_raise < min(start.max_raise, *game.stacks) - 1
    )


class Prober(Bot):
    def __init__(self, game: Game) -> None:
        super().__init__("prober", game)
        game.require_two_players(self.name)
        start = opening(game)
        self._blind = int(start.field("highest"))
        smallest, stack = start.min_raise - self._blind, min(game.stacks) - self._blind
        if not can_probe(game):
            raise InputError(f"prober needs a pot and a choice of bet sizes, unlike {game.name}")
        self._model = BoundaryModel(smallest, stack, start.pot_after_call)
        self._hands = 0
        self._learned: Estimate | None = None

    def seated(self, key: Key) -> "Prober":
        return Prober(self.game)

    def warm_up(self) -> None:
        self._model.best_probe()

    def estimate(self) -> Estimate:
        return self._learned or self._model.estimate()

    def findings(self) -> dict[str, Any]:
        return self.estimate()._asdict()

    def act(self, state: MatchState) -> int:
        history = state.history
        wish = (
            self._probe(history) if self._learned is None else self._exploit(history, self._learned)
        )
        return nearest_legal(self.game.rules, history.betting, wish)

    def hand_over(self, state: MatchState) -> None:
        self._hands += 1
        if self._learned is not None:
            return
        if (result := self._result_of_probe(state)) is not None:
            self._model.record(*result)
        if self._hands >= LEAST_HANDS:
            found = self._model.estimate()
            loose = (
                found.interval is not None and found.interval[1] > CLOSE_ENOUGH * found.interval[0]
            )
            if self._hands >= MOST_HANDS or not (loose or DOUBT < found.chance_sharp < 1 - DOUBT):
                self._learned = found

    def _probe(self, history: History) -> int:
        raises = sum(action > CALL for action in history.actions)
        if raises == 0 and history.round == 0:
            return self._blind + self._model.best_probe()
        # An opponent that has only called so far gets a last chance to show that it can fold.
        if raises == 1 and history.round == self.game.rounds - 1 and not history.to_call:
            return max(history.spent) + history.pot_after_call // 2
        return FOLD

    def _result_of_probe(self, state: MatchState) -> tuple[int, int] | None:
        steps = [(before.actor, before.round, action) for before, action in state.history.steps()]
        first = next((at for at, step in enumerate(steps) if step[2] > CALL), None)
        if first is None or steps[first][:2] != (state.position, 0):
            return None
        answers = [action for actor, _, action in steps[first:] if actor != state.position]
        passive = all(action == CALL for action in answers)
        answer = FOLDED if answers[0] == FOLD else STAYED_PASSIVE if passive else PLAYED_ON
        return steps[first][2] - self._blind, answer

    def _exploit(self, history: History, found: Estimate) -> int:
        if found.shape != SHARP or found.interval is None:
            return FOLD  # there is no boundary to lean on, so it loses as little as it can blind
        if history.round < FLOP:
            return CALL
        if history.to_call or history.round > TURN:
            return FOLD
        spent = max(history.spent)
        scale = math.sqrt(
            history.pot_after_call * (min(self.game.stacks) - spent) / (found.pot * found.stack)
        )
        surely_sized, surely_all_in = found.interval[0] * scale, (found.interval[1] + 1) * scale
        return spent + (
            math.floor(surely_sized) if history.round == FLOP else math.ceil(surely_all_in)
        )
