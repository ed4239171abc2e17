"""Asks an opponent how it would play a subgame, against each raise that a responder tries."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from offtree.agent.bot import Range
from offtree.agent.response.sizes import ATTENTION_AFTER_A_RAISE, raises_to_try
from offtree.agent.response.solve import Actions
from offtree.agent.search.hands import Choices
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.bets import FIXED, Raise
from offtree.solver.betting.tree import MAX_SITUATIONS, Abstraction, TreeTooLargeError
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.subgame.public_states import NOWHERE
from offtree.support.kernels.arrays import Array

_RARE = 5e-4  # of the range; a raise that less of it makes is planned for only if it comes
_NEVER = 1e-9
_MOST_RAISES = 12  # of the opponent's at one decision; any others are taken for the nearest
_RAISES_READ = 24  # of a bot that has more sizes than hands


class _Branch(NamedTuple):
    reach: Array
    attention: float


class Holdings(NamedTuple):
    """What the opponent is asked about, and where each holding is in a solve."""

    range: Range
    reach: Array  # the chance that each has come here
    columns: Array | None = None  # of the locks; with None, each holding has one of its own
    column_count: int = 0

    def after(self, action: int, reach: Array) -> "Holdings":
        return self._replace(range=self.range.after(action), reach=reach)


class Survey:
    """The betting that has been asked about, with the opponent's `choices` at each of its
    decisions. It is a betting abstraction, whose later rounds have the `usual` sizes."""

    def __init__(
        self, opponent: int, first_round: int, usual: Abstraction, check_stop: Callable[[], None]
    ) -> None:
        """`check_stop` may raise, to end a long survey."""
        self._opponent = opponent
        self._usual = usual
        self._check_stop = check_stop
        self._raises: dict[Actions, list[int]] = {}
        self.choices: dict[Actions, Choices] = {}
        self.last_round = first_round

    def ask(self, holdings: Holdings, attention: float, with_usual: bool = True) -> list[Holdings]:
        """Asks about the rest of a round, and returns each way in which the next may begin."""
        history = holdings.range.history
        self.last_round = max(self.last_round, history.round)
        if len(self._raises) > MAX_SITUATIONS:
            raise TreeTooLargeError
        if history.actor == self._opponent:
            branches = self._opponents_branches(holdings, attention)
        else:
            usual = [total for total, _ in self._usual.raises(history)] if with_usual else []
            branches = _own_branches(history, holdings.reach, attention, usual)
        self._raises[history.actions] = [action for action in branches if action > CALL]
        next_round = []
        for action, (reach, attention_left) in branches.items():
            if history.after(action).finished:
                continue
            onward = holdings.after(action, reach)
            if onward.range.history.round > history.round:
                next_round.append(onward)
            else:
                next_round += self.ask(onward, attention_left, with_usual)
        return next_round

    def raises(self, history: History) -> list[Raise]:
        if history.round > self.last_round:
            return self._usual.raises(history)
        return [Raise(total, FIXED) for total in self._raises.get(history.actions, ())]

    def memory(self, history: History) -> Hashable:
        return history.actions if history.actions in self._raises else None

    def _opponents_branches(self, holdings: Holdings, attention: float) -> dict[int, _Branch]:
        self._check_stop()
        choices = _read_choices(holdings.range)
        reach = holdings.reach
        shares = {action: chances @ reach / reach.sum() for action, chances in choices.items()}
        choices = _merged(choices, _worth_a_branch(shares, attention))
        self.choices[holdings.range.history.actions] = _by_column(choices, holdings)
        branches = {}
        for action, chances in choices.items():
            onward = reach * chances
            branches[action] = _Branch(onward, attention * onward.sum() / reach.sum())
        return branches


def _own_branches(
    history: History, reach: Array, attention: float, usual: list[int]
) -> dict[int, _Branch]:
    after_a_raise = _Branch(reach, attention * ATTENTION_AFTER_A_RAISE)
    raises = dict.fromkeys(raises_to_try(history, attention, usual), after_a_raise)
    return {CALL: _Branch(reach, attention)} | raises


def _by_column(choices: Choices, holdings: Holdings) -> Choices:
    """Holdings that share a column play their mean strategy there. An empty one plays the mean of
    all."""
    if holdings.columns is None:
        return choices
    held = holdings.columns != NOWHERE
    columns = holdings.columns[held]
    count = holdings.column_count
    weights = (holdings.reach + _NEVER * holdings.reach.max())[held]
    totals = np.bincount(columns, weights, count)
    means = {}
    for action, chances in choices.items():
        taken = np.bincount(columns, chances[held] * weights, count)
        overall = np.full(count, taken.sum() / totals.sum())
        means[action] = np.divide(taken, totals, out=overall, where=totals > 0)
    return means


def _read_choices(range_: Range) -> Choices:
    """Of very many raises it reads only some, which then stand for all."""
    actions = sorted(range_.actions())
    raises = [action for action in actions if action > CALL]
    if len(raises) <= max(2 * _RAISES_READ, count_hands(range_.history.game)):
        return {action: range_.chance_of(action) for action in actions}
    choices = {action: range_.chance_of(action) for action in actions if action <= CALL}
    raising = 1 - sum(choices.values())
    step = len(raises) // _RAISES_READ
    read = {total: range_.chance_of(total) + 1e-30 for total in raises[::step]}
    scale = raising / sum(read.values())
    return choices | {total: chances * scale for total, chances in read.items()}


def _worth_a_branch(shares: dict[int, float], attention: float) -> list[int]:
    """A call is always kept. If it were taken for a fold, any bluff would seem free."""
    kept = [action for action, share in shares.items() if action <= CALL and share > _NEVER]
    raises = [action for action in shares if action > CALL]
    if len(raises) <= _MOST_RAISES:
        return kept + [total for total in raises if shares[total] > _RARE]
    so_far = np.cumsum([shares[total] for total in raises])
    if so_far[-1] <= _RARE:
        return kept
    count = math.ceil(_MOST_RAISES * math.sqrt(so_far[-1] * attention))
    quantiles = so_far[-1] * (np.arange(count) + 0.5) / count
    return kept + sorted({raises[place] for place in np.searchsorted(so_far, quantiles)})


def _merged(choices: Choices, kept: list[int]) -> Choices:
    """Each other action is taken for the nearest that is kept: for a raise, if it is one."""
    merged = {action: np.zeros_like(choices[action]) for action in kept}
    raises = [action for action in kept if action > CALL]
    for action, chances in choices.items():
        alike = raises if action > CALL and raises else kept
        merged[min(alike, key=lambda other: abs(other - action))] += chances
    return merged
