"""A bot's own page in a tournament. It is one file, with nothing that a rival printed or failed
with, so that it can be sent to the bot's author."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from offtree.arena.statistics import WinRate
from offtree.arena.tournament.ranking import Place
from offtree.arena.tournament.results import Results
from offtree.arena.tournament.schedule import Job
from offtree.arena.tournament.standings import Standings
from offtree.game.logtext import LoggedHand, parse_hand
from offtree.output import with_interval
from offtree.support.errors import InputError
from offtree.support.files import make_folder, write_text
from offtree.web.pages import build_page
from offtree.web.replay import replay_page

OUTPUTS_SHOWN = 10
BYTES_OF_AN_OUTPUT = 8_000  # its end


def write_author_pages(standings: Standings, results: Results) -> None:
    for bot, page in results.pages.items():
        make_folder((results.folder / page).parent)
        write_text(results.folder / page, author_page(bot, standings, results))


def author_page(bot: str, standings: Standings, results: Results) -> str:
    title = f"{bot} in {standings.tournament.title}"
    causes = [cause for cause in standings.causes if cause.bot == bot]
    own = {
        "title": title,
        "partial": standings.matches_left > 0,
        "summary": _summary(bot, standings),
        "opponents": [
            (other, _rate_against(bot, other, rate, standings), f"{rate.hands:,}")
            for other, rate in standings.cross_table[bot].items()
        ],
        "failures": [
            {"reason": cause.reason, "advice": cause.advice, "opponents": cause.opponents}
            | {"matches": len(cause.forfeits)}
            for cause in causes
        ],
        "outputs": _outputs(bot, results),
    }
    if hands := _largest_pots(bot, results):
        return replay_page(title, hands, {"title": "Its largest pots", "own": own}, "author")
    return build_page("author", title, {"own": own})


def _summary(bot: str, standings: Standings) -> list[tuple[str, str]]:
    [row] = [row for row in standings.rows if row.name == bot]

    def place(found: Place) -> str:
        sure = found.settled or row.forfeits or standings.matches_left
        return f"{found.place} of {len(standings.rows)}" + ("" if sure else f" (likely {found})")

    facts = [("Total bankroll", place(row.total_bankroll))]
    facts.append(("Instant run-off", place(row.instant_runoff)))
    if row.hands and bot not in standings.fined_totals:
        capped = ", capped" if bot in standings.uncapped else ""
        rate = with_interval(row.mbb_per_hand, row.ci95_mbb, 0)
        facts.append(("Win rate", f"{rate} mbb a hand{capped}, in {row.hands:,} hands"))
    for what, count in (
        ("Matches forfeited", row.forfeits),
        ("Illegal actions, which were mended", standings.fallbacks_by_bot.get(bot)),
        ("Decisions that the clock cut short", standings.cut_short.get(bot)),
    ):
        if count:
            facts.append((what, f"{count:,}"))
    return facts


def _rate_against(bot: str, other: str, rate: WinRate, standings: Standings) -> str:
    if other not in standings.fined[bot]:
        return with_interval(rate.mbb_per_hand, rate.ci95_mbb, 0)
    return f"{rate.mbb_per_hand:+,.0f} ({'' if standings.pays(bot, other) else 'by '}forfeit)"


def _outputs(bot: str, results: Results) -> list[dict[str, Any]]:
    """Those that differ, with the matches that it forfeited first."""
    jobs = sorted(
        results.finished(bot), key=lambda job: bot not in results.records[job.id].failures
    )
    found: dict[str, dict[str, Any]] = {}
    for job in jobs:
        if text := "\n\n".join(filter(None, map(_end_of, results.outputs_of(bot, job)))):
            found.setdefault(text, {"match": _name_of(job, bot), "text": text})
        if len(found) == OUTPUTS_SHOWN:
            break
    return list(found.values())


def _end_of(path: Path) -> str:
    with path.open("rb") as file:
        skipped = max(file.seek(0, os.SEEK_END) - BYTES_OF_AN_OUTPUT, 0)
        file.seek(skipped)
        text = file.read().decode(errors="replace").rstrip()
    return f"[{skipped:,} bytes before this are left out]\n{text}" if skipped else text


def _largest_pots(bot: str, results: Results) -> list[tuple[str, LoggedHand]]:
    game, hands = results.tournament.rules.game, []
    part = "half" if game.players == 2 else "seating"
    for job, pot in results.pots_of(bot):
        with suppress(InputError):  # a damaged log must not cost the results
            hands.append(
                (f"{_name_of(job, bot)}, {part} {pot.half + 1}", parse_hand(game, pot.line))
            )
    return hands


def _name_of(job: Job, bot: str) -> str:
    return f"match {job.number + 1} against {' and '.join(n for n in job.names if n != bot)}"
