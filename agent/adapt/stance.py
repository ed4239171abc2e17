"""How the bot plays between two reviews: which hands it goes by, and how far it trusts them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offtree.agent.adapt.beliefs import Believed
from offtree.agent.adapt.evidence import HALF_LIFE, Evidence
from offtree.agent.adapt.lesson import Lesson
from offtree.agent.adapt.model import Model
from offtree.agent.adapt.situations import FIRST_SIZE, OUTCOMES, USUAL_IN_CLASS

MOST_TRUST = (0.0, 0.3, 0.55, 0.75, 0.88, 0.95)
"""By level. It never reaches 1, so that no huge bluff can seem free."""

LONGEST_MEMORY = 3 * HALF_LIFE

_LEAST_TRUST = 0.15  # below this everywhere, a response gains less than its coarser solves lose
_HABITS = 2
_SIZES_TO_BEGIN_WITH = np.array([1, 3, 2, 0, 0])  # raises in each class


class Stance(NamedTuple):
    since: int = 0  # the first lesson that counts
    until: int = 0  # the lessons that there were at the review
    level: int = 0  # at 0 it plays as the champion does
    risk: float = 0.0  # what a best response would win, in chips a hand


class Reading:
    """What some lessons say about the opponent."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        lessons = lessons[-LONGEST_MEMORY:]
        ages = np.arange(len(lessons))[::-1]
        self.model = Model([lesson.seen for lesson in lessons], 0.5 ** (ages / HALF_LIFE))
        self.trust = Evidence.of(lessons).trust()
        self._habits = _habits(lessons)

    @property
    def finds_a_leak(self) -> bool:
        return bool(self.trust.max() >= _LEAST_TRUST)

    def beliefs(self, level: int) -> Believed:
        return Believed(self.model, MOST_TRUST[level] * self.trust, self._habits)


def _habits(lessons: Sequence[Lesson]) -> tuple[float, ...]:
    outcomes = [outcome for lesson in lessons for outcome in lesson.seen.outcomes.tolist()]
    counts = np.bincount(outcomes, minlength=OUTCOMES)[FIRST_SIZE:] + _SIZES_TO_BEGIN_WITH
    return tuple(USUAL_IN_CLASS[np.argsort(-counts, kind="stable")[:_HABITS]].tolist())
