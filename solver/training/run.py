"""Runs a plan: trains in short slices, saves checkpoints, and returns the strategy."""

import functools
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from offtree.solver.buckets.bucketing import assemble_buckets, count_cuts, find_cuts
from offtree.solver.files.checkpoint import Checkpoint, Effort, restore
from offtree.solver.files.container import Container
from offtree.solver.files.recipe import LP, MCCFR
from offtree.solver.files.strategy import Strategy, quantise
from offtree.solver.methods.best_response import Evaluation, evaluate
from offtree.solver.methods.cfr import Cfr
from offtree.solver.methods.full_width import Models, Sweepable
from offtree.solver.methods.lp import Lp
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.training.plan import Plan
from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.files import check_writable, claiming
from offtree.support.kernels.arrays import Array
from offtree.support.overwriting import Kind
from offtree.support.progress import progress

CHECKPOINT_SECONDS = 30.0

_SLICE_SECONDS = 0.25
_SOLVING_PER_SAVING = 20  # large checkpoints are spaced out, to cost at most a twentieth


class SolveStoppedError(OfftreeError):
    """The solve was asked to stop, and has saved its state."""


def train(
    plan: Plan,
    output: Path | None = None,
    resume: bool = False,
    checkpoint_seconds: float | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Strategy:
    """With an `output`, the strategy is saved there and a checkpoint is kept beside it.
    `should_stop` is first asked once the preparations are over, and then between slices."""
    plan.require_room()
    with ExitStack() as stack:
        checkpoint = saved = None
        if output is not None:
            check_writable(output, Kind.STRATEGY)
            checkpoint = Checkpoint(output, plan.recipe)
            check_writable(checkpoint.path, Kind.CHECKPOINT)
            stack.enter_context(claiming(output, "solve"))
            if not resume:
                checkpoint.require_no_unfinished_work()
            elif checkpoint.path.exists():
                saved = checkpoint.open()
            else:
                log.warning("no checkpoint, so starting afresh", file=str(checkpoint.path))
        run = _Run(plan, checkpoint, saved)
        run.to_the_end(checkpoint_seconds, should_stop)
        strategy = run.strategy(output.stem if output else "strategy")
        if checkpoint is not None:
            try:
                checkpoint.save_strategy(strategy, run.effort)
            except OfftreeError:
                run.save_if_possible(finished=False)
                raise
            run.save_if_possible(finished=True)
        return strategy


class _Run:
    def __init__(self, plan: Plan, checkpoint: Checkpoint | None, saved: Container | None) -> None:
        self._plan, self._recipe, self._checkpoint = plan, plan.recipe, checkpoint
        game, cards = plan.recipe.game, plan.recipe.cards
        self._cuts = (
            saved.array("cuts", count_cuts(game, cards)).copy() if saved else find_cuts(game, cards)
        )
        self._buckets = assemble_buckets(game, cards, self._cuts)
        self._layout = plan.tree.layout(plan.bucket_counts)
        self._models = Models(game, cards, self._buckets, plan.small)
        self._solver: Cfr | Lp | Mccfr
        if plan.recipe.method == MCCFR:
            how = (plan.recipe.seed, plan.threads, plan.recipe.prune)
            self._solver = Mccfr(plan.tree, self._layout, self._buckets, *how)
        else:
            self._solver = Lp(self._solved.game) if plan.recipe.method == LP else Cfr(*self._solved)
        self.effort = restore(saved, self._solver.tables._asdict()) if saved else Effort()
        self._exploitability = math.inf
        if saved:
            log.info("resuming", iterations=self.effort.iterations)

    @functools.cached_property
    def _solved(self) -> Sweepable:
        return self._models.for_solving(self._plan.tree)

    @functools.cached_property
    def _measured(self) -> Sweepable:
        return self._models.for_measuring(self._plan.tree)

    def to_the_end(self, checkpoint_seconds: float | None, should_stop: Callable[[], bool]) -> None:
        began_with = self.effort
        self._solver.warm_up()
        if self._recipe.exploitability:  # a resumed solve may be there already
            self._exploitability = self._evaluate(self._weights()).exploitability
        steps, save_at = 1, self.effort.seconds + (checkpoint_seconds or CHECKPOINT_SECONDS)
        with progress("solving") as report:
            while (done := self._share_done()) < 1:
                report(done)
                if should_stop():
                    if self.effort != began_with:
                        self._save(finished=False)
                    raise SolveStoppedError(f"stopped after {self.effort.iterations:,} iterations")
                if self.effort.seconds >= save_at:
                    spacing = max(CHECKPOINT_SECONDS, self._timed_save() * _SOLVING_PER_SAVING)
                    save_at = self.effort.seconds + (checkpoint_seconds or spacing)
                steps = self._train_a_slice(steps)
            report(1)

    def _train_a_slice(self, steps: int) -> int:
        """Returns how many steps the next slice should take."""
        start, seconds = self.effort
        check_at = _next_check(start, self._solver.step) if self._recipe.exploitability else None
        limits = (start + steps * self._solver.step, self._recipe.iterations, check_at)
        stop = min(limit for limit in limits if limit)
        began = time.perf_counter()
        self._solver.iterate(start, stop)
        if stop == check_at:
            self._exploitability = self._evaluate(self._weights()).exploitability
        took = time.perf_counter() - began
        self.effort = Effort(stop, seconds + took)
        wanted = min(_SLICE_SECONDS, (self._recipe.seconds or math.inf) - self.effort.seconds)
        return max(1, min(4 * steps, int((stop - start) / self._solver.step * wanted / took)))

    def _share_done(self) -> float:
        recipe, effort = self._recipe, self.effort
        return max(
            effort.iterations / (recipe.iterations or math.inf),
            effort.seconds / (recipe.seconds or math.inf),
            (recipe.exploitability or 0) / max(self._exploitability, 1e-300),
        )

    def _weights(self) -> Array:
        average, sampled = self._solver.average(), self._recipe.method == MCCFR
        entries = average if sampled else self._solved.aggregation.gather(average)
        return quantise(self._plan.tree, self._plan.bucket_counts, entries, fine=not sampled)

    def _evaluate(self, weights: Array) -> Evaluation:
        game, aggregation = self._measured
        return evaluate(game, aggregation.spread(weights)).in_chips_of(self._recipe.scale)

    def strategy(self, name: str) -> Strategy:
        weights = self._weights()
        training: dict[str, Any] = {**self.effort._asdict(), "threads": self._plan.threads}
        if self._plan.exact:
            evaluation = self._evaluate(weights)
            training["game_value"] = evaluation.game_value
            training["exploitability"] = evaluation.exploitability
        return Strategy(self._recipe, self._plan.tree, self._cuts, weights, training, name)

    def _save(self, finished: bool) -> None:
        if self._checkpoint is not None:
            arrays = {"cuts": self._cuts, **self._solver.tables._asdict()}
            self._checkpoint.save(self.effort, arrays, finished)
            log.info("saved a checkpoint", iterations=self.effort.iterations)

    def save_if_possible(self, finished: bool) -> None:
        try:
            self._save(finished)
        except OfftreeError as error:  # the work is still in memory, and the disk may clear
            log.warning("no checkpoint was saved", reason=str(error))

    def _timed_save(self) -> float:
        began = time.perf_counter()
        self.save_if_possible(finished=False)
        return time.perf_counter() - began


def _next_check(iterations: int, step: int) -> int:
    """Exploitability is measured at fixed counts, so that a solve ends alike on any machine."""
    check = 10
    while check * step <= iterations:
        check += max(10, check // 8)
    return check * step
