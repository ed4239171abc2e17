"""The subgame solver, beside postflop-solver on the same trees and ranges."""

import functools
import json
import statistics
import time
from pathlib import Path
from typing import Any

from benchmarks.measuring import (
    ROOT,
    RUNS,
    alternating_medians,
    peer_folder,
    report,
    require,
    run,
    seconds_of,
)
from offtree.solver.cards.range_text import format_range, parse_range
from offtree.solver.spot.config import load_spot
from offtree.solver.spot.solution import Solution, warm_up
from offtree.support.threads import map_in_order

ACCURACIES = (0.5, 0.1)
_KEYS = ("board", "oop", "ip", "pot", "stack", "bets", "raises")
_STORED = ("board", "oop_range", "ip_range", "pot", "effective_stack", "bet_sizes", "raise_sizes")

# The big blind has called the button's raise, with stacks of 100 big blinds.
_DEEP_FLOP = {
    "board": "Td9d6h",
    "oop": "99-22,AJs-A2s,KJs-K2s,QJs-Q2s,J9s-J4s,T8s-T6s,96s+,85s+,74s+,63s+,53s+,43s,"
    "AJo-A5o,KQo-K9o,Q9o+,J9o+,T8o+,98o,87o",
    "ip": "22+,A2s+,K2s+,Q4s+,J6s+,T6s+,96s+,85s+,75s+,64s+,54s,A4o+,K9o+,Q9o+,J9o+,T8o+,98o",
    "pot": 55,
    "stack": 975,
    "bets": [0.66],
    "raises": [1],
}


def _spots() -> dict[str, dict[str, Any]]:
    known = json.loads((ROOT / "tests/data/spots.json").read_text())["spots"]
    spots = {s["name"]: dict(zip(_KEYS, map(s.get, _STORED), strict=True)) for s in known}
    large = {"stack": 2000, "pot": 100, "bets": [0.25, 0.5, 1, 2], "raises": [0.5, 1]}
    every = dict.fromkeys(("oop", "ip"), format_range(parse_range("all")))
    wide = {key: spots["turn-two-tone-wide"][key] for key in ("oop", "ip")}
    return spots | {
        "river-wide-large-tree": spots["river-dry-wide"] | large,
        "river-narrow-large-tree": spots["river-paired-narrow"] | large,
        "flop-two-tone-wide": spots["flop-rainbow-narrow"] | wide | {"board": "Td9d6h"},
        "river-every-hand": spots["river-dry-wide"] | every,
        "turn-every-hand": spots["turn-two-tone-wide"] | every,
    }


def _ours(spot: dict[str, Any], accuracy: float, threads: int = 1) -> tuple[float, Solution]:
    """The CPU time includes setting up and checking the accuracy. The peer's leaves out checks."""
    loaded, began = load_spot(None, spot | {"accuracy": accuracy}), time.process_time()
    solution = Solution(loaded, threads)
    solution.solve()
    return time.process_time() - began, solution


def _theirs(peer: Path, spot: dict[str, Any], accuracy: float) -> Any:
    words = [",".join(map(str, v)) if isinstance(v, list) else v for v in map(spot.get, _KEYS)]
    return run(peer, *words, accuracy).json


def _compare(peer: Path | None, name: str, spot: dict[str, Any], accuracy: float) -> None:
    """Medians of alternating runs on one thread."""
    ours, theirs = [], []
    for _ in range(RUNS):
        seconds, solution = _ours(spot, accuracy)
        ours.append(seconds)
        theirs += [_theirs(peer, spot, accuracy)] if peer else []
    seconds = statistics.median(ours)
    figure = f"{seconds:.3f} s, {solution.subgame.memory_bytes / 1e6:.1f} MB"
    if theirs:
        gap = abs(theirs[0]["oop_ev"] - solution.value())
        require(gap < 4 * accuracy / 100 * spot["pot"], f"the values of {name} differ")
        other = statistics.median(found["seconds"] for found in theirs)
        figure += f"; theirs {other:.3f} s, {theirs[0]['memory_bytes'] / 1e6:.1f} MB"
        figure += f"; {seconds / other:.2f} of their time"
    report(f"{name}, to {accuracy}%", figure)


def beside_the_peer() -> None:
    peer = peer_folder("POSTFLOP_SOLVER")
    warm_up()
    for name, spot in _spots().items():
        for accuracy in ACCURACIES:
            _compare(peer, name, spot, accuracy)


def deep_flop() -> None:
    peer = peer_folder("POSTFLOP_SOLVER")
    warm_up()
    _compare(peer, "flop-wide-deep", _DEEP_FLOP, ACCURACIES[0])


def low_memory() -> None:
    """One run each, since the memory does not vary."""
    peer = peer_folder("POSTFLOP_SOLVER")
    warm_up()
    for name, spot in _spots().items():
        if name.startswith("river"):
            continue
        seconds, solution = _ours(spot | {"low_memory": True}, ACCURACIES[-1])
        require(solution.exploitability_percent <= ACCURACIES[-1], f"{name} has stalled")
        figure = f"{seconds:.3f} s, {solution.subgame.memory_bytes / 1e6:.2f} MB"
        if peer:
            figure += f"; theirs {_theirs(peer, spot, 0)['memory_bytes_16'] / 1e6:.2f} MB"
        report(f"{name}, to {ACCURACIES[-1]}%", figure, "no more memory")


def two_threads() -> None:
    """Two solves side by side share nothing, and so show what a second core is worth here."""
    spot = _spots()["flop-two-tone-wide"]
    warm_up()

    def side_by_side(accuracy: float) -> None:
        list(map_in_order(functools.partial(_ours, spot), [accuracy] * 2, threads=2))

    for accuracy in ACCURACIES:
        solves = [functools.partial(_ours, spot, accuracy, threads) for threads in (1, 2)]
        solves.append(functools.partial(side_by_side, accuracy))
        timed = (functools.partial(seconds_of, solve) for solve in solves)
        one, two, both = alternating_medians(*timed)
        figure = f"{one / two:.2f} ({one:.1f} and {two:.1f} s)"
        report(f"a flop to {accuracy}% on two threads, over one", figure, "1.8")
        report("two such solves side by side, over one by one", f"{2 * one / both:.2f}")


BENCHMARKS = {
    "spots": beside_the_peer,
    "spot-deep": deep_flop,
    "spot-memory": low_memory,
    "spot-threads": two_threads,
}
