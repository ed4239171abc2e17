"""Many workers, simulated in one process with the cluster's own rule of merging."""

import statistics
from dataclasses import replace

import numpy as np

from benchmarks.measuring import report
from offtree.game.definition import Game, load_game
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.buckets.sampling import BATCH
from offtree.solver.files.recipe import load_recipe
from offtree.solver.files.strategy import quantise
from offtree.solver.methods.best_response import evaluate
from offtree.solver.methods.changes import add_up
from offtree.solver.methods.full_width import Models
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.methods.replica import AVERAGE, REGRETS, Replica, Rule, Shard
from offtree.solver.training.plan import plan_solve
from offtree.support.kernels.hashing import mix

ITERATIONS = 2_000_000
SEEDS = (1, 2, 3)


def simulate(
    game: Game, workers: int, marks: list[int], seed: int, rule: Rule | None = None
) -> list[float]:
    """The exact exploitability after each number of iterations. `rule` replaces the usual one."""
    plan = plan_solve(load_recipe(None, {"game": game, "method": "mccfr"}))
    tree, cards, counts = plan.tree, plan.recipe.cards, plan.bucket_counts
    buckets, whole = assemble_buckets(game, cards, find_cuts(game, cards)), Shard()
    swept, aggregation = Models(game, cards, buckets, True).for_measuring(tree)
    copies = [Replica(Mccfr(tree, tree.layout(counts), buckets, 0, 1)) for _ in range(workers)]
    usual, done, turn, found = Rule.for_copies(workers, plan.entries), 0, 0, []
    used = rule or usual

    def exchange(table: int) -> None:
        total = add_up([copy.change(table, whole) for copy in copies])
        for copy in copies:
            copy.merge(table, {whole: total}, used.lookahead)

    for mark in marks:
        while done < mark:
            interval = max(usual.interval(done, plan.entries), BATCH * workers)
            each = -(-min(interval, mark - done) // workers)
            for number, copy in enumerate(copies):
                own = mix(mix(seed, done), number)
                copy.train(used.share(done, each, float(workers), own, turn))
            exchange(REGRETS)
            done, turn = done + each * workers, turn + 1
        exchange(AVERAGE)
        weights = quantise(tree, counts, copies[0].merged[AVERAGE].astype(float))
        found.append(evaluate(swept, aggregation.spread(weights)).exploitability)
    return found


def _mean(game: Game, workers: int, marks: list[int], rule: Rule | None = None) -> list[float]:
    runs = [simulate(game, workers, marks, seed, rule) for seed in SEEDS]
    return [statistics.mean(figures) for figures in zip(*runs, strict=True)]


def merging() -> None:
    """The iterations that the workers need to reach what one reaches, over that one's."""
    full_deck = replace(load_game("leduc-12"), ranks=13, suits=4)
    marks = [int(ITERATIONS * factor) for factor in (0.5, 0.75, 1, 1.25, 1.5, 2)]
    for name, game in (("leduc", load_game("leduc")), ("leduc-12 with 52 cards", full_deck)):
        (alone,) = _mean(game, 1, [ITERATIONS])
        report(f"{name}, one worker", f"{alone:.4f} after {ITERATIONS:,}")
        for workers in (2, 4, 16, 64):
            found = np.minimum.accumulate(_mean(game, workers, marks))
            needed = np.interp(-alone, -found, marks, right=np.inf) / ITERATIONS
            report(f"{workers} workers", f"{found[2]:.4f}, and {needed:.2f} times the iterations")
        for what, rule in (("a plain sum", Rule(1.0, 0.0)), ("a mean", Rule(16.0, 0.0))):
            report(f"16 workers with {what}", f"{_mean(game, 16, [ITERATIONS], rule)[0]:.4f}")


BENCHMARKS = {"merging": merging}
