"""The figures of the Abstract Poker study, from its tables."""

from pathlib import Path

import numpy as np

from offtree.arena.plots import drawing
from offtree.studies.tables import ResultTable

OPENINGS = ("first bet", "after a check")


def cross_tables(table: ResultTable, path: Path) -> None:
    fixed, labels = table.heading[0], list(dict.fromkeys(table.column("seat 0")))
    cases = [(m, at) for m in ("sampled", "exact") for at in dict.fromkeys(table.column(fixed))]
    limit = max(map(abs, table.column("sampled") + table.column("exact"))) or 1
    with drawing(path, 2, 2) as panels:
        for axes, (method, at) in zip(panels, cases, strict=True):
            values = np.reshape(table.column(method, **{fixed: at}), (len(labels), -1))
            axes.imshow(values, cmap="RdBu", vmin=-1.6 * limit, vmax=1.6 * limit, aspect="auto")
            for (row, column), value in np.ndenumerate(values):
                axes.text(column, row, f"{value:+.3f}", ha="center", va="center")
            axes.set_xticks(range(len(labels)), labels)
            axes.set_yticks(range(len(labels)), labels)
            axes.set(xlabel=f"seat 1's {table.name}", ylabel=f"seat 0's {table.name}")
            axes.set_title(f"Seat 0's bets a hand at {fixed} {at}, {method}")
            axes.grid(False)


def aggression(table: ResultTable, path: Path) -> None:
    kinds = list(dict.fromkeys(row[:2] for row in table.rows))
    with drawing(path, 2, 3) as panels:
        for axes, (bins, depth) in zip(panels, kinds, strict=False):
            for shift, what in zip((-0.2, 0.2), OPENINGS, strict=True):
                places, own = np.arange(1, bins + 1) + shift, {"granularity": bins, "depth": depth}
                axes.bar(places, table.column(f"{what}, exact", **own), 0.4, label=f"{what}, exact")
                dots = axes.plot(places, table.column(f"{what}, sampled", **own), "k.")
            axes.set(xlabel="bin, from the weakest", ylabel="chance to bet", ylim=(0, 1.05))
            axes.set(title=f"Granularity {bins}, depth {depth}", xticks=range(1, bins + 1))
        dots[0].set_label("sampled")
        panels[-1].legend(*axes.get_legend_handles_labels(), loc="center", frameon=False)
        panels[-1].axis("off")


def antes(table: ResultTable, path: Path) -> None:
    titles = {"granularity": "10 bins against 3", "depth": "Depth 3 against 1"}
    with drawing(path, 1, 2) as panels:
        for axes, (what, title) in zip(panels, titles.items(), strict=True):
            ante, dealt, margin, exact = (
                np.array(table.column(name, advantage=what), float)
                for name in ("ante", "sampled", "ci95", "exact")
            )
            axes.plot(ante, exact, label="exact")
            axes.errorbar(ante, dealt, margin, fmt=".", label="sampled, with 95% intervals")
            axes.set(xlabel="ante", ylabel="bets a hand, in seat 1", title=title)
            axes.legend(frameon=False, loc="lower right")
