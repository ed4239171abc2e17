"""Remake the four figures of Basvoju and Yeh, by sampling and exactly, and try their shocks.

example:
  offtree study abstract-poker --granularities 3 10 50 --ante 0.5 --out figures
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields

from offtree import options
from offtree.commands.studies.reporting import add_output, report
from offtree.support.errors import quoted


def _ante(text: str) -> float:
    above, _, below = text.partition("/")
    ante = options.positive(above) / options.positive(below or "1")
    if not 0.001 <= ante <= 1000:
        raise ArgumentTypeError(f"{quoted(text)} is not an ante from 0.001 to 1,000")
    return ante


def add_arguments(parser: ArgumentParser) -> None:
    def several(name: str, low: int, high: int, what: str) -> None:
        kind = options.whole_number(low, high)
        parser.add_argument(name, type=kind, nargs="+", metavar="N", help=what)

    add = parser.add_argument
    several("--granularities", 1, 1326, "bins of strength (default: 2 3 5 10 20)")
    several("--depths", 1, 4, "rounds (default: 1 2 3 4)")
    several("--shocks", 0, 1326, "in points of strength (default: 0 50 200 400)")
    add("--ante", type=_ante, metavar="BETS", help="such as 0.5 or 1/3 (default: 1)")
    add("--antes", type=_ante, nargs="+", metavar="BETS", help="for Figure 4 (default: 0.1 to 2)")
    add(
        "--hands",
        type=options.whole_number(2, 10**7),
        metavar="N",
        help="to train, and to play (default: 100,000)",
    )
    add("--seed", type=options.seed, metavar="S", help="for the sampling (default: 0)")
    add_output(parser)


def run(arguments: Namespace) -> None:
    from offtree.studies.abstract_poker.study import Setting, run_study

    given = {field.name: getattr(arguments, field.name) for field in fields(Setting)}
    given |= {key: sorted(set(value)) for key, value in given.items() if isinstance(value, list)}
    setting = Setting(**{key: value for key, value in given.items() if value is not None})
    report(arguments, lambda: run_study(setting))
