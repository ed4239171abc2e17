"""A data-biased response (Johanson and Bowling 2009), as a subgame solve.

At each decision the opponent follows the model with the chance that the bot trusts it there, and is
otherwise free to punish the bot. That reaches through the look-ahead to the end of the hand.
"""

import numpy as np

from offtree.agent.adapt import kinds
from offtree.agent.adapt.model import Model
from offtree.agent.adapt.situations import (
    CALLS,
    FIRST_SIZE,
    FOLDS,
    GRADES,
    USUAL_IN_CLASS,
    grades_of,
    outcome_of,
    situation_at,
    situations_in,
)
from offtree.agent.adapt.sizes import RespondingBets
from offtree.agent.search.beliefs import Beliefs
from offtree.agent.search.gadget import scaled
from offtree.agent.search.hands import Reach
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.game.rules import CALL, FOLD
from offtree.solver.betting.tree import Abstraction, Tree
from offtree.solver.cards.equity import equities_on
from offtree.solver.subgame.lookahead import Lookahead
from offtree.solver.subgame.solver import Subgame
from offtree.support.kernels.arrays import Array

_WORTH_A_SIZE = 0.2  # the trust in the answer to a bet, for the bot to consider that bet


class Believed(Beliefs):
    def __init__(self, model: Model, trust: Array, habits: tuple[float, ...]) -> None:
        """`trust` is by kind. `habits` are the opponent's sizes in pots, the commonest first."""
        self._model = model
        self._trust = trust
        self._habits = habits
        self._answered = frozenset(np.flatnonzero(trust >= _WORTH_A_SIZE).tolist())

    def bets(self, usual: Abstraction, history: History, opponent: int) -> Abstraction:
        if not history.game.no_limit:
            return usual
        raises = int(history.field("raises"))
        return RespondingBets(history.round, raises, opponent, self._answered, self._habits)

    def lock_in(self, subgame: Subgame, opponent: int, board: Cards) -> None:
        cards = subgame.cards
        hands = cards.example_hands(np.array([0]), opponent)[
            0, : cards.states["count"][0, opponent]
        ]
        equities = [equities_on(subgame.tree.start.game, board)[hands]]
        if isinstance(cards, Lookahead):
            equities += cards.equities()[1:]
        grades = [grades_of(by_place) for by_place in equities]
        subgame.lock_in_part(opponent, self._fixed_chances(subgame.tree, opponent), grades)

    def doubt(self, round_: int) -> float:
        return 1 - float(self._trust[round_ == kinds.ROUND].max())

    def read(
        self, history: History, board: Cards, action: int, reach: Reach, guess: Reach
    ) -> tuple[Reach, float]:
        """All that is free may have taken the action, and no more."""
        situation = situation_at(history)
        (trust,) = self._trust[kinds.kinds_of(situation)]
        by_grade = self._model.chances(situation)[outcome_of(history, action), 0]
        fixed = trust * by_grade[grades_of(equities_on(history.game, board))]
        return fixed + (1 - trust) * guess, (1 - trust) / max(scaled(reach) @ fixed, 1e-9)

    def risk(self, subgame: Subgame, opponent: int) -> float | None:
        return None if subgame.tree.start.actions else subgame.mean_value_if_free(opponent)

    def _fixed_chances(self, tree: Tree, opponent: int) -> Array:
        """[node, grade]: the least chance of the action that leads there."""
        situations, sizes = situations_in(tree)
        decisions = np.flatnonzero(tree.nodes["actor"] == opponent)
        distinct, which = np.unique(situations[decisions], return_inverse=True)
        chances = self._model.chances(distinct) * self._trust[kinds.kinds_of(distinct), None]
        fixed = np.zeros((len(tree.nodes), GRADES), np.float32)
        children = _children_by_outcome(tree.nodes, decisions, sizes)
        for by_situation, child in zip(chances.astype(np.float32), children, strict=True):
            fixed[child] += by_situation[which]
        return fixed


def _children_by_outcome(nodes: Array, decisions: Array, sizes: Array) -> Array:
    """[outcome, decision]. A raise is the nearest in the tree, or a call if that has none."""
    first = nodes["first_child"][decisions]
    count = nodes["children"][decisions]
    call = first + (nodes["action"][first] == FOLD)
    children = first[:, None] + np.minimum(np.arange(count.max(initial=1)), count[:, None] - 1)
    raised_by = np.where(nodes["action"][children] > CALL, sizes[children], 0).clip(1e-9)
    found = np.empty((FIRST_SIZE + len(USUAL_IN_CLASS), len(decisions)), np.int64)
    found[FOLDS] = first
    found[CALLS] = call
    for outcome, usual in enumerate(USUAL_IN_CLASS, FIRST_SIZE):
        nearest = np.abs(np.log(raised_by / usual)).argmin(axis=1)
        found[outcome] = np.maximum(children[np.arange(len(decisions)), nearest], call)
    return found
