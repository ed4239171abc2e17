"""A model of a player: the chance of each outcome, by the situation and the grade of its hand.

A decision is a chain of questions. Does the player fold? If not, does it call? If not, is its raise
of the smallest class, and so on. Each answer is a logistic regression on products of a feature of
the situation and a feature of the hand. The prior is a plain, sensible player. Broad features have
the widest prior, so what is seen in one situation carries over to like ones until they show
otherwise. Hands that were never shown are summed out, by expectation maximisation.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from offtree.agent.adapt.situations import (
    CALLS,
    EQUITY_OF_GRADE,
    FIRST_SIZE,
    FOLDS,
    GRADES,
    LARGEST_IN_CLASS,
    OUTCOMES,
    SITUATION,
)
from offtree.game.rules import MAX_ROUNDS
from offtree.support.kernels.arrays import Array

_QUESTIONS = OUTCOMES - 1
_ROUNDS_OF_FITTING = 10
_LONGEST_STEP = 2.5  # the mean change of a logit in one step of Newton's method
_SLIP = 0.002  # the chance of an outcome that the model would rule out
_SIZE_STEPS = np.log([0.3, 0.6, 1.2, 2.5, 5, 12])  # at which the answer to a bet may change
_BUMPS = 6
_PRECISION = 2**10  # weights are rounded, so that the order of a sum cannot change a solve


_thread_pools = functools.cache(ThreadpoolController)


class Seen(NamedTuple):
    """What a player did in one hand."""

    situations: Array
    outcomes: Array
    grades: Array  # [holding, round]: its hand if that was shown, or else a sample of all


def _hand_features() -> Array:
    """[grade, feature], each times the spread of its prior."""
    places = np.linspace(0, _BUMPS - 1, GRADES)
    bumps = (1 - np.abs(places[:, None] - np.arange(_BUMPS))).clip(0)
    return np.column_stack([np.ones(GRADES), 4 * (EQUITY_OF_GRADE - 0.55), 0.6 * bumps])


_HAND = _hand_features()
_HAND_PAIRS = (_HAND[:, :, None] * _HAND[:, None, :]).reshape(GRADES, -1)


def _situation_features(situations: Array) -> Array:
    """[situation, feature], each times the spread of its prior."""
    facing = situations["raises"] > 0
    rounds = situations["round"][:, None] == np.arange(MAX_ROUNDS)
    size = np.log(situations["faced"].clip(0.01))
    beyond_steps = (size[:, None] - _SIZE_STEPS + 0.5).clip(0, 1) - (_SIZE_STEPS < 0)
    features = [
        np.full(len(situations), 2.0),
        1.0 * (facing - 0.5),
        0.6 * (situations["raises"] > 1),
        0.6 * (facing & (situations["smallest"] == 0)),
        0.6 * (situations["round"] > 0),
        0.5 * situations["first"],
        0.3 * situations["initiative"],
        0.3 * np.log(situations["pot"] / 4),
        0.4 * rounds,
        0.3 * rounds * facing[:, None],
        0.6 * facing * (_price(situations) - 0.3) / 0.15,
        0.4 * beyond_steps * facing[:, None],
    ]
    return np.column_stack(features)


def _price(situations: Array) -> Array:
    """The equity that a call needs."""
    return situations["faced"] / (1 + 2 * situations["faced"])


def _prior_logits(situations: Array) -> Array:
    """[question, situation, grade]."""
    logits = np.zeros((_QUESTIONS, len(situations), GRADES))
    calls_from = 0.22 + 0.8 * _price(situations)
    raises_from = np.where(situations["raises"] > 0, 0.95, 0.7)
    logits[FOLDS] = 7 * (calls_from[:, None] - EQUITY_OF_GRADE)
    logits[CALLS] = 4 * (raises_from[:, None] - EQUITY_OF_GRADE)
    logits[FIRST_SIZE:] = np.array([-1.2, 0.3, 1.0, 0.7])[:, None, None]
    return logits


def _forced_answers(situations: Array) -> tuple[Array, Array]:
    """[question, situation]: where the rules allow only a no, and where only a yes."""
    never, always = np.zeros((2, _QUESTIONS, len(situations)), bool)
    never[FOLDS] = situations["faced"] == 0
    always[CALLS] = situations["smallest"] == 0
    never[FIRST_SIZE:] = situations["smallest"] > LARGEST_IN_CLASS[:-1, None]
    always[FIRST_SIZE:] = situations["largest"] <= LARGEST_IN_CLASS[:-1, None]
    return never, always


class _Situations:
    """With all that fitting needs again and again."""

    def __init__(self, situations: Array) -> None:
        self.features = _situation_features(situations)
        self.prior = _prior_logits(situations)
        self.never, self.always = _forced_answers(situations)

    def yeses(self, weights: Array) -> Array:
        """[question, situation, grade]: the chance of a yes, by the regressions alone."""
        logits = self.prior + self.features @ weights @ _HAND.T
        return 1 / (1 + np.exp(-logits.clip(-30, 30)))

    def chances(self, yeses: Array) -> Array:
        """[outcome, situation, grade]."""
        yeses = _SLIP + (1 - 2 * _SLIP) * yeses
        yeses[self.never] = 0
        yeses[self.always] = 1
        chances = np.ones((OUTCOMES, *yeses.shape[1:]))
        chances[1:] = np.cumprod(1 - yeses, axis=0)
        chances[:-1] *= yeses
        return chances


class Model:
    def __init__(self, hands: Sequence[Seen] = (), importance: Array | None = None) -> None:
        """The likeliest player to have played these hands, each of which counts by its
        `importance`."""
        features = _situation_features(np.zeros(0, SITUATION)).shape[1]
        self._weights = np.zeros((_QUESTIONS, features, _HAND.shape[1]))
        if any(len(hand.outcomes) for hand in hands):
            data = _Data(hands, np.ones(len(hands)) if importance is None else importance)
            with _thread_pools().limit(limits=1):  # on a busy machine, more are many times slower
                self._fit(data)

    def chances(self, situations: Array) -> Array:
        """[outcome, situation, grade]."""
        prepared = _Situations(situations)
        return prepared.chances(prepared.yeses(self._weights))

    def _fit(self, data: "_Data") -> None:
        situations = _Situations(data.situations)
        for _ in range(_ROUNDS_OF_FITTING):
            yeses = situations.yeses(self._weights)
            counts = data.expected_counts(situations.chances(yeses))
            asked = np.cumsum(counts[::-1], axis=0)[::-1]
            for question, weights in enumerate(self._weights):
                free = ~(situations.never[question] | situations.always[question])
                rows = np.flatnonzero(free & asked[question].any(axis=1))
                answers = (table[question, rows] for table in (asked, counts, yeses))
                weights += _newton_step(weights, situations.features[rows], *answers)
        self._weights = np.round(self._weights * _PRECISION) / _PRECISION


def _newton_step(weights: Array, features: Array, asked: Array, said: Array, yes: Array) -> Array:
    """For one question. The last three are [situation, grade]: how often it was asked, how often
    the answer was yes, and the chance of that."""
    by_situation, by_hand = weights.shape
    gradient = features.T @ (said - asked * yes) @ _HAND - weights
    curvature = (asked * yes * (1 - yes)) @ _HAND_PAIRS
    pairs = (features[:, :, None] * features[:, None, :]).reshape(len(features), by_situation**2)
    hessian = (pairs.T @ curvature).reshape(by_situation, by_situation, by_hand, by_hand)
    hessian = hessian.swapaxes(1, 2).reshape(weights.size, weights.size) + np.eye(weights.size)
    step = np.linalg.solve(hessian, gradient.ravel()).reshape(weights.shape)
    change = (asked * np.abs(features @ step @ _HAND.T)).sum() / max(asked.sum(), 1e-9)
    return step * _LONGEST_STEP / max(change, _LONGEST_STEP)


class _Data:
    """Many hands, in flat arrays. A *case* is a hand with one of the holdings that it may have
    had, and a *cell* is an outcome in a situation with a grade."""

    def __init__(self, hands: Sequence[Seen], importance: Array) -> None:
        every = np.concatenate([hand.situations for hand in hands])
        self.situations, rows = np.unique(every, return_inverse=True)
        self._shape = (OUTCOMES, len(self.situations), GRADES)
        outcomes = np.concatenate([hand.outcomes for hand in hands])
        first_cells = np.ravel_multi_index((outcomes, rows, 0), self._shape)

        cells = []
        cases = []
        decision = case = 0
        for hand in hands:
            count = len(hand.outcomes)
            holdings = len(hand.grades)
            grades = hand.grades[:, hand.situations["round"]]
            cells.append((first_cells[decision : decision + count] + grades).ravel())
            cases.append(np.arange(case, case + holdings).repeat(count))
            decision += count
            case += holdings
        self._cells = np.concatenate(cells)
        self._cases = np.concatenate(cases)
        self._hand_of_case = np.arange(len(hands)).repeat([len(hand.grades) for hand in hands])
        self._importance = importance

    def expected_counts(self, chances: Array) -> Array:
        """By cell, when each hand is shared among its holdings by how well they explain it."""
        logs = np.log(chances.ravel()[self._cells].clip(1e-9))
        likelihood = np.exp(np.bincount(self._cases, logs, len(self._hand_of_case)).clip(-600))
        scale = self._importance / np.bincount(self._hand_of_case, likelihood)
        shares = likelihood * scale[self._hand_of_case]
        return np.bincount(self._cells, shares[self._cases], chances.size).reshape(self._shape)
