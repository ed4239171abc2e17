"""Grades a sample as a run, so that it can be saved, and spread over machines."""

from contextlib import closing
from typing import NamedTuple

from offtree.agent.names import parse_bot_name
from offtree.agent.review.following import follower_for
from offtree.agent.review.grades import Grade, UngradableError, grade_hand
from offtree.agent.roster import Roster
from offtree.arena.review.sampling import Sample
from offtree.arena.review.summary import Review
from offtree.arena.runs.run import Run
from offtree.arena.runs.sources import Source
from offtree.arena.runs.stopping import keeping
from offtree.game.cards import Cards
from offtree.game.definition import Game, load_game
from offtree.game.history import parse_history
from offtree.support.progress import progress

_Saved = list[tuple[int, int, list[tuple[int, float]]]] | str
"""A hand's grades as a journal holds them, or why it has none."""


class _Job(NamedTuple):
    game: Game
    position: int
    betting: str
    hole: Cards
    board: Cards


def review_sample(sample: Sample, seed: int, run: Run) -> Review:
    """It raises `Stopped` if it ends early."""
    jobs = [
        _Job(hand.history.game, hand.position, hand.history.text, hand.hole, hand.board)
        for hand in (drawn.hand for drawn in sample.drawn)
    ]
    follower_for(jobs[0].game)  # it may refuse the game
    results: list[list[Grade] | str] = []
    hunl = load_game("hunl")
    champion = run.make(Source(hunl, parse_bot_name("champion")), Roster([], hunl))
    with (
        run.opened("review", [champion], {"seed": seed, "the player's log": sample.digest}),
        keeping(lambda: Review(sample, results)),
        closing(run.map("grades", _grade, jobs)) as graded,
        progress("grading") as report,
    ):
        for saved in graded:
            results.append(_from_saved(saved))
            report(len(results) / len(jobs))
    return Review(sample, results)


def _grade(job: _Job) -> _Saved:
    try:
        grades = grade_hand(job.position, parse_history(job.game, job.betting), job.hole, job.board)
    except UngradableError as error:
        return str(error)
    return [(grade.step, grade.taken, [*grade.values.items()]) for grade in grades]


def _from_saved(saved: _Saved) -> list[Grade] | str:
    if isinstance(saved, str):
        return saved
    return [Grade(step, taken, dict(values)) for step, taken, values in saved]
