"""Run a round robin of duplicate matches, and rank the bots.

Each finished match is kept in the folder, so the same command goes on after an interruption, and a
bot added to the file plays only its own matches. The folder also gets JSON, CSV and report.html.

example:
  offtree tournament match_configs/round-robin.toml --out results
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from offtree import options
from offtree.output import one_line, print_json, print_table, with_interval

if TYPE_CHECKING:
    from offtree.arena.tournament.ranking import Place
    from offtree.arena.tournament.standings import Standings

_MAX_FORFEITS_SHOWN = 20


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
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.tournament.config import read_tournament
    from offtree.arena.tournament.folder import HTML
    from offtree.arena.tournament.run import run_tournament

    tournament = read_tournament(arguments.config)
    where = (arguments.out, arguments.scheduler, arguments.workers)
    try:
        standings = run_tournament(tournament, *where, arguments.update)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("stopped; to go on, run the same command") from None
    if arguments.json:
        print_json(standings.to_json())
    else:
        _print_standings(standings)
        print(f"\nReport: {one_line(str(arguments.out / HTML))}")


def _print_standings(standings: "Standings") -> None:
    rows = [
        (
            row.name,
            _place(row.total_bankroll, row.forfeits),
            _place(row.instant_runoff, row.forfeits),
            _rate(row.mbb_per_hand, row.ci95_mbb, row.forfeits > 0),
            f"{row.hands:,}",
            row.forfeits,
        )
        for row in standings.rows
    ]
    heading = ("bot", "total bankroll", "instant run-off", "mbb a hand", "hands", "forfeits")
    print_table(heading, rows, left=3)
    cap = standings.tournament.cap
    print("\nIntervals are 95%. A place with a range is not statistically settled.", end="")
    print(f" Each line-up counts for {cap:,g} mbb a hand at most.\n" if cap else "\n")

    def cell(name: str, other: str) -> str:
        if name == other:
            return ""
        rate = standings.cross_table[name][other]
        return _rate(rate.mbb_per_hand, rate.ci95_mbb, other in standings.fined[name])

    names = list(standings.cross_table)
    cells = [(name, *(cell(name, other) for other in names)) for name in names]
    heads_up = standings.tournament.rules.game.players == 2
    print_table(("mbb a hand from" if heads_up else "mbb a hand at the tables of", *names), cells)
    _print_faults(standings)


def _print_faults(standings: "Standings") -> None:
    if standings.forfeits:
        print(
            "\nA bot that forfeits ranks below those that do not, and leaves their order alone.\n"
        )
        shown = [(f.bot, f.opponent, f.reason) for f in standings.forfeits[:_MAX_FORFEITS_SHOWN]]
        print_table(("forfeit by", "against", "why"), shown, left=3)
        if len(standings.forfeits) > len(shown):
            print(f"and {len(standings.forfeits) - len(shown):,} more")
    for what, counts in (
        ("Actions that failed or were illegal, and were mended", standings.fallbacks_by_bot),
        ("Decisions that the clock cut short", standings.cut_short),
    ):
        if counts:
            listed = ", ".join(f"{count:,} by {name}" for name, count in counts.items())
            print(f"\n{what}: {one_line(listed)}.")


def _rate(mbb: float, ci95: float | None, has_forfeit: bool) -> str:
    return f"{mbb:+,.0f} (forfeit)" if has_forfeit else with_interval(mbb, ci95, 0)


def _place(place: "Place", forfeits: int) -> str:
    if forfeits:
        return f"{place.place} (forfeit)"
    return str(place.place) if place.settled else f"{place.place} ({place})"
