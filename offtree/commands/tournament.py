"""Run a round robin of duplicate matches, and rank the bots.

Each finished match is kept in the folder, so the same command goes on after an interruption, and a
bot added to the file plays only its own matches. The folder also gets JSON, CSV and report.html,
and a page for each bot's author.

examples:
  offtree tournament match_configs/round-robin.toml --out results
  offtree tournament class.toml --out results --http 8000
"""

from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from offtree import options
from offtree.output import one_line, print_fields, print_json, print_table, with_interval
from offtree.support.errors import OfftreeError

if TYPE_CHECKING:
    from socket import socket

    from offtree.arena.tournament.ranking import Place
    from offtree.arena.tournament.run import Contest
    from offtree.arena.tournament.standings import Standings


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG.toml", help="the game, the number of hands and the bots")
    add("-o", "--out", type=Path, required=True, metavar="DIR", help="the tournament's folder")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="play on this Dask cluster")
    where.add_argument(
        "--workers",
        type=options.whole_number(1, 1024),
        metavar="N",
        help="matches at a time on this machine (default: all cores)",
    )
    add(
        "--update",
        action="store_true",
        help="accept changes to the file or the bots, and play again the matches that they touch",
    )
    add(
        "--fresh-cards",
        action="store_true",
        help="like --update, but play every match again, on cards that nobody has seen",
    )
    add(
        "--http",
        type=options.whole_number(0, 65535),
        metavar="PORT",
        help="serve the report while the matches are played; 0 is any free port",
    )
    options.add_host(parser)
    add("--show-seed", action="store_true", help="put the seed, and so every card, in the report")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.dealer.connection import listen
    from offtree.arena.tournament.config import read_tournament
    from offtree.arena.tournament.folder import HTML
    from offtree.arena.tournament.results import AUTHORS_FOLDER
    from offtree.arena.tournament.run import opened_contest

    tournament, out = read_tournament(arguments.config), arguments.out
    changes = {"update": arguments.update, "fresh_cards": arguments.fresh_cards}
    with ExitStack() as stack:
        listener = None
        if arguments.http is not None:
            listener = stack.enter_context(listen(arguments.host, arguments.http, 4096))
        try:
            opening = opened_contest(tournament, out, arguments.scheduler, **changes)
            contest = stack.enter_context(opening)
            if listener:
                stack.enter_context(_watched(listener, contest, arguments))
            standings = _play(contest, arguments)
        except KeyboardInterrupt:
            kept = f", with the results so far in {out / HTML}" if (out / HTML).exists() else ""
            raise KeyboardInterrupt(f"stopped{kept}; to go on, run the same command") from None
    if arguments.json:
        print_json(standings.to_json())
    else:
        _print_standings(standings)
        print()
        print_fields({"Report:": out / HTML, "For each author:": out / AUTHORS_FOLDER})


def _watched(
    listener: "socket", contest: "Contest", arguments: Namespace
) -> AbstractContextManager[None]:
    from offtree.support.events import log
    from offtree.web.watching import serving

    host, port = listener.getsockname()[:2]
    log.info("listening for HTTP", host=host, port=port)
    if not arguments.json:
        print_fields({"Watch it at": f"http://{f'[{host}]' if ':' in host else host}:{port}"})
    return serving(listener, contest.results, arguments.show_seed)


def _play(contest: "Contest", arguments: Namespace) -> "Standings":
    """The reports are written however it ends."""
    from offtree.arena.tournament.reports import write_reports
    from offtree.web.author import write_author_pages

    def report() -> "Standings":
        standings = contest.results.standings()
        write_reports(standings, contest.results, arguments.show_seed)
        write_author_pages(standings, contest.results)
        return standings

    try:
        contest.play(arguments.workers)
    except (KeyboardInterrupt, OfftreeError):
        with suppress(OfftreeError):  # the first failure is the one to tell of
            report()
        raise
    return report()


def _print_standings(standings: "Standings") -> None:
    rows = [
        (
            row.name,
            _place(row.total_bankroll, row.forfeits, row.name in standings.unable),
            _place(row.instant_runoff, row.forfeits, row.name in standings.unable),
            _rate(
                row.mbb_per_hand, row.ci95_mbb, row.name in standings.fined_totals, row.forfeits > 0
            ),
            f"{row.hands:,}",
            row.forfeits,
        )
        for row in standings.rows
    ]
    heading = ("bot", "total bankroll", "instant run-off", "mbb a hand", "hands", "forfeits")
    print_table(heading, rows, left=3)
    cap = standings.tournament.cap
    print("\nIntervals are 95%. A place with a range is not statistically settled.", end="")
    print(f" Each line-up counts for {cap:,g} mbb a hand at most." if cap else "")
    if standings.uncapped:
        listed = ", ".join(f"{mbb:+,.0f} for {name}" for name, mbb in standings.uncapped.items())
        print(f"Without that cap, as in the table below: {one_line(listed)}.")
    print()

    def cell(name: str, other: str) -> str:
        if name == other:
            return ""
        rate = standings.cross_table[name][other]
        fined = other in standings.fined[name]
        return _rate(rate.mbb_per_hand, rate.ci95_mbb, fined, standings.pays(name, other))

    names = list(standings.cross_table)
    cells = [(name, *(cell(name, other) for other in names)) for name in names]
    heads_up = standings.tournament.rules.game.players == 2
    print_table(("mbb a hand from" if heads_up else "mbb a hand at the tables of", *names), cells)
    _print_faults(standings)


def _print_faults(standings: "Standings") -> None:
    if standings.forfeits:
        print("\nA bot that forfeits ranks below those that do not, and leaves their order alone.")
    for cause in standings.causes:
        matches = f"{len(cause.forfeits):,} match{'es' if cause.forfeits[1:] else ''}"
        print(f"\n{one_line(cause.bot)} forfeited {matches}: {one_line(cause.reason)}")
        if cause.advice:
            print(f"  {cause.advice}")
    for what, counts in (
        ("Actions that failed or were illegal, and were mended", standings.fallbacks_by_bot),
        ("Decisions that the clock cut short", standings.cut_short),
    ):
        if counts:
            listed = ", ".join(f"{count:,} by {name}" for name, count in counts.items())
            print(f"\n{what}: {one_line(listed)}.")


def _rate(mbb: float, ci95: float | None, fined: bool, at_fault: bool) -> str:
    if fined:
        return f"{mbb:+,.0f} ({'forfeit' if at_fault else 'by forfeit'})"
    return with_interval(mbb, ci95, 0)


def _place(place: "Place", forfeits: int, unable: bool) -> str:
    if forfeits:
        return f"{place.place} ({'cannot play' if unable else 'forfeit'})"
    return str(place.place) if place.settled else f"{place.place} ({place})"
