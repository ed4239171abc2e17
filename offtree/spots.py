"""The part of the Python API that solves one spot of hold'em."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from offtree.solver.spot.solution import Solution


@dataclass(frozen=True)
class SolvedSpot:
    """A value is the chips that a player collects from the final pot, less what it puts in from the
    spot on. A line is the actions and cards that lead to a decision, as in `"check,bet 50"`."""

    oop_ev: float
    ip_ev: float
    oop_equity: float
    ip_equity: float
    oop_value_bounds: tuple[float, float]
    """The exact value lies between them."""
    exploitability_percent: float
    iterations: int
    seconds: float
    memory_bytes: int
    _solution: "Solution" = field(repr=False, compare=False)

    def strategy(self, line: str = "") -> dict[str, dict[str, float]]:
        """For each hand that the player to act may hold, the chance of each action."""
        decision = self._solution.decision(line)
        return {
            hand: dict(zip(decision.actions, chances, strict=True))
            for hand, (_, chances) in decision.by_hand().items()
        }

    def range(self, action: str, line: str = "") -> str:
        """The hands with which the player to act takes an action, as text for any solver."""
        return self._solution.range_text(action, line)


def spot(
    file: str | os.PathLike[str] | None = None, *, threads: int | None = None, **keys: Any
) -> SolvedSpot:
    """Solves a spot. `keys` are those of a spot's TOML file, and replace the file's.

    >>> solved = spot(board="Ks9h5d2c7h", oop="AA,33", ip="QQ", pot=100, stack=100, accuracy=0.01)
    >>> round(solved.oop_ev), round(solved.strategy("all-in")["QsQh"]["call"], 1)
    (75, 0.5)
    """
    from offtree.solver.spot.config import load_spot
    from offtree.solver.spot.solution import Solution
    from offtree.support.errors import InputError

    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads must be from 1 to 1,024, not {threads}")
    return finish(Solution(load_spot(None if file is None else Path(file), keys), threads))


def finish(solution: "Solution", should_stop: Callable[[], bool] = lambda: False) -> SolvedSpot:
    began = time.perf_counter()
    solution.solve(should_stop)
    seconds = solution.setup_seconds + time.perf_counter() - began
    value, equity, subgame = solution.value(), solution.equity(), solution.subgame
    values = (value, solution.spot.pot - value, equity, 1 - equity, solution.bounds)
    effort = (subgame.iterations, seconds, subgame.memory_bytes)
    return SolvedSpot(*values, solution.exploitability_percent, *effort, solution)
