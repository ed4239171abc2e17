"""Remake Figures 2 and 3 of Shi and Littman: what binning the hands of one round costs.

It needs scipy, which an ordinary install leaves out: pip install scipy.

example:
  offtree study binning --hands 60 --bins 3 6 12 --out figures
"""

from argparse import ArgumentParser, Namespace

from offtree import options
from offtree.commands.studies.reporting import add_output, report


def add_arguments(parser: ArgumentParser) -> None:
    add, count = parser.add_argument, options.whole_number
    add(
        "--hands", type=count(2, 10**9), default=200, metavar="N", help="in the deck (default: 200)"
    )
    add(
        "--bins",
        type=count(1, 10**9),
        nargs="+",
        metavar="N",
        help="the counts to try (default: from 2 to all)",
    )
    add_output(parser)


def run(arguments: Namespace) -> None:
    from offtree.studies.binning import run_study

    bins = arguments.bins and sorted(set(arguments.bins))
    report(arguments, lambda: run_study(arguments.hands, bins))
