"""Runs a solve's passes, and shares the tours of each out among threads."""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from offtree.solver.subgame.betting_pass import PASS, Work
from offtree.solver.subgame.traversal import Layout, run_passes
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import bound
from offtree.support.threads import core_count

Runner = Callable[[Array], None]

_CELLS_A_JOB = 250_000

_compiled: list[Callable[..., None]] = []


def new_runner(layout: Layout, work: Work) -> Runner:
    """Every subgame has the same types, and numba takes longer over them than a small solve."""
    if not _compiled:
        _compiled.append(bound(run_passes, layout, work, then=np.zeros(1, PASS)).func)  # type: ignore[attr-defined]
    return functools.partial(_compiled[0], layout, work)


def run_in_stages(runners: Sequence[Runner], passes: Array, tours: int, cells: int) -> None:
    """A pass goes down the trunk, through each tour, and up the trunk again."""
    if len(runners) == 1:
        runners[0](passes)
        return
    jobs = min(max(cells // _CELLS_A_JOB, len(runners)), tours)
    edges = [0, *(1 + np.arange(jobs + 1) * tours // jobs), tours + 2]
    for now in passes:
        stages = np.full(jobs + 2, now)
        stages["first_stage"] = edges[:-1]
        stages["end_stage"] = edges[1:]
        runners[0](stages[:1])
        share_out(runners, list(stages[1:-1, None]))
        runners[0](stages[-1:])


def share_out(runners: Sequence[Runner], jobs: list[Array]) -> None:
    """The first runner is for this thread."""
    waiting = iter(jobs)
    others = [_helpers().submit(_work_off, run, waiting) for run in runners[1:]]
    try:
        _work_off(runners[0], waiting)
    finally:
        for other in others:
            if not other.cancel():
                other.result()


def _work_off(run: Runner, jobs: Iterator[Array]) -> None:
    for job in jobs:
        run(job)


@functools.cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1))
