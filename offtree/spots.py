"""The part of the Python API that solves one spot of hold'em."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from offtree.solver.spot.blocks import Blocks
    from offtree.solver.spot.reading import Reading

_TARGETS = ("accuracy", "iterations", "low_memory")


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
    _reading: "Reading" = field(repr=False, compare=False)

    def strategy(self, line: str = "") -> dict[str, dict[str, float]]:
        """For each hand that the player to act may hold, the chance of each action."""
        decision = self._reading.decision(line)
        return {
            hand: dict(zip(decision.actions, chances, strict=True))
            for hand, (_, chances) in decision.by_hand().items()
        }

    def action_values(self, line: str = "") -> dict[str, dict[str, float | None]]:
        """For the same hands, the value of each action. It is None for a hand that no hand of the
        opponent can meet there."""
        decision = self._reading.decision(line)
        return {
            hand: dict(zip(decision.actions, values, strict=True))
            for hand, values in decision.values_by_hand().items()
        }

    def range(self, action: str, line: str = "") -> str:
        """The hands with which the player to act takes an action, as text for any solver."""
        return self._reading.range_text(action, line)

    def save(self, file: str | os.PathLike[str], *, river: bool = True) -> None:
        """Writes a file that `spot` opens. Without the river it is far smaller, and each river is
        solved when it is asked for."""
        from offtree.solver.spot.files import save_spot

        save_spot(Path(file), self._reading.blocks, river and self._reading.blocks.has_river)


def spot(
    file: str | os.PathLike[str] | None = None, *, threads: int | None = None, **keys: Any
) -> SolvedSpot:
    """Solves a spot. `keys` are those of a spot's TOML file, and replace the file's. A file
    that has been saved is opened, and goes on if `accuracy` or `iterations` asks for more.

    >>> solved = spot(board="Ks9h5d2c7h", oop="AA,33", ip="QQ", pot=100, stack=100, accuracy=0.01)
    >>> round(solved.oop_ev), round(solved.strategy("all-in")["QsQh"]["call"], 1)
    (75, 0.5)
    """
    from offtree.support.errors import InputError

    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads must be from 1 to 1,024, not {threads}")
    return Task(None if file is None else Path(file), keys, threads).finish()


class Task:
    """A spot that has been set up, with the file that it was saved in if there is one."""

    def __init__(self, file: Path | None, keys: dict[str, Any], threads: int | None) -> None:
        from offtree.solver.spot.config import load_spot
        from offtree.solver.spot.files import SavedBlocks, is_saved
        from offtree.solver.spot.solution import Solution
        from offtree.support.errors import InputError

        self.saved = SavedBlocks(file, threads) if file and is_saved(file) else None
        self.needs_solving = True
        if self.saved is None:
            self.solution = Solution(load_spot(file, keys, _after_preflop), threads)
            return
        targets = {key: value for key, value in keys.items() if value is not None}
        if fixed := [key for key in targets if key not in _TARGETS]:
            raise InputError(
                f"{file}: is solved, so its {fixed[0]} cannot change, but its accuracy can"
            )
        self.solution = self.saved.aiming_at(targets) if targets else self.saved.solution
        wanted, reached = self.solution.spot, self.saved.figures
        short = reached.exploitability_percent > wanted.accuracy
        asks_for_more = bool(targets.keys() - {"low_memory"})
        self.needs_solving = asks_for_more and short and reached.iterations < wanted.iterations

    def finish(self, should_stop: Callable[[], bool] = lambda: False) -> SolvedSpot:
        from offtree.solver.spot.blocks import SolvedBlocks
        from offtree.solver.spot.smaller import require_room
        from offtree.support.events import log

        if self.saved and not self.needs_solving:
            return _as_solved(self.saved)
        require_room(self.solution)
        if self.saved and self.saved.has_river:
            self.saved.restore(self.solution)
        elif self.saved:
            log.warning("the river was left out of this file, so the solve starts again")
        self.solution.solve(should_stop)
        return _as_solved(SolvedBlocks(self.solution))


def _as_solved(blocks: "Blocks") -> SolvedSpot:
    from offtree.solver.spot.reading import Reading

    figures = blocks.figures
    return SolvedSpot(
        oop_ev=figures.oop_ev,
        ip_ev=blocks.solution.pot - figures.oop_ev,
        oop_equity=figures.oop_equity,
        ip_equity=1 - figures.oop_equity,
        oop_value_bounds=(figures.least_value, figures.most_value),
        exploitability_percent=figures.exploitability_percent,
        iterations=figures.iterations,
        seconds=figures.seconds,
        memory_bytes=figures.memory_bytes,
        _reading=Reading(blocks),
    )


def _after_preflop(betting: str) -> dict[str, Any]:
    """The keys that the champion's play gives, in the chips of its game."""
    from offtree.agent.bot import PureBot
    from offtree.agent.preflop import ranges_after
    from offtree.agent.roster import load_bot
    from offtree.game.history import parse_history
    from offtree.solver.cards.range_text import format_range
    from offtree.solver.spot.config import holdem
    from offtree.support.errors import InputError, quoted

    history = parse_history(holdem(), "".join(betting.split()).replace(",", ""))
    if history.finished or history.round != 1 or not history.text.endswith("/"):
        raise InputError(
            f"{quoted(betting)} must end as the flop comes, with chips left to bet, as r250c does"
        )
    champion = load_bot("champion")
    assert isinstance(champion, PureBot)
    oop, ip = map(format_range, ranges_after(champion, history))
    stack = holdem().stacks[0] - history.spent[0]
    return {"oop": oop, "ip": ip, "pot": sum(history.spent), "stack": stack}
