"""A series of short runs for one seat. After each, the windows slide and the sizes are measured."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from offtree.solver.betting.bets import BetAbstraction, Size
from offtree.solver.buckets.abstraction import count_buckets
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.methods.best_response import evaluate
from offtree.solver.methods.cfr import Cfr
from offtree.solver.methods.full_width import Models
from offtree.solver.sizing.agents import Found, find_sizes
from offtree.solver.sizing.config import Sizing
from offtree.solver.sizing.windows import Fitting, Window, Windows, as_size, with_pot_bets
from offtree.support.events import log
from offtree.support.progress import Report, progress

NARROWING = 0.75
FINAL_EFFORT = 5  # the baseline and the best run are solved this much longer


class Bounds(NamedTuple):
    """On a seat's value in the equilibrium of an abstraction, in unscaled chips a hand."""

    lower: float
    upper: float
    value: float  # with both seats following the solve
    entries: int

    def gain_over(self, baseline: "Bounds") -> float:
        """That of the lower bound, as a share of the baseline's value."""
        return (self.lower - baseline.value) / max(abs(baseline.value), 1e-12)


class ShortSolve(NamedTuple):
    found: dict[str, Found]
    windows: dict[str, Window | None]  # for the next run
    bounds: Bounds


@dataclass
class Search:
    """What is known so far for one seat."""

    baseline: Bounds | None = None
    runs: list[ShortSolve] = field(default_factory=list)
    final: Bounds | None = None  # of the best run

    @property
    def best(self) -> ShortSolve:
        """A short solve's value lies much nearer the truth than its bounds do."""
        return max(self.runs, key=lambda run: run.bounds.value)

    @property
    def outcome(self) -> tuple[Bounds, Bounds]:
        """The baseline and the final bounds of a finished search."""
        assert self.baseline is not None
        assert self.final is not None
        return self.baseline, self.final

    def sequences(self) -> dict[str, tuple[Size, ...]]:
        return _sequences(self.best.found, self.best.windows)


def _sequences(found: Mapping[str, Found], windows: Windows) -> dict[str, tuple[Size, ...]]:
    removed: dict[str, tuple[Size, ...]] = {s: () for s, window in windows.items() if not window}
    return removed | {sequence: (as_size(bet.size),) for sequence, bet in found.items()}


class Searcher:
    def __init__(self, sizing: Sizing) -> None:
        self._sizing, game, plan = sizing, sizing.recipe.game, sizing.plan(sizing.recipe.bets)
        buckets = assemble_buckets(game, sizing.cards, find_cuts(game, sizing.cards))
        self._models = Models(game, sizing.cards, buckets, plan.small)

    def search(self, seat: int, search: Search, save: Callable[[], None] = lambda: None) -> Search:
        """Goes on from what `search` holds, and calls `save` after each step."""
        sizing, pot_bets = self._sizing, with_pot_bets(self._sizing.recipe.bets, seat)
        long = FINAL_EFFORT * sizing.bound_iterations
        if search.baseline is None:
            search.baseline = self.bounds(pot_bets, seat, long)
            save()
        with progress(f"sizing seat {seat}") as report:
            while (done := len(search.runs)) < (runs := sizing.runs + sizing.refinements):
                windows, search.final = self._next_windows(search), None
                search.runs.append(self._run(seat, windows, lambda s: report((done + s) / runs)))
                lower, upper, _, entries = search.runs[-1].bounds
                bounds = f"{lower:+.5f} to {upper:+.5f}"
                log.info("run", seat=seat, number=done + 1, value=bounds, entries=entries)
                save()
        if search.final is None:
            search.final = self.bounds(replace(pot_bets, sequences=search.sequences()), seat, long)
            save()
        return search

    def bounds(self, bets: BetAbstraction, seat: int, iterations: int) -> Bounds:
        """Solves the abstraction in whole chips, and takes both best responses."""
        with progress("bounding") as report:
            return self._bounds(bets, seat, iterations, report)

    def _bounds(self, bets: BetAbstraction, seat: int, iterations: int, report: Report) -> Bounds:
        tree = self._sizing.plan(bets).tree
        model, step = self._models.for_solving(tree), math.ceil(iterations / 200)
        cfr = Cfr(*model)
        for done in range(0, iterations, step):
            cfr.iterate(done, min(done + step, iterations))
            report(done / iterations)
        found = evaluate(model.game, cfr.average()).in_chips_of(self._sizing.recipe.scale)
        entries = tree.count_entries(count_buckets(self._sizing.recipe.game, self._sizing.cards))
        return Bounds(*found.bounds[seat], -found.game_value if seat else found.game_value, entries)

    def _next_windows(self, search: Search) -> Windows:
        if (refined := len(search.runs) - self._sizing.runs) < 0:
            return search.runs[-1].windows if search.runs else {}
        best, narrowed = search.best, NARROWING ** (refined + 1)
        return {
            sequence: window and self._sizing.window.centred_on(best.found[sequence].size, narrowed)
            for sequence, window in best.windows.items()
        }

    def _run(self, seat: int, windows: Windows, report: Report) -> ShortSolve:
        sizing, pot_bets = self._sizing, with_pot_bets(self._sizing.recipe.bets, seat)
        fitting = Fitting(pot_bets, seat, windows, sizing.window, sizing.hold)
        tree = sizing.plan(fitting).tree
        model = self._models.for_solving(tree)
        scaled = find_sizes(tree, fitting, model, sizing.iterations, lambda s: report(s / 2))
        found = {
            sequence: Found(size, importance / sizing.recipe.scale)
            for sequence, (size, importance) in scaled.items()
        }
        slid = {
            sequence: window and window.centred_on(found[sequence].size)
            for sequence, window in fitting.fitted.items()
            if window is None or sequence in found
        }
        bets = replace(pot_bets, sequences=_sequences(found, slid))
        bounds = self._bounds(bets, seat, sizing.bound_iterations, lambda s: report((1 + s) / 2))
        return ShortSolve(found, slid, bounds)
