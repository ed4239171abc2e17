"""Write a log as one web page that steps through its hands, with the largest pots first.

The page needs no server and no network: open it in a browser, or send it to someone.

example:
  offtree replay match.log -o match.html
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.commands.score import print_left_out
from offtree.output import one_line, print_json


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", type=Path, help=f"{options.LOG_HELP}; or a tournament's folder")
    add("-o", "--output", required=True, type=Path, metavar="FILE", help="the page to write")
    add(
        "--hands",
        type=options.whole_number(1, 2_000_000),
        default=200_000,
        metavar="N",
        help="of a longer log, keep the N largest pots (default: 200,000)",
    )
    options.add_game(parser, "the one that the log names")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.game.definition import load_game
    from offtree.web.replay import write_replay

    game = load_game(arguments.game) if arguments.game else None
    result = write_replay(arguments.log, arguments.output, game, arguments.hands)
    if arguments.json:
        print_json(result._asdict())
        return
    print(f"Hands written to {one_line(str(arguments.output))}: {result.hands:,}.")
    if result.left_out:
        print(f"Hands left out, as their pots are smaller: {result.left_out:,}. See --hands.")
    print_left_out(result.left_out_by_reason)
