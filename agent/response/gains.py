"""Finds where a response gains more than sound play would from the same opponent.

Sound play is the equilibrium of the same subgame, with the usual sizes. At each decision that it
reaches, the response's action is credited with its value less that of sound play's. By the
performance difference lemma, the credits add up to all that the response gains in the round.
"""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from offtree.agent.response.sizes import RESPONDING
from offtree.agent.response.solve import Decision, Response, count_pairs
from offtree.agent.response.survey import Survey
from offtree.agent.search.hands import Choices
from offtree.game.history import History
from offtree.solver.betting.bets import Raise
from offtree.solver.betting.tree import grow_tree
from offtree.solver.subgame.public_states import PublicStates
from offtree.support.kernels.arrays import Array

_ITERATIONS = 150


class Gain(NamedTuple):
    before: History
    action: int  # the responder's
    chips: float  # for each hand that comes to the start of the response
    likeliest_hand: int  # the opponent's, when it last acted or is next to


def gains_over_sound_play(
    response: Response, survey: Survey, cards: PublicStates, check_stop: Callable[[], None]
) -> list[Gain]:
    start = response.start
    position = response.position
    tree = grow_tree(start, _SoundBets(survey, start, 1 - position))
    sound = Response(position, tree, cards, response.ranges, None, _ITERATIONS, check_stop)
    pairs = count_pairs(start.game, response.ranges)
    gains = _gains(response, sound, start, response.ranges)
    return [gain._replace(chips=gain.chips / pairs) for gain in gains if gain.chips]


class _SoundBets:
    """The usual sizes, and for the opponent also those that it really makes."""

    def __init__(self, survey: Survey, start: History, opponent: int) -> None:
        self._survey = survey
        self._usual = RESPONDING.bets(start)
        self._round = start.round
        self._opponent = opponent

    def raises(self, history: History) -> list[Raise]:
        by_total = {move.to: move for move in self._usual.raises(history)}
        if history.round == self._round and history.actor == self._opponent:
            by_total |= {move.to: move for move in self._survey.raises(history)}
        return sorted(by_total.values())

    def memory(self, history: History) -> Hashable:
        return self._survey.memory(history) if history.round == self._round else None


def _gains(response: Response, sound: Response, history: History, ranges: Array) -> Iterator[Gain]:
    """`ranges` are those of sound play against the real opponent."""
    decision = response.decisions.get(history.actions)
    if decision is None or history.actions not in sound.decisions:
        return
    choices = decision.choices
    if history.actor == response.position:
        choices = sound.decisions[history.actions].choices
        choices = {action: choices[action] for action in choices if action in decision.values}
        yield from _gains_at(history, decision, choices, ranges)
    for action, chances in choices.items():
        onward = ranges.copy()
        onward[history.actor] *= chances
        if onward[history.actor].any():
            yield from _gains(response, sound, history.after(action), onward)


def _gains_at(
    history: History, decision: Decision, sound_choices: Choices, ranges: Array
) -> Iterator[Gain]:
    """On a rare line the response lacks some sizes. A hand that mostly takes them is left out."""
    valued = sum(sound_choices.values())
    weighted = sum(chances * decision.values[action] for action, chances in sound_choices.items())
    sound_value = weighted / np.maximum(valued, 1e-30)
    reach = ranges[history.actor] * (valued > 0.5)
    likeliest = int(ranges[1 - history.actor].argmax())
    for action, chances in decision.choices.items():
        advantage = decision.values[action] - sound_value
        yield Gain(history, action, float((reach * chances) @ advantage), likeliest)
