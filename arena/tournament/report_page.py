"""Fills in `report.html`."""

import datetime
import importlib.metadata
import math
import shlex
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import jinja2

from offtree.agent.names import (
    BotName,
    CommandName,
    KnownName,
    PythonName,
    StrategyName,
    is_exploiter,
)
from offtree.arena.tournament.charts import line_chart
from offtree.arena.tournament.records import RECORD_FILE
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.standings import Standings
from offtree.support.memory import format_bytes

_BUILT_IN = {
    "call": "A baseline that always checks or calls",
    "fold": "A baseline that folds to every bet",
    "random": "A baseline that acts at random",
    "prober": "A learner that looks for the size at which a bet is read as all-in",
    "fc75pa": "The equilibrium with bets of 75% of the pot and all-in",
    "fc125pa": "The equilibrium with bets of 125% of the pot and all-in",
}
_HOW = {"resolve": "re-solving the last rounds", "search": "searching in every round"}


class View(NamedTuple):
    shows_seed: bool = False  # from which every card follows
    links_logs: bool = True
    links_authors: bool = True
    reload_seconds: int | None = None  # while matches are being played


class _Link(NamedTuple):
    number: int
    log: Path | None
    failed: list[str]


def report_page(standings: Standings, results: Results, view: View) -> str:
    hands, curves, fined = standings.curve_hands, standings.curves, standings.fined
    sizes = [
        abs(rate.mbb_per_hand)
        for name, row in standings.cross_table.items()
        for other, rate in row.items()
        if other not in fined[name]
    ]
    largest = max(sizes, default=0) or 1
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "count": "{:,.0f}".format,
        "signed": lambda value: f"{round(value):+,}" if round(value) else "0",
        "interval": lambda value: "± ?" if value is None else f"± {value:,.0f}",
        "shade": lambda mbb: round(0.12 + 0.5 * math.sqrt(abs(mbb) / largest), 2),
        "described": _describe,
        "bytes": format_bytes,
    }
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    records = [results.folder / "matches" / job.id / RECORD_FILE for job in results.finished()]
    ended = max((record.stat().st_mtime for record in records), default=time.time())
    drawn = [name for name in curves if curves[name] and name not in standings.unable]
    totals = {name: standings.total_curves[name] for name in drawn}
    against = {
        name: {other: line for other, line in curves[name].items() if other in drawn}
        for name in drawn
    }
    return template.render(
        standings=standings,
        tournament=standings.tournament,
        view=view,
        date=datetime.date.fromtimestamp(ended),
        version=importlib.metadata.version("offtree"),
        colours={
            name: f"hsl({(215 + 137.5 * n) % 360:.0f} 62% 46%)"
            for n, name in enumerate(standings.tournament.names)
        },
        forfeiters={forfeit.bot for forfeit in standings.forfeits},
        pages=results.pages if view.links_authors else {},
        links=_links(results) if view.links_logs else {},
        fined=fined,
        fined_totals=standings.fined_totals,
        overall=totals and line_chart(hands, totals, 640, 300),
        by_bot={
            name: line_chart(hands, lines, 400, 190) for name, lines in against.items() if lines
        },
    )


def _links(results: Results) -> dict[tuple[str, ...], list[_Link]]:
    """By line-up."""
    links = defaultdict(list)
    for job in results.finished():
        failed = list(results.records[job.id].failures)
        links[job.names].append(_Link(job.number + 1, results.log_of(job), failed))
    return {names: found for names, found in links.items() if any(link.log for link in found)}


def _describe(bot: BotName) -> tuple[str, str]:
    """What a bot is, and how a command would name it."""
    match bot:
        case StrategyName():
            how = _HOW.get(bot.how, f"with {bot.how} translation")
            options = bot.spelling().replace(f",threshold={0:f}", "")
            return f"A solved strategy, {how}", f"{bot.path.name}:{options}"
        case PythonName():
            return "A Python bot", f"{bot.path.name}:{bot.member}".rstrip(":")
        case CommandName():
            return "A program that speaks the ACPC protocol", f"cmd:{shlex.join(bot.command)}"
        case KnownName() if is_exploiter(bot):
            return "An exploiter, aimed at each opponent's translation of bets", bot.label
        case KnownName():
            return _BUILT_IN.get(bot.label, "A built-in bot"), bot.label
    return "", ""
