"""The offline solver, beside slumbot2019's ECFR and OpenSpiel's CFR+."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import Metered, alternating_medians, peer_folder, report, run, seconds_of
from offtree.solver.buckets.bucketing import assemble_buckets
from offtree.solver.files.recipe import load_recipe
from offtree.solver.files.strategy import load_strategy
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.training.plan import plan_solve
from offtree.solver.training.run import train

ITERATIONS = 3_000_000
EXPLOITABILITY = 0.001

_STRENGTHS = """
from offtree.game.definition import load_game
from offtree.solver.cards.strength import load_strengths
load_strengths(load_game("hunl"))
"""
_CLUSTERS = """
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.files.recipe import load_recipe
recipe = load_recipe("champion", {})
assemble_buckets(recipe.game, recipe.cards, find_cuts(recipe.game, recipe.cards))
"""


def _from_nothing(script: str) -> Metered:
    with tempfile.TemporaryDirectory() as cache:
        return run(sys.executable, "-c", script, env=os.environ | {"OFFTREE_CACHE": cache})


def strength_tables() -> None:
    built = _from_nothing(_STRENGTHS)
    figure = f"{built.seconds:.1f} s, {built.megabytes:,.0f} MB"
    report("hand strengths, compiling included", figure, "30 s, 1,500 MB")


def cluster_tables() -> None:
    built = _from_nothing(_CLUSTERS)
    figure = f"{built.seconds:.0f} s, {built.megabytes:,.0f} MB"
    report("the champion's buckets, from nothing", figure, "600 s, 4,000 MB")


def mccfr() -> None:
    strategy, folder = load_strategy("hunl-1000-fcpa"), peer_folder("SLUMBOT_RUNS")
    buckets = assemble_buckets(strategy.game, strategy.recipe.cards, strategy.cuts)

    def rate(threads: int) -> float:
        solver = Mccfr(strategy.tree, strategy.layout, buckets, 1, threads)
        solver.warm_up()
        return ITERATIONS / seconds_of(lambda: solver.iterate(0, ITERATIONS))

    peer = [lambda: _ecfr_rate(folder)] if folder else []
    one, two, *theirs = alternating_medians(lambda: rate(1), lambda: rate(2), *peer)
    report(f"the first {ITERATIONS:,} iterations, one thread", f"{one:,.0f} a second")
    report("two threads", f"{two / one:.2f} times one")
    for other in theirs:
        report("slumbot2019's ECFR, one thread", f"{other:,.0f} a second")
        report("ours over theirs", f"{one / other:.1f}")


def _ecfr_rate(folder: Path) -> float:
    files = [f"{name}_params" for name in ("holdem", "hs", "fcpa", "ecfr")]
    command = ["../bin/run_ecfr", *files, "1", "0", "1", str(ITERATIONS), "1"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as peer:
        for line in peer.stderr or ():
            if line.startswith("Running batch"):
                began = time.perf_counter()
            elif line.startswith("Finished running batch"):
                peer.kill()
                return ITERATIONS / (time.perf_counter() - began)
    sys.exit("run_ecfr ended before its batch did")


def leduc() -> None:
    """Our time includes the checks of exploitability; OpenSpiel's leaves them out."""
    import pyspiel

    plan = plan_solve(load_recipe(None, {"game": "leduc", "exploitability": EXPLOITABILITY}))
    game = pyspiel.load_game("leduc_poker")

    def cfr_plus() -> float:
        solver, seconds = pyspiel.CFRPlusSolver(game), 0.0
        while not seconds or pyspiel.exploitability(game, solver.average_policy()) > EXPLOITABILITY:
            seconds += sum(seconds_of(solver.evaluate_and_update_policy) for _ in range(20))
        return seconds

    ours, theirs = alternating_medians(lambda: train(plan).training["seconds"], cfr_plus)
    report(f"to an exploitability of {EXPLOITABILITY}", f"{ours:.3f} s")
    report("OpenSpiel's C++ CFR+", f"{theirs:.2f} s")
    report("theirs over ours", f"{theirs / ours:.0f}", "100")


BENCHMARKS = {"tables": strength_tables, "clusters": cluster_tables, "mccfr": mccfr, "leduc": leduc}
