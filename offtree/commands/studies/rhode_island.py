"""Remake Table 1 and the bluffing test of Shi and Littman, and measure exploitability.

example:
  offtree study rhode-island --quick --bins 3 --out figures
"""

from argparse import ArgumentParser, Namespace

from offtree import options
from offtree.commands.studies.reporting import add_output, report


def add_arguments(parser: ArgumentParser) -> None:
    add, count = parser.add_argument, options.whole_number
    add("--game", default="rhode-island", help="a definition with other stakes")
    add(
        "--hands",
        type=count(2, 10**9),
        default=4_000_000,
        metavar="N",
        help="of each match (default: 4,000,000)",
    )
    add(
        "--bins",
        type=count(1, 10**9),
        nargs="+",
        default=[5, 10],
        metavar="N",
        help="a round, for the binned players (default: 5 10)",
    )
    add("--quick", action="store_true", help="leave out the solve of the whole game")
    add("--seed", type=options.seed, default=0, metavar="S", help="for the cards (default: 0)")
    add_output(parser)


def run(arguments: Namespace) -> None:
    from offtree.game.definition import load_game
    from offtree.studies.rhode_island.study import run_study

    game, bins = load_game(arguments.game), sorted(set(arguments.bins))
    how = (arguments.hands, arguments.seed, bins, not arguments.quick)
    report(arguments, lambda: run_study(game, *how))
