"""What the grades of a sample say of all the hands that it was drawn from."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from offtree.agent.review.grades import Grade, kind_of_mistake
from offtree.arena.review.sampling import Drawn, Sample
from offtree.arena.statistics import student_t
from offtree.game.history import History
from offtree.solver.betting.bets import round_name

_LEAST_MISTAKE = 0.01  # of the pot; a solve is not surer than that


class Decision(NamedTuple):
    drawn: Drawn
    before: History
    grade: Grade

    @property
    def street(self) -> str:
        return round_name(self.before.game, self.before.round)

    @property
    def kind(self) -> str | None:
        return kind_of_mistake(self.before, self.grade) if self.grade.loss else None

    @property
    def loss_mbb(self) -> float:
        return 1000 * self.grade.loss / self.before.game.big_blind

    @property
    def is_mistake(self) -> bool:
        return is_mistake(self.before, self.grade)


def is_mistake(before: History, grade: Grade) -> bool:
    return grade.loss > _LEAST_MISTAKE * sum(before.spent)


class Loss(NamedTuple):
    """Over all of the player's hands. The interval covers the luck of the log and of the sample."""

    loss_mbb_per_hand: float
    ci95_mbb: float | None


class Review:
    def __init__(self, sample: Sample, results: Sequence[list[Grade] | str]) -> None:
        """For each of the sample's first hands, its grades or why it has none."""
        self.ungraded = sample.ungraded + Counter(why for why in results if isinstance(why, str))
        self.hands_in_log = sample.hands + sample.ungraded.total()
        self.is_whole = len(results) == sample.hands
        self.hands: list[tuple[Drawn, list[Decision]]] = []
        self._weights = []
        self._population = float(sample.hands)
        for drawn, weight, grades in zip(
            sample.drawn, sample.stand_for(len(results)), results, strict=False
        ):
            if isinstance(grades, str):
                self._population -= weight
                continue
            steps = drawn.hand.history.steps()
            self.hands.append((drawn, [Decision(drawn, steps[g.step][0], g) for g in grades]))
            self._weights.append(weight)

    @property
    def decisions(self) -> list[Decision]:
        """In the log's order."""
        return sorted((d for _, own in self.hands for d in own), key=lambda d: d.drawn.place)

    def mistakes(self) -> list[Decision]:
        return sorted((d for d in self.decisions if d.is_mistake), key=lambda d: -d.loss_mbb)

    def loss(self, counts: Callable[[Decision], bool] = lambda decision: True) -> Loss:
        """Each hand of the log has a figure: its loss times what it stands for, or 0 if it was
        not drawn. The estimate is their mean."""
        figures = np.array([sum(d.loss_mbb for d in own if counts(d)) for _, own in self.hands])
        figures = figures * self._weights
        hands = max(self._population, len(figures))
        mean = float(figures.sum() / hands)
        if len(figures) < 2:
            return Loss(mean, None)
        variance = max(figures @ figures - hands * mean**2, 0) / (hands - 1)
        return Loss(mean, student_t(len(figures) - 1) * math.sqrt(variance / hands))

    def by_street(self) -> dict[str, Loss]:
        decisions = sorted(self.decisions, key=lambda decision: decision.before.round)
        streets = dict.fromkeys(decision.street for decision in decisions)
        return {street: self._loss_where("street", street) for street in streets}

    def by_kind(self) -> dict[str, Loss]:
        """The costliest first."""
        kinds = {kind for decision in self.decisions if (kind := decision.kind)}
        losses = {kind: self._loss_where("kind", kind) for kind in sorted(kinds)}
        return dict(sorted(losses.items(), key=lambda item: -item[1].loss_mbb_per_hand))

    def _loss_where(self, field: str, wanted: str) -> Loss:
        return self.loss(lambda decision: getattr(decision, field) == wanted)
