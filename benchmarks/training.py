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
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.measuring import OFFTREE, RUNS, offtree, report, require, win_rate

SEED = 2028
MATCH_HANDS, LBR_HANDS = 2_000_000, 1_000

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


def on_a_cluster() -> None:
    """The seconds are those of solving, with the exchanges, and without the checkpoints. The two
    ways take turns, with a new seed in each round."""
    iterations = int(os.environ.get("TRAINING_ITERATIONS", "40000000"))
    workers, seconds = int(os.environ.get("TRAINING_WORKERS", "2")), []
    for seed in range(1, RUNS + 1):
        solve = ("solve", "champion", "--iterations", iterations, "--threads", 1, "--seed", seed)
        with tempfile.TemporaryDirectory() as name:
            alone, spread = Path(name, "alone.strategy"), Path(name, "spread.strategy")
            one = offtree(*solve, "-o", alone).json
            with _local_cluster(Path(name), workers) as address:
                command = [*OFFTREE, *solve, "--scheduler", address, "-o", spread, "--json"]
                done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
            require(done.returncode == 0, done.stderr)
            seconds.append(pair := (one["seconds"], json.loads(done.stdout)["seconds"]))
            report(f"seed {seed}", "{:.1f} s alone, and {:.1f} s on the workers".format(*pair))
            fetched = [line for line in done.stderr.splitlines() if "fetched" in line]
            report("  the traffic", fetched[-1])
            wins = _match(spread, alone, 6 * MATCH_HANDS, SEED + seed)
            report("  their strategy wins from the other", wins, "-10")
    lone, together = map(statistics.median, zip(*seconds, strict=True))
    for who, taken in (("one thread alone", lone), (f"{workers} workers", together)):
        report(who, f"{iterations / taken:,.0f} iterations a second")
    report("the workers over one thread", f"{lone / together:.2f}", "1.7 for two")


BENCHMARKS = {"training": strength, "cluster": on_a_cluster}
