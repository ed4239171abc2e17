"""What a study finds: tables, and pictures of them."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from offtree.arena.plots import check_plot_path
from offtree.support.backups import set_aside
from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.files import write_text


class ResultTable(NamedTuple):
    name: str
    title: str
    columns: Mapping[str, str]  # each heading, with its format; words have none
    rows: Sequence[Sequence[Any]]

    @property
    def heading(self) -> list[str]:
        return list(self.columns)

    @property
    def word_columns(self) -> int:
        return next(
            (at for at, spec in enumerate(self.columns.values()) if spec), len(self.columns)
        )

    def texts(self) -> list[list[str]]:
        specs = self.columns.values()
        return [
            ["" if cell is None else format(cell, s) for cell, s in zip(row, specs, strict=True)]
            for row in self.rows
        ]

    def records(self) -> list[dict[str, Any]]:
        keys = [heading.replace(",", "").replace(" ", "_") for heading in self.columns]
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def column(self, heading: str, **where: object) -> list[Any]:
        """Its cells in the rows that have these values."""
        at = self.heading.index(heading)
        rows = zip(self.rows, self.records(), strict=True)
        return [row[at] for row, record in rows if where.items() <= record.items()]


class Study(NamedTuple):
    tables: Sequence[ResultTable]
    plots: Mapping[str, Callable[[Path], None]]

    def write(self, folder: Path) -> None:
        for table in self.tables:
            text = io.StringIO()
            csv.writer(text).writerows([table.heading, *table.rows])
            path = folder / f"{table.name}.csv"
            if path.is_file() and path.read_bytes().count(b"\n") > text.getvalue().count("\n"):
                set_aside(path, [path], "table")  # a quick run must not wipe out a full one
            write_text(path, text.getvalue())
        for name, plot in self.plots.items():
            try:
                check_plot_path(folder / f"{name}.png")
            except OfftreeError as error:  # the tables are worth having without it
                log.warning("a plot is left out", name=name, reason=str(error))
            else:
                plot(folder / f"{name}.png")
