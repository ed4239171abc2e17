"""A sequential test of which bot is better, for `--decide`.

Looking at an interval again and again does not keep its 95%, and a likelihood ratio that takes the
results to be normal is fooled by a bot that wins a little often and loses its stack rarely. So each
claim is tested by betting against it (Ville's inequality): a gambler starts with 1, and stakes a
share of its wealth on every deal, never so much that the worst deal could ruin it. If the claim is
true, then whatever the spread of the results, the chance that the wealth ever reaches 40 is at most
2.5%.

Two claims are that A is no better and that B is no better. Two more are that either is better by
the margin. The test ends when one of the first two falls, or both of the last. Any wrong verdict
needs one of two true claims to fall, so its chance is at most 5%.

The worst deal loses the stack in every hand, even where the luck is corrected for: no correction
can foresee a rare call that loses it. A corrected result may even pass that limit. A gambler then
pays it in full, which may ruin it, and is paid no more than the limit. Until one has come, though,
no test can allow for it.
"""

import math
from typing import Any

import numpy as np

from offtree.game.definition import Game
from offtree.game.history import opening
from offtree.game.rules import CALL
from offtree.support.kernels.arrays import Array

A, B, UNDECIDED = "a", "b", "undecided"
ERROR = 0.05

_WEALTH_TO_REJECT = 2 / ERROR
_MOST_AT_RISK = 0.9  # of the wealth, if a deal went as badly as one can
_RUINED = 1e-300


def next_look(deals: int) -> int:
    """The test is looked at after these numbers of deals, whoever plays them and how fast.

    >>> [next_look(deals) for deals in (0, 10, 995, 1000, 123_456)]
    [10, 20, 1000, 1100, 130000]
    """
    step = min(max(10 ** (len(str(deals)) - 2), 10), 10_000)
    return (deals // step + 1) * step


class SequentialTest:
    def __init__(self, margin: float, swing: float) -> None:
        """Both are in chips a deal. `swing` is the most that a deal can win or lose."""
        self._margin, self._swing = margin, swing
        self._claims = np.array([[0], [0], [margin], [-margin]])
        self._sides = np.array([[1], [-1], [-1], [1]])  # on which a result tells against each
        self._log_wealth, self._fallen = np.zeros(4), np.zeros(4, bool)
        self._deals, self._sum, self._squares = 0, 0.0, 0.0
        self._unseen: list[float] = []

    @classmethod
    def of(cls, game: Game, mbb: float, hands_a_deal: int, matches: int = 1) -> "SequentialTest":
        """The difference between two `matches` can swing twice as far as one."""
        history = opening(game)
        while not history.finished:
            history = history.after(history.max_raise if history.max_raise != CALL else CALL)
        swing = matches * hands_a_deal * min(history.spent)
        return cls(hands_a_deal * mbb * game.big_blind / 1000, swing)

    @property
    def over(self) -> bool:
        return bool(self._fallen[:2].any() or self._fallen[2:].all())

    @property
    def verdict(self) -> str:
        if self._fallen[0] == self._fallen[1]:
            return UNDECIDED
        return A if self._fallen[0] else B

    def to_json(self) -> dict[str, Any]:
        """An undecided test that has ended has found neither bot better by the margin."""
        return {"verdict": self.verdict, "within_margin": self.over and self.verdict == UNDECIDED}

    def add(self, results: Array, last: bool = False) -> None:
        """Takes the next deals' chips for A. It looks when a look is due, and after the `last`."""
        self._unseen += results.tolist()
        while self._unseen and not self.over:
            due = next_look(self._deals) - self._deals
            if len(self._unseen) < due and not last:
                return
            self._bet_on(np.array(self._unseen[:due]))
            del self._unseen[:due]

    def _bet_on(self, results: Array) -> None:
        """The shares depend only on the deals of earlier looks."""
        deals, mean = self._deals + 1, self._sum / (self._deals + 1)
        variance = max(self._squares + (self._swing / 4) ** 2, 0) / deals - mean**2
        lead = self._sides * (mean - self._claims) - math.sqrt(variance / deals)
        hoped = np.maximum(lead, self._margin)
        shares = np.minimum(
            hoped / (variance + hoped**2), _MOST_AT_RISK / (self._swing + np.abs(self._claims))
        )
        evidence = np.minimum(self._sides * results, self._swing) - self._sides * self._claims
        growth = np.maximum(1 + shares * evidence, _RUINED)
        path = self._log_wealth[:, None] + np.log(growth).cumsum(axis=1)
        self._fallen |= path.max(axis=1) >= math.log(_WEALTH_TO_REJECT)
        self._log_wealth, self._deals = path[:, -1], self._deals + len(results)
        self._sum += results.sum()
        self._squares += np.square(results).sum()
        self._swing = max(self._swing, float(np.abs(results).max()))
