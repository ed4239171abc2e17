"""How strong the champion's recipe is after a given time, and how it trains on a cluster.

TRAINING_MINUTES lists other times than 1, 4 and 16. TRAINING_ITERATIONS and TRAINING_WORKERS set
the cluster's work and size.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.measuring import RUNS, offtree, report, win_rate
from offtree.arena.cluster.training import copies_on
from offtree.solver.files.recipe import Recipe, load_recipe
from offtree.solver.files.strategy import Strategy
from offtree.solver.training.plan import Plan, plan_solve
from offtree.solver.training.run import Copies, train

SEED = 2028
MATCH_HANDS, LBR_HANDS = 2_000_000, 1_000

_LONE_TURN_SECONDS = 5  # about as many iterations as one slice on two workers
_ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def _match(one: object, other: object, hands: int = MATCH_HANDS, seed: int = SEED) -> str:
    bots = (f"{one}:harmonic", f"{other}:harmonic")
    return win_rate(offtree("match", *bots, "--all-in-ev", "--hands", hands, "--seed", seed).json)


def strength() -> None:
    """The two ways train side by side, on one thread each, so that they meet the same machine."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        files = {how: Path(folder, f"{how}.strategy") for how in ("refine", "no-refine")}
        for minutes in map(float, os.environ.get("TRAINING_MINUTES", "1 4 16").split()):
            solve = ("solve", "champion", "--threads", 1, "--seconds", 60 * minutes, "--resume")
            solves = [pool.submit(offtree, *solve, f"--{how}", "-o", files[how]) for how in files]
            counts = [solved.result().json["iterations"] for solved in solves]
            for (how, file), count in zip(files.items(), counts, strict=True):
                lbr = ("exploit", f"{file}:harmonic", "--method", "lbr", "--hands", LBR_HANDS)
                report(f"{minutes:g} minutes with --{how}", f"{count:,} iterations")
                report("  wins from the shipped blueprint", _match(file, "champion"))
                report("  LBR wins from it", win_rate(offtree(*lbr, "--seed", SEED).json))


@contextmanager
def _local_cluster(folder: Path, workers: int) -> Iterator[str]:
    with ExitStack() as stack:

        def dask(*words: object) -> None:
            command = [sys.executable, "-m", "dask", *map(str, words), *_ON_LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)

        dask("scheduler", "--port", 0, "--scheduler-file", card := folder / "scheduler.json")
        while not (card.exists() and card.read_text()):
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        for _ in range(workers):
            dask("worker", address, "--no-nanny", "--nthreads", 1, "--memory-limit", 0)
        import distributed

        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=60)
        yield address


class _Turns:
    """Lets two solves run in turns of a few seconds. A machine's speed can wander by more, from one
    minute to the next, than the exchanges cost. A solve counts only the time of its own turns."""

    def __init__(self) -> None:
        self._changed, self._waiting = threading.Condition(), deque[object]()

    def train(self, plan: Plan, seconds: float, copies: Copies | None = None) -> Strategy:
        me, ends = object(), 0.0

        def queue() -> None:
            nonlocal ends
            with self._changed:
                self._waiting.append(me)
                self._changed.wait_for(lambda: self._waiting[0] is me)
            ends = time.monotonic() + seconds

        def leave() -> None:
            with self._changed:
                self._waiting.remove(me)
                self._changed.notify_all()

        def between_slices() -> bool:
            if time.monotonic() > ends:
                leave()
                queue()
            return False

        queue()
        try:
            return train(plan, should_stop=between_slices, copies=copies)
        finally:
            leave()


def _train_both(recipe: Recipe, workers: int, folder: Path) -> list[Strategy]:
    turns, spread = _Turns(), plan_solve(recipe, 1, spread=True)
    with (
        _local_cluster(folder, workers) as address,
        copies_on(address, spread) as copies,
        ThreadPoolExecutor(2) as pool,
    ):
        alone = pool.submit(turns.train, plan_solve(recipe, 1), _LONE_TURN_SECONDS)
        together = pool.submit(turns.train, spread, 0, copies)
        strategies = [alone.result(), together.result()]
    report(f"seed {recipe.seed}", ", ".join(f"{k} {v:,.0f}" for k, v in copies.figures.items()))
    return strategies


def on_a_cluster() -> None:
    """The seconds are those of solving, with the exchanges."""
    iterations = int(os.environ.get("TRAINING_ITERATIONS", "40000000"))
    workers, seconds = int(os.environ.get("TRAINING_WORKERS", "2")), []
    for seed in range(1, RUNS + 1):
        recipe = load_recipe("champion", {"iterations": iterations, "seed": seed})
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, f"{name}.strategy") for name in ("alone", "spread")]
            strategies = _train_both(recipe, workers, Path(folder))
            for strategy, file in zip(strategies, files, strict=True):
                strategy.save(file)
            seconds.append(pair := [strategy.training["seconds"] for strategy in strategies])
            report("  seconds", "{:.1f} alone, and {:.1f} on the workers".format(*pair))
            wins = _match(files[1], files[0], 6 * MATCH_HANDS, SEED + seed)
            report("  their strategy wins from the other", wins, "-10")
    lone, together = map(statistics.median, zip(*seconds, strict=True))
    for who, taken in (("one thread alone", lone), (f"{workers} workers", together)):
        report(who, f"{iterations / taken:,.0f} iterations a second")
    ratio = statistics.median(one / many for one, many in seconds)
    report("the workers over one thread", f"{ratio:.2f}", "1.7 for two")


BENCHMARKS = {"training": strength, "cluster": on_a_cluster}
