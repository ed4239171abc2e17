"""Pictures of results. They need matplotlib, which is an extra."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from offtree.arena.match.result import MatchResult
from offtree.solver.sizing.search import Search
from offtree.support.errors import InputError
from offtree.support.extras import require_extra
from offtree.support.files import check_writable, replacing

FORMATS = (".png", ".svg", ".pdf")


def check_plot_path(path: Path) -> None:
    """Fails before the long work, if the plot would fail after it."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(FORMATS)}")
    check_writable(path, None)
    require_extra("matplotlib", "a plot")


@contextmanager
def drawing(path: Path, rows: int = 1, columns: int = 1) -> Iterator[Any]:
    """The axes of a figure that is then saved: one, or a flat array of them."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False}):  # a "$" in a name stays a "$"
        figure = Figure(figsize=(max(7.5, 5 * columns), 0.6 + 3.6 * rows), layout="constrained")
        panels = figure.subplots(rows, columns, squeeze=False).ravel()
        for axes in panels:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25)
            axes.set_axisbelow(True)
        yield panels if len(panels) > 1 else panels[0]
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)


def plot_winnings(result: MatchResult, path: Path) -> None:
    hands = np.array([0, *(point.hands for point in result.curve)])
    won = hands * np.array([0, *(point.chips_per_hand for point in result.curve)])
    margin = hands * np.array([0, *(point.ci95_chips for point in result.curve)], float)
    with drawing(path) as axes:
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.plot(hands, won, label="winnings")
        axes.fill_between(hands, won - margin, won + margin, alpha=0.2, label="95% interval")
        axes.set(xlabel="hands", ylabel=f"chips won by {result.names[0]}", xlim=(0, hands[-1]))
        axes.set_title(" against ".join(result.names))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.legend(frameon=False)


def plot_searches(searches: Mapping[int, Search], path: Path) -> None:
    """For each seat: the bounds by run, and the sizes of the most important tenth of its bets."""
    with drawing(path, len(searches), 2) as panels:
        for (seat, search), (left, right) in zip(
            searches.items(), panels.reshape(-1, 2), strict=True
        ):
            lower, upper, value, _ = np.array([run.bounds for run in search.runs]).T
            runs = np.arange(len(value)) + 1
            left.axhline(search.outcome[0].value, color="grey", linestyle="--", label="pot-sized")
            left.errorbar(runs, value, np.abs([value - lower, upper - value]), fmt="o-", capsize=3)
            left.set(xlabel="run", ylabel="chips a hand", title=f"Seat {seat}: value and bounds")
            left.xaxis.get_major_locator().set_params(integer=True)
            left.legend(frameon=False)
            ranked = sorted(search.best.found.values(), key=lambda bet: -bet.importance)
            top = [round(bet.size, 1) for bet in ranked[: max(len(ranked) // 10, 10)]]
            right.bar(*np.unique(top, return_counts=True), width=0.08)
            title = f"Seat {seat}: the {len(top)} most important bets"
            right.set(xlabel="size, in pots", ylabel="bets", title=title, xlim=(0, None))
            right.yaxis.get_major_locator().set_params(integer=True)
