"""Fills in `report.html`."""

import datetime
import importlib.metadata
import math
import shlex
from collections import defaultdict
from collections.abc import Sequence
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
from offtree.arena.tournament.records import LOG_FILE, RECORD_FILE
from offtree.arena.tournament.schedule import Job
from offtree.arena.tournament.standings import Standings

_BUILT_IN = {
    "call": "A baseline that always checks or calls",
    "fold": "A baseline that folds to every bet",
    "random": "A baseline that acts at random",
    "prober": "A learner that looks for the size at which a bet is read as all-in",
    "fc75pa": "The equilibrium with bets of 75% of the pot and all-in",
    "fc125pa": "The equilibrium with bets of 125% of the pot and all-in",
}
_HOW = {"resolve": "re-solving the last rounds", "search": "searching in every round"}


class _Link(NamedTuple):
    number: int
    address: str
    forfeited: bool


def report_page(standings: Standings, folder: Path, jobs: Sequence[Job]) -> str:
    hands, curves, fined = standings.curve_hands, standings.curves, standings.fined
    largest = max(
        abs(rate.mbb_per_hand) * (other not in fined[name])
        for name, row in standings.cross_table.items()
        for other, rate in row.items()
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "count": "{:,.0f}".format,
        "signed": lambda value: f"{round(value):+,}" if round(value) else "0",
        "interval": lambda value: "± ?" if value is None else f"± {value:,.0f}",
        "shade": lambda mbb: round(0.12 + 0.5 * math.sqrt(abs(mbb) / (largest or 1)), 2),
        "described": _describe,
    }
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    ends = [(folder / "matches" / job.id / RECORD_FILE).stat().st_mtime for job in jobs]
    return template.render(
        standings=standings,
        tournament=standings.tournament,
        date=datetime.date.fromtimestamp(max(ends)) if ends else datetime.date.today(),
        version=importlib.metadata.version("offtree"),
        colours={
            name: f"hsl({(215 + 137.5 * n) % 360:.0f} 62% 46%)" for n, name in enumerate(curves)
        },
        forfeiters={forfeit.bot for forfeit in standings.forfeits},
        links=_links(standings, folder, jobs),
        fined=fined,
        fined_totals=standings.fined_totals,
        overall=line_chart(hands, standings.total_curves, 640, 300),
        by_bot={name: line_chart(hands, curves[name], 400, 190) for name in curves},
    )


def _links(
    standings: Standings, folder: Path, jobs: Sequence[Job]
) -> dict[tuple[str, ...], list[_Link]]:
    """By line-up: each match's log, or its folder where there is none."""
    links, forfeited = defaultdict(list), {forfeit.match for forfeit in standings.forfeits}
    for job in jobs:
        place = f"matches/{job.id}/"
        address = place + LOG_FILE if (folder / place / LOG_FILE).exists() else place
        links[job.names].append(_Link(job.number + 1, address, job.id in forfeited))
    return dict(links)


def _describe(bot: BotName) -> tuple[str, str]:
    """What a bot is, and how a command would name it."""
    match bot:
        case StrategyName():
            how = _HOW.get(bot.how, f"with {bot.how} translation")
            options = bot.spelling().replace(f",threshold={0:f}", "")
            return f"A solved strategy, {how}", f"{bot.path.name}:{options}"
        case PythonName():
            return "A Python bot", f"{bot.path.name}:{bot.member}"
        case CommandName():
            return "A program that speaks the ACPC protocol", f"cmd:{shlex.join(bot.command)}"
        case KnownName() if is_exploiter(bot):
            return "An exploiter, aimed at each opponent's translation of bets", bot.label
        case KnownName():
            return _BUILT_IN.get(bot.label, "A built-in bot"), bot.label
    return "", ""
