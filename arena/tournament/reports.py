"""Writes the standings as JSON, as CSV and as one HTML page."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from offtree.arena.statistics import WinRate
from offtree.arena.tournament.folder import CROSS_TABLE_CSV, HTML, JSON, STANDINGS_CSV
from offtree.arena.tournament.report_page import View, report_page
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.standings import Standings
from offtree.support.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_reports(standings: Standings, results: Results, show_seed: bool = False) -> None:
    """A partial report has no CSV files, since nothing in those could say so."""
    folder = results.folder
    write_text(folder / HTML, report_page(standings, results, View(show_seed)))
    write_text(folder / JSON, json.dumps(standings.to_json(), indent=1, allow_nan=False) + "\n")
    if standings.matches_left:
        return
    heading = ["bot", "hands", "chips", "mbb_per_hand", "ci95_mbb"]
    for method in ("total_bankroll", "instant_runoff"):
        heading += [f"{method}_{part}" for part in ("place", "best", "worst")]
    rows = [
        (*row[:5], *row.total_bankroll, *row.instant_runoff, row.forfeits) for row in standings.rows
    ]
    write_text(folder / STANDINGS_CSV, _csv([*heading, "forfeits"], rows))
    forfeited = standings.forfeited
    cells = [
        (name, other, *rate, forfeited[name][other], forfeited[other][name])
        for name, row in standings.cross_table.items()
        for other, rate in row.items()
    ]
    heading = ["bot", "opponent", *WinRate._fields, "forfeits", "opponent_forfeits"]
    write_text(folder / CROSS_TABLE_CSV, _csv(heading, cells))


def _csv(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA_STARTS) else c for c in row]
        for row in (heading, *rows)
    )
    return text.getvalue()
