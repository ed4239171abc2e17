"""Runs a plan: trains in short slices, saves checkpoints, and returns the strategy."""

import functools
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from offtree.solver.buckets.bucketing import assemble_buckets, count_cuts, find_cuts
from offtree.solver.buckets.lookup import NO_BUCKETS
from offtree.solver.buckets.refinement import UNREFINED, Refinement, are_leaders, first_leaders
from offtree.solver.files.checkpoint import Checkpoint, Effort, restore
from offtree.solver.files.container import Container
from offtree.solver.files.recipe import LP, MCCFR
from offtree.solver.files.strategy import Strategy, quantise, stored_recipe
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
_SPREAD_SLICE_SECONDS = 3.0  # at the end of each, all workers wait for the last
_SOLVING_PER_SAVING = 20  # large checkpoints are spaced out, to cost at most a twentieth


class SolveStoppedError(OfftreeError):
    """The solve was asked to stop, and has saved its state."""


class Copies(Protocol):
    """Trains MCCFR on other machines. Work can be lost there, so the methods that return a number
    return how many iterations the solve now holds."""

    leaders: Array

    def begin(self, home: Mccfr, cuts: Array, iterations: int) -> None: ...

    def iterate(self, start: int, stop: int) -> int: ...

    def refine(self, leaders: Array) -> None: ...

    def collect(self) -> int:
        """Brings the tables of `home` up to date."""


def train(
    plan: Plan,
    output: Path | None = None,
    resume: bool = False,
    checkpoint_seconds: float | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    copies: Copies | None = None,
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
        training = _Training(plan, checkpoint, saved, copies)
        training.to_the_end(checkpoint_seconds, should_stop)
        strategy = training.strategy(output.stem if output else "strategy")
        if checkpoint is not None:
            try:
                checkpoint.save_strategy(strategy, training.effort)
            except OfftreeError:
                training.save_if_possible(finished=False)
                raise
            training.save_if_possible(finished=True)
        return strategy


class _Training:
    def __init__(
        self,
        plan: Plan,
        checkpoint: Checkpoint | None,
        saved: Container | None,
        copies: Copies | None,
    ) -> None:
        refine = stored_recipe(saved).refine if saved else plan.refines
        self._recipe = replace(plan.recipe, refine=refine)
        self._plan, self._checkpoint, self._copies = plan, checkpoint, copies
        if checkpoint is not None:
            checkpoint.recipe = self._recipe
        game, cards = plan.recipe.game, plan.recipe.cards
        self._cuts = (
            saved.array("cuts", count_cuts(game, cards)).copy() if saved else find_cuts(game, cards)
        )
        deals_here = copies is None or plan.small
        self._buckets = assemble_buckets(game, cards, self._cuts) if deals_here else NO_BUCKETS
        decisions = plan.tree.decision_nodes
        self._refinement = Refinement(game, cards, self._cuts, decisions) if refine else None
        self._leaders = first_leaders(game, cards) if refine else UNREFINED
        self._layout = plan.tree.layout(plan.bucket_counts)
        self._models = Models(game, cards, self._buckets, plan.small)
        self._solver: Cfr | Lp | Mccfr
        if plan.recipe.method == MCCFR:
            how = (plan.recipe.seed, plan.threads, plan.recipe.prune, self._leaders)
            self._solver = Mccfr(plan.tree, self._layout, self._buckets, *how)
        else:
            self._solver = Lp(self._solved.game) if plan.recipe.method == LP else Cfr(*self._solved)
        self.effort = restore(saved, self._state()) if saved else Effort()
        if saved and not are_leaders(self._leaders):
            raise saved.damaged("its leaders are not valid")
        self._exploitability = math.inf
        if saved:
            log.info("resuming", iterations=self.effort.iterations)

    def _state(self) -> dict[str, Array]:
        leaders = {"leaders": self._leaders.reshape(-1)} if self._refinement else {}
        return self._solver.tables._asdict() | leaders

    @functools.cached_property
    def _solved(self) -> Sweepable:
        return self._models.for_solving(self._plan.tree)

    @functools.cached_property
    def _measured(self) -> Sweepable:
        return self._models.for_measuring(self._plan.tree)

    def to_the_end(self, checkpoint_seconds: float | None, should_stop: Callable[[], bool]) -> None:
        began_with = self.effort
        if self._copies and isinstance(self._solver, Mccfr):
            self._copies.begin(self._solver, self._cuts, self.effort.iterations)
        else:
            self._solver.warm_up()
        if self._recipe.exploitability:  # a resumed solve may be there already
            self._exploitability = self._evaluate(self._weights()).exploitability
        steps, save_at = 1, self.effort.seconds + (checkpoint_seconds or CHECKPOINT_SECONDS)
        with progress("solving") as report:
            while (done := self._share_done()) < 1:
                report(done)
                if should_stop():
                    self._collect()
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
        start, step, began = self.effort.iterations, self._solver.step, time.perf_counter()
        check_at = _next_check(start, step) if self._recipe.exploitability else None
        limits = (start + steps * step, self._recipe.iterations, check_at, self._refine())
        stop = min(limit for limit in limits if limit)
        if self._copies is None:
            self._solver.iterate(start, stop)
        elif (stop := self._copies.iterate(start, stop)) <= start:  # lost, or waiting for workers
            self.effort = self.effort._replace(iterations=stop)
            return steps
        self.effort = self.effort._replace(iterations=stop)
        if stop == check_at:
            self._collect()
            self._exploitability = self._evaluate(self._weights()).exploitability
        took = time.perf_counter() - began
        self.effort = self.effort._replace(seconds=self.effort.seconds + took)
        if self._share_done() >= 1:
            self._collect()
        wanted = _SPREAD_SLICE_SECONDS if self._copies else _SLICE_SECONDS
        wanted = min(wanted, (self._recipe.seconds or math.inf) - self.effort.seconds)
        return max(1, min(4 * steps, int((stop - start) / step * wanted / took)))

    def _refine(self) -> int | None:
        """Parts the groups of buckets if it is time, and returns when it will next be."""
        trainer, iterations = self._copies or self._solver, self.effort.iterations
        if self._refinement is None or isinstance(trainer, Cfr | Lp):
            return None
        if (leaders := self._refinement.finer(trainer.leaders, iterations)) is not None:
            trainer.refine(leaders)
        return self._refinement.next_at(iterations, self._solver.step)

    def _collect(self) -> None:
        if self._copies:
            self.effort = self.effort._replace(iterations=self._copies.collect())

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
            self._checkpoint.save(self.effort, {"cuts": self._cuts, **self._state()}, finished)
            log.info("saved a checkpoint", iterations=self.effort.iterations)

    def save_if_possible(self, finished: bool) -> None:
        try:
            self._save(finished)
        except OfftreeError as error:  # the work is still in memory, and the disk may clear
            log.warning("no checkpoint was saved", reason=str(error))

    def _timed_save(self) -> float:
        began = time.perf_counter()
        self._collect()
        self.save_if_possible(finished=False)
        return time.perf_counter() - began


def _next_check(iterations: int, step: int) -> int:
    """Exploitability is measured at fixed counts, so that a solve ends alike on any machine."""
    check = 10
    while check * step <= iterations:
        check += max(10, check // 8)
    return check * step
