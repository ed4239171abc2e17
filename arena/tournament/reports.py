"""Writes the standings as JSON, as CSV and as one HTML page."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import jinja2

from offtree.arena.tournament.charts import line_chart
from offtree.arena.tournament.folder import CROSS_TABLE_CSV, HTML, JSON, STANDINGS_CSV
from offtree.arena.tournament.standings import Standings
from offtree.support.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_reports(standings: Standings, folder: Path) -> None:
    write_text(folder / JSON, json.dumps(standings.to_json(), indent=1, allow_nan=False) + "\n")
    heading = ["bot", "hands", "chips", "mbb_per_hand", "ci95_mbb"]
    for method in ("total_bankroll", "instant_runoff"):
        heading += [f"{method}_{part}" for part in ("place", "best", "worst")]
    rows = [
        (*row[:5], *row.total_bankroll, *row.instant_runoff, row.forfeits) for row in standings.rows
    ]
    write_text(folder / STANDINGS_CSV, _csv([*heading, "forfeits"], rows))
    cells = [
        (name, other, *rate)
        for name, row in standings.cross_table.items()
        for other, rate in row.items()
    ]
    heading = [
        "bot",
        "opponent",
        "hands",
        "chips_per_hand",
        "ci95_chips",
        "mbb_per_hand",
        "ci95_mbb",
    ]
    write_text(folder / CROSS_TABLE_CSV, _csv(heading, cells))
    write_text(folder / HTML, _page(standings))


def _csv(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA_STARTS) else c for c in row]
        for row in (heading, *rows)
    )
    return text.getvalue()


def _page(standings: Standings) -> str:
    hands, curves = standings.curve_hands, standings.curves
    largest = max(
        abs(rate.mbb_per_hand) for row in standings.cross_table.values() for rate in row.values()
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "count": "{:,.0f}".format,
        "signed": lambda value: f"{round(value):+,}" if round(value) else "0",
        "interval": lambda value: "± ?" if value is None else f"± {value:,.0f}",
        "shade": lambda mbb: round(0.12 + 0.5 * math.sqrt(abs(mbb) / (largest or 1)), 2),
    }
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    totals = {name: sum(row.values(), 0 * hands) for name, row in curves.items()}
    return template.render(
        standings=standings,
        tournament=standings.tournament,
        colours={
            name: f"hsl({(215 + 137.5 * n) % 360:.0f} 62% 46%)" for n, name in enumerate(curves)
        },
        overall=line_chart(hands * (len(curves) - 1), totals, 860, 320),
        by_bot={name: line_chart(hands, row, 420, 190) for name, row in curves.items()},
    )
