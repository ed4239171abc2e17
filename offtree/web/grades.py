"""A graded decision, as `assets/grades.js` draws it."""

from typing import Any

from offtree.agent.review.grades import Grade
from offtree.arena.review.summary import is_mistake
from offtree.game.history import History
from offtree.game.wording import describe_action


def draw_grade(before: History, grade: Grade, unit: float = 1) -> dict[str, Any]:
    """`unit` is how many of the game's chips are shown as 1."""
    actions = list(grade.values)
    return {
        "step": grade.step,
        "values": [
            [describe_action(before, action, unit), round(value / unit, 2)]
            for action, value in grade.values.items()
        ],
        "taken": actions.index(grade.taken),
        "best": actions.index(grade.best),
        "loss": round(grade.loss / unit, 2),
        "mistake": is_mistake(before, grade),
    }
