"""The changes that would make a spot fit in memory."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from offtree.solver.spot.betting import facing, grow_spot_tree
from offtree.solver.spot.config import PLAYERS, STREETS, key_for, read_spot
from offtree.solver.spot.sizes import parse_spot_size, size_words
from offtree.solver.spot.solution import Solution
from offtree.support import memory

_WORTH_NAMING = 0.95  # of the memory without the change
_FLAGS = {"low_memory": "--low-memory", "all_in": "--no-all-in"}


class Saving(NamedTuple):
    options: str
    memory_bytes: int
    all_options: str  # with every earlier change too
    all_memory_bytes: int


def savings(solution: Solution) -> Iterator[Saving]:
    """From the change that usually costs the least value. Each builds on those before it."""
    keys = solution.spot.keys
    together: dict[str, Any] = {}
    needed = solution.subgame.memory_bytes
    for change in _changes(solution):
        after = _memory_with(solution, keys | together | change)
        if after < _WORTH_NAMING * needed:
            alone = _memory_with(solution, keys | change) if together else after
            together |= change
            needed = after
            yield Saving(_as_options(change), alone, _as_options(together), after)


def require_room(solution: Solution) -> None:
    needed, available = solution.subgame.memory_bytes, memory.available_bytes()
    if needed > available:
        memory.require_memory(needed, "this spot", _mend(solution, available))


def _mend(solution: Solution, available: int) -> str:
    for saving in savings(solution):
        for options, needed in (saving[:2], saving[2:]):
            if needed <= available:
                return f"with {options} it needs {memory.format_bytes(needed)}"
    return "use narrower ranges, or start on a later street"


def _changes(solution: Solution) -> Iterator[dict[str, Any]]:
    max_bets = solution.spot.max_bets
    streets = STREETS[solution.tree.start.round - 1 :][::-1]
    yield {"low_memory": True}
    yield {"all_in": False}
    yield {"max_bets": min(max_bets, 3)}
    for street in streets:
        yield _with_fewer(solution, street, "raises", 1)
    yield {"max_bets": min(max_bets, 2)}
    for street in streets:
        yield _with_fewer(solution, street, "bets", 1)
    for street in streets:
        yield _with_fewer(solution, street, "raises", 0)


def _with_fewer(solution: Solution, street: str, kind: str, count: int) -> dict[str, str]:
    """A size in the middle is the one that stays."""
    keys, change = solution.spot.keys, {}
    here = facing(solution.spot, solution.tree.start)
    here = here._replace(bet=here.pot // 4)
    for player in PLAYERS:
        words = size_words(keys[key_for(keys, player, street, kind)])
        words.sort(key=lambda word: parse_spot_size(word, raising=True).raise_by(here))
        if len(words) > count:
            change[f"{player}_{street}_{kind}"] = words[len(words) // 2] if count else "none"
    alike = len(change) == len(PLAYERS) and len(set(change.values())) == 1
    if alike and not change.keys() & keys.keys():
        return {f"{street}_{kind}": change.popitem()[1]}
    return change


def _memory_with(solution: Solution, keys: Mapping[str, Any]) -> int:
    if keys == solution.spot.keys:
        return solution.subgame.memory_bytes
    spot, cards = read_spot(keys, "options"), solution.subgame.cards
    precision = (solution.may_pack, solution.saves_memory(spot))
    kind = type(solution.subgame)
    return kind(grow_spot_tree(spot), cards, solution.threads, *precision).memory_bytes


def _as_options(change: Mapping[str, Any]) -> str:
    return " ".join(
        _FLAGS.get(key) or f"--{key.replace('_', '-')} {value}" for key, value in change.items()
    )
