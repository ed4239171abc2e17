"""How far the model has earned trust, and how much the bot can afford to lose by trusting it.

The model is believed where it has foreseen the opponent's play better than sound play has. Each
such score is a sum of log-likelihood ratios with a floor and a ceiling, as in Page's test for a
change, so a few hands can overturn any number of old ones.
"""

import math
from collections.abc import Iterable

import numpy as np

from offtree.agent.adapt.kinds import KINDS, LIKENESS, kinds_of
from offtree.agent.adapt.lesson import Lesson
from offtree.support.kernels.arrays import Array

HALF_LIFE = 600  # hands

_FLOOR, _CEILING = -3.0, 12.0  # nats
_BELIEVED_FROM, _BELIEVED_AT = 4.0, 8.0
_SUDDEN = 6  # hands
_SUDDEN_IN_A_KIND = 10  # decisions
_HALF_SURE = 6  # decisions
_KEPT = 1 / 3  # the share of its highest winnings that the bot never stakes
_STAKED = 0.1  # of the rest, on one hand, for each unit of boldness


class Evidence:
    """About one opponent, since it last changed."""

    def __init__(self) -> None:
        self._decisions = np.zeros(KINDS)
        self._by_kind = np.zeros(KINDS)
        self._overall = 0.0
        self._was_certain = False
        self._hands_in_doubt = 0  # since the model was last as good as it gets
        self._hands_in_doubt_by_kind = np.zeros(KINDS, int)
        self._decisions_in_doubt = np.full(KINDS, np.inf)

    @classmethod
    def of(cls, lessons: Iterable[Lesson]) -> "Evidence":
        evidence = cls()
        for lesson in lessons:
            evidence.add(lesson)
        return evidence

    def add(self, lesson: Lesson) -> None:
        likeness = LIKENESS[kinds_of(lesson.seen.situations)]
        decisions = likeness.sum(axis=0)
        self._decisions = self._decisions * 0.5 ** (1 / HALF_LIFE) + decisions
        self._by_kind = (self._by_kind + lesson.support @ likeness).clip(_FLOOR, _CEILING)
        self._overall = min(max(self._overall + lesson.support.sum(), _FLOOR), _CEILING)
        self._count_doubts(decisions)

    def _count_doubts(self, decisions: Array) -> None:
        self._was_certain |= self._overall == _CEILING
        self._hands_in_doubt = 0 if self._overall == _CEILING else self._hands_in_doubt + 1
        certain = self._by_kind == _CEILING
        self._hands_in_doubt_by_kind += 1
        self._hands_in_doubt_by_kind[certain] = 0
        self._decisions_in_doubt += decisions
        self._decisions_in_doubt[certain] = 0

    @property
    def hands_since_change(self) -> int:
        """It is 0 unless the opponent seems to have changed.

        Against nearly sound play the score wanders, so a slow fall must reach the floor. A change
        in one kind of decision is looked for apart, since the others would make up for it.
        """
        if self._hands_in_doubt <= _SUDDEN:
            fallen = self._overall < _BELIEVED_FROM
        else:
            fallen = self._overall == _FLOOR
        if self._was_certain and fallen:
            return self._hands_in_doubt
        upset = (self._by_kind < _BELIEVED_FROM) & (self._decisions_in_doubt <= _SUDDEN_IN_A_KIND)
        return int(self._hands_in_doubt_by_kind[upset].max(initial=0))

    def trust(self) -> Array:
        """By kind, from 0 to 1. It grows with the count as in Johanson and Bowling (2009)."""
        score = np.maximum(self._by_kind, self._overall)
        belief = ((score - _BELIEVED_FROM) / (_BELIEVED_AT - _BELIEVED_FROM)).clip(0, 1)
        return belief * self._decisions / (self._decisions + _HALF_SURE)


class Bankroll:
    """The bot risks only what it has won (Ganzfried and Sandholm 2015), and not all of that.

    It cannot take out the luck of cards that it never sees, which outweighs a sound player's edge
    for hundreds of hands. So one standard deviation of its losses is put down to luck. That excuses
    one large loss, but not a steady one, and it ends once the opponent is seen to change.
    """

    def __init__(self) -> None:
        self.chips = 0.0
        self.excuses_losses = True
        self._highest = 0.0
        self._squared_losses = 0.0

    def add(self, chips: float) -> None:
        self.chips += chips
        self._highest = max(self._highest, self.chips)
        self._squared_losses += min(chips, 0) ** 2

    @property
    def affordable_risk(self) -> float:
        """In chips a hand."""
        bad_luck = math.sqrt(self._squared_losses) if self.excuses_losses else 0
        return max(self.chips + bad_luck - _KEPT * self._highest, 0) * _STAKED
