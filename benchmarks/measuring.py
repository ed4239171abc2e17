"""What the benchmarks share."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

OFFTREE = (sys.executable, "-P", "-m", "offtree")
ROOT = Path(__file__).parents[1]
RUNS = 3


class Metered(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def report(what: str, figure: str, target: str = "") -> None:
    print(f"  {what:<51} {figure:<33} {target and f'target: {target}'}".rstrip(), flush=True)


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def alternating_medians(*measures: Callable[[], float], runs: int = RUNS) -> list[float]:
    """They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(runs)]
    return [statistics.median(figures) for figures in zip(*rounds, strict=True)]


def win_rate(result: Any) -> str:
    return (
        f"{result['mbb_per_hand']:+,.0f} ± {result['ci95_mbb']:,.0f} in {result['hands']:,} hands"
    )


def run(*command: object, **options: Any) -> Metered:
    with tempfile.NamedTemporaryFile("r") as figures:
        meter = (sys.executable, "-I", "-S", ROOT / "benchmarks/meter.py", figures.name)
        words = [str(word) for word in (*meter, *command)]
        done = subprocess.run(words, stdout=subprocess.PIPE, text=True, **options)
        require(done.returncode == 0, f"{command} failed")
        seconds, kilobytes = map(float, figures.read().split())
    return Metered(seconds, kilobytes * 1024 / 1e6, done.stdout)


def offtree(*arguments: object, **options: Any) -> Metered:
    return run(*OFFTREE, *arguments, "--json", "--quiet", **options)


def peer_folder(variable: str) -> Path | None:
    if not os.environ.get(variable):
        report("the peer", f"skipped: set {variable}")
        return None
    return Path(os.environ[variable])


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"the benchmark failed: {fault}")
