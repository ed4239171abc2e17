"""Remake the gains of Hawkin, Holte and Szafron (2012) over pot-sized bets.

For a search of your own, see offtree sizes.

example:
  offtree study bet-sizes --quick --out figures
"""

from argparse import ArgumentParser, Namespace

from offtree.commands.studies.reporting import add_output, report


def add_arguments(parser: ArgumentParser) -> None:
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--quick", action="store_true", help="Leduc alone, with short runs")
    part.add_argument(
        "--only", choices=("leduc", "holdem"), type=str.lower, help="one game alone, in full"
    )
    add_output(parser)


def run(arguments: Namespace) -> None:
    from offtree.studies.bet_sizes import run_study

    quick, only = arguments.quick, arguments.only
    report(arguments, lambda: run_study(quick, only != "holdem", only != "leduc" and not quick))
