"""What one hand teaches about the opponent, from nothing but what the protocol shows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from offtree.agent.adapt.model import Model, Seen
from offtree.agent.adapt.situations import (
    CALLS,
    FIRST_SIZE,
    FOLDS,
    SITUATION,
    grades_of,
    outcome_of,
    situation_at,
)
from offtree.agent.search.hands import Choices, hand_numbers
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.protocol import MatchState, winnings
from offtree.game.rules import CALL, FOLD
from offtree.solver.cards.boards import all_hands, possible_hands, set_of
from offtree.solver.cards.equity import edges, equities_on
from offtree.support.kernels.arrays import Array

RAISES = FIRST_SIZE
MOVES = (FOLDS, CALLS, RAISES)
"""A *move* is an outcome with the size left out."""

_HOLDINGS = 64
_ROUGHNESS = 0.04  # a sound player mixes otherwise than one solve does


class Lesson(NamedTuple):
    seen: Seen
    sound: Array  # [decision, move]: the share of its range with which a sound player makes it
    support: Array  # [decision]: how much better the model foresaw it than sound play did, in nats
    chips: float  # that the bot won, with some luck taken out

    @property
    def moves(self) -> Array:
        return np.minimum(self.seen.outcomes, RAISES)

    def pack(self) -> list[object]:
        situations, outcomes, grades = self.seen
        arrays = (situations, outcomes, grades, self.sound, self.support)
        return [*(array.tobytes() for array in arrays), grades.shape[1], self.chips]

    @classmethod
    def unpack(cls, packed: Sequence[Any]) -> "Lesson":
        situations, outcomes, grades, sound, support, rounds, chips = packed
        seen = Seen(
            np.frombuffer(situations, SITUATION),
            np.frombuffer(outcomes, np.uint8),
            np.frombuffer(grades, np.uint8).reshape(-1, rounds),
        )
        return cls(
            seen, np.frombuffer(sound).reshape(-1, len(MOVES)), np.frombuffer(support), chips
        )


def study(
    state: MatchState, sound: Sequence[Choices], model: Model, played: Mapping[int, Choices]
) -> Lesson:
    """`sound` is how a sound player makes the opponent's decisions, as far as there was time to
    solve them. `played` has the bot's own choices, by the number of actions before each."""
    game = state.history.game
    opponent = 1 - state.position
    steps = [step for step in state.history.steps() if step[0].actor == opponent][: len(sound)]
    situations = np.concatenate([np.zeros(0, SITUATION), *(situation_at(h) for h, _ in steps)])
    outcomes = np.array([outcome_of(*step) for step in steps], np.uint8)
    rounds = range(situations["round"].max(initial=0) + 1)
    boards = [state.board[: game.board_sizes[round_]] for round_ in rounds]
    grades = np.column_stack([grades_of(equities_on(game, board)) for board in boards])
    possible = possible_hands(game, state.hole + state.board)
    shown = _number_of(game, state.holes[opponent]) if state.holes[opponent] else None

    # Each of the two explanations follows the opponent's range in its own way.
    by_model = by_sound = possible / possible.sum()
    chances = model.chances(situations)
    shares = np.zeros((len(steps), len(MOVES)))
    support = np.zeros(len(steps))
    for number, outcome in enumerate(outcomes):
        move = min(outcome, RAISES)
        modelled = chances[:, number, grades[:, situations["round"][number]]]
        modelled_move = modelled[RAISES:].sum(axis=0) if move == RAISES else modelled[move]
        moves = _by_move(sound[number])
        shares[number] = moves @ by_sound
        sound_move = (1 - _ROUGHNESS) * moves[move] + _ROUGHNESS / len(MOVES)
        support[number] = np.log((by_model @ modelled_move) / (by_sound @ sound_move))
        by_model = _given(by_model, modelled[outcome])
        by_sound = _given(by_sound, sound_move)
    if shown is not None and steps:
        support += np.log(by_model[shown] / by_sound[shown]) / len(steps)

    holdings = grades[[shown]] if shown is not None else _sample(grades[possible])
    return Lesson(Seen(situations, outcomes, holdings), shares, support, _chips(state, played))


def _by_move(choices: Choices) -> Array:
    """[move, hand]."""
    folds = choices.get(FOLD, np.zeros_like(choices[CALL]))
    return np.array([folds, choices[CALL], (1 - folds - choices[CALL]).clip(0)])


def _given(belief: Array, chances: Array) -> Array:
    return belief * chances / (belief @ chances)


def _sample(grades: Array) -> Array:
    """Holdings that are spread evenly from the weakest to the best."""
    if len(grades) <= _HOLDINGS:
        return grades
    places = ((np.arange(_HOLDINGS) + 0.5) * len(grades) / _HOLDINGS).astype(int)
    return grades[np.lexsort(grades.T)[places]]


def _chips(state: MatchState, played: Mapping[int, Choices]) -> float:
    """At a showdown, the mean over all the hands with which the bot would have played so, and over
    the cards that came after an all-in. That has no bias, as the opponent saw none of them."""
    history = state.history
    game = state.history.game
    if not history.showdown:
        return winnings(state)
    theirs = state.holes[1 - state.position]
    round_ = int(history.field("round"))
    board = state.board[: game.board_sizes[round_]]
    reach = 1.0 * possible_hands(game, theirs + board)
    for step, (before, action) in enumerate(history.steps()):
        if before.actor == state.position:
            reach *= played.get(step, {}).get(action, 0)
    own = _number_of(game, state.hole)
    if not reach[own]:  # it did not play by its choices
        reach = 1.0 * (np.arange(len(all_hands(game)[1])) == own)
    their_edges = edges(game, np.array([_number_of(game, theirs)]), set_of(board), round_)[0]
    return -min(history.spent) * float(their_edges @ reach / reach.sum())


def _number_of(game: Game, hole: Cards) -> int:
    return int(hand_numbers(game, np.array([hole]))[0])
