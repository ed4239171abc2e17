"""Write a competition entry: a folder with startme.sh HOST PORT and all that it needs.

The folder holds its own Python and libraries, so it runs on Linux with nothing installed and no
network. It is rehearsed before it is handed over.

example:
  offtree package hunl-1000-fcpa -o entry
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.output import print_fields, print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bot", metavar="BOT", help=options.BOT_HELP)
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="DIR", help="a new folder")
    parser.add_argument(
        "--include",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="a file or folder that the bot reads, to be put beside it; may be repeated",
    )
    options.add_game(parser)
    options.add_target(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.agent.roster import name_bot
    from offtree.arena.entry.writer import write_entry
    from offtree.support.events import log
    from offtree.support.memory import format_bytes

    named = name_bot(arguments.bot, arguments.game, arguments.target)
    verdict = write_entry(*named, arguments.out, arguments.include)
    size = sum(path.stat().st_size for path in arguments.out.rglob("*") if path.is_file())
    hands, faults = sum(verdict.hands.values()), len(verdict.faults)
    if faults:
        first = verdict.faults[0].problem
        log.warning(
            "the rehearsal found faults; offtree check lists them", faults=faults, first=first
        )
    if arguments.json:
        print_json({"folder": str(arguments.out), "bytes": size, "hands": hands, "faults": faults})
    else:
        rehearsal = f"{hands} hands, {faults} faults, connected in {verdict.start_seconds:.1f} s"
        print_fields({"entry": arguments.out, "size": format_bytes(size), "rehearsal": rehearsal})
