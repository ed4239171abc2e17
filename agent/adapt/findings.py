"""Says how a player departs from sound play, in a player's words."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from offtree.agent.adapt.lesson import RAISES, Lesson
from offtree.agent.adapt.situations import CALLS, EQUITY_OF_GRADE, FIRST_SIZE, FOLDS
from offtree.game.definition import Game
from offtree.solver.betting.bets import ROUND_NAMES
from offtree.support.kernels.arrays import Array

_CLEAR = 3.0  # standard errors, since some thirty things are looked at
_LEAST_GAP = 0.1  # sound players differ by less than this among themselves
_LEAST_CASES = 8
_MOST_LEAKS = 8
_SMALL_BET, _LARGE_BET = 0.45, 0.9  # in pots
_FIRST_LARGE_OUTCOME = FIRST_SIZE + 2


class Leak(NamedTuple):
    kind: str
    round: int | None  # from 1
    seen: float
    sound: float | None
    cases: int
    text: str
    clarity: float  # in standard errors


class _Decisions(NamedTuple):
    situations: Array
    outcomes: Array
    sound: Array
    equities: Array  # of the hand, or NaN if it was not shown


def find_leaks(game: Game, lessons: Sequence[Lesson]) -> list[dict[str, Any]]:
    """The clearest first."""
    if not lessons:
        return []
    decisions = _Decisions(
        situations=np.concatenate([lesson.seen.situations for lesson in lessons]),
        outcomes=np.concatenate([lesson.seen.outcomes for lesson in lessons]),
        sound=np.concatenate([lesson.sound for lesson in lessons]),
        equities=np.concatenate([_shown_equities(lesson) for lesson in lessons]),
    )
    leaks = [*_frequencies(game, decisions), *_blind_to_size(decisions), *_size_tell(decisions)]
    clear = [leak for leak in leaks if leak.cases >= _LEAST_CASES and leak.clarity >= _CLEAR]
    clear.sort(key=lambda leak: -leak.clarity)
    return [leak._asdict() for leak in clear[:_MOST_LEAKS]]


def _shown_equities(lesson: Lesson) -> Array:
    situations, _, grades = lesson.seen
    if len(grades) > 1:
        return np.full(len(situations), np.nan)
    return EQUITY_OF_GRADE[grades[0, situations["round"]]]


def _frequencies(game: Game, decisions: _Decisions) -> Iterator[Leak]:
    situations = decisions.situations
    moves = np.minimum(decisions.outcomes, RAISES)
    facing = situations["raises"] > 0
    may_raise = situations["smallest"] > 0
    may_fold = situations["faced"] > 0
    for round_ in range(game.rounds):
        name = ROUND_NAMES[round_] if game.rounds == len(ROUND_NAMES) else f"round-{round_ + 1}"
        bets = "raises" if round_ == 0 and game.blinds[0] != game.blinds[1] else "bets"
        habits = [
            ("folds", FOLDS, facing, f"folds to {{}} of {name} {bets}"),
            ("raises", RAISES, facing & may_raise, f"raises {{}} of {name} {bets}"),
            ("bets", RAISES, ~facing & may_raise, f"{bets} in {{}} of unopened {name} pots"),
            ("gives up", FOLDS, ~facing & may_fold, "folds {} of small blinds"),
        ]
        for kind, move, where, words in habits:
            cases = np.flatnonzero(where & (situations["round"] == round_))
            if not len(cases):
                continue
            seen = float(np.mean(moves[cases] == move))
            expected = decisions.sound[cases, move]
            sound = float(expected.mean())
            if abs(seen - sound) >= _LEAST_GAP:
                text = f"{words.format(f'{seen:.0%}')}, where {sound:.0%} is right"
                clarity = abs(seen - sound) / _standard_error(expected)
                yield Leak(kind, round_ + 1, seen, sound, len(cases), text, clarity)


def _blind_to_size(decisions: _Decisions) -> Iterator[Leak]:
    """It is left unsaid of a player that never folds, or always does."""
    faced = decisions.situations["faced"] * (decisions.situations["raises"] > 0)
    groups = ((faced > 0) & (faced <= _SMALL_BET), faced >= _LARGE_BET)
    cases = min(int(group.sum()) for group in groups)
    if not cases:
        return
    small, large = (float(np.mean(decisions.outcomes[group] == FOLDS)) for group in groups)
    expected = [decisions.sound[group, FOLDS] for group in groups]
    sound_small, sound_large = (float(chances.mean()) for chances in expected)
    rise = large - small
    sound_rise = sound_large - sound_small
    if rise < sound_rise / 3 and 0.05 < small < 0.95:
        text = (
            f"hardly notices the size of a bet: folds to {small:.0%} of small ones and {large:.0%} "
            f"of large ones, where {sound_small:.0%} and {sound_large:.0%} are right"
        )
        clarity = (sound_rise - rise) / math.hypot(*map(_standard_error, expected))
        yield Leak("blind to size", None, rise, sound_rise, cases, text, clarity)


def _size_tell(decisions: _Decisions) -> Iterator[Leak]:
    shown = ~np.isnan(decisions.equities) & (decisions.outcomes > CALLS)
    is_large = decisions.outcomes >= _FIRST_LARGE_OUTCOME
    small = decisions.equities[shown & ~is_large]
    large = decisions.equities[shown & is_large]
    cases = min(len(small), len(large))
    if cases and abs(gap := float(large.mean() - small.mean())) >= 2 * _LEAST_GAP:
        text = (
            f"shows {'better' if gap > 0 else 'worse'} hands after large bets than after small "
            f"ones: they beat {large.mean():.0%} and {small.mean():.0%} of all hands"
        )
        error = math.sqrt(large.var() / len(large) + small.var() / len(small))
        yield Leak("size tell", None, gap, None, cases, text, abs(gap) / max(error, 0.01))


def _standard_error(chances: Array) -> float:
    """Of the share of cases in which something happens. No chance counts as quite certain."""
    chances = chances.clip(0.05, 0.95)
    return math.sqrt((chances * (1 - chances)).sum()) / len(chances)
