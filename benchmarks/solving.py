"""The offline solver, beside slumbot2019's ECFR and OpenSpiel's CFR+."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import Run, peer_folder, report, run, seconds_of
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


def _from_nothing(script: str) -> Run:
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
    strategy, rates = load_strategy("hunl-1000-fcpa"), {}
    buckets = assemble_buckets(strategy.game, strategy.recipe.cards, strategy.cuts)
    for threads in (1, 2) * 3:  # the best of three, since other tenants come and go
        solver = Mccfr(strategy.tree, strategy.layout, buckets, 1, threads)
        solver.warm_up()
        rate = ITERATIONS / seconds_of(lambda: solver.iterate(0, ITERATIONS))  # noqa: B023
        rates[threads] = max(rates.get(threads, 0), rate)
    report(f"the first {ITERATIONS:,} iterations, one thread", f"{rates[1]:,.0f} a second")
    report("two threads", f"{rates[2] / rates[1]:.2f} times one", "1.7")
    if folder := peer_folder("SLUMBOT_RUNS"):
        theirs = _ecfr_rate(folder)
        report("slumbot2019's ECFR, one thread", f"{theirs:,.0f} a second")
        report("ours over theirs", f"{rates[1] / theirs:.1f}", "5")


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
    ours = sorted(train(plan).training["seconds"] for _ in range(5))[2]
    game = pyspiel.load_game("leduc_poker")
    solver, theirs = pyspiel.CFRPlusSolver(game), 0.0
    while not theirs or pyspiel.exploitability(game, solver.average_policy()) > EXPLOITABILITY:
        theirs += sum(seconds_of(solver.evaluate_and_update_policy) for _ in range(20))
    report(f"to an exploitability of {EXPLOITABILITY}", f"{ours:.3f} s")
    report("OpenSpiel's C++ CFR+", f"{theirs:.2f} s")
    report("theirs over ours", f"{theirs / ours:.0f}", "100")


BENCHMARKS = {"tables": strength_tables, "clusters": cluster_tables, "mccfr": mccfr, "leduc": leduc}
