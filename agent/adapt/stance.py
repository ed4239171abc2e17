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
_OUTDATED_KEPT = 100
_OUTDATED_IMPORTANCE = 0.08
_HABITS = 2
_SIZES_TO_BEGIN_WITH = np.array([1, 3, 2, 0, 0])  # raises in each class


class Stance(NamedTuple):
    since: int = 0  # the first lesson that counts
    until: int = 0  # the lessons that there were at the review
    level: int = 0  # at 0 it plays as the champion does
    risk: float = 0.0  # what a best response would win, in chips a hand


class Reading:
    """What some lessons say about the opponent."""

    def __init__(self, lessons: Sequence[Lesson], outdated: Sequence[Lesson] = ()) -> None:
        """The `outdated` are from before the opponent seemed to change. They earn no trust, but
        the model starts from them, so that a false alarm costs little."""
        lessons = lessons[-LONGEST_MEMORY:]
        outdated = outdated[-_OUTDATED_KEPT:]
        ages = np.arange(len(lessons))[::-1]
        importance = np.concatenate(
            [np.full(len(outdated), _OUTDATED_IMPORTANCE), 0.5 ** (ages / HALF_LIFE)]
        )
        self.model = Model([lesson.seen for lesson in (*outdated, *lessons)], importance)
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
