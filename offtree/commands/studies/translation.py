"""Remake both tables of Schnizlein, Bowling and Szafron (2009), for hard, soft and harmonic.

example:
  offtree study translation --hands 100000 --plot mappings.png
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.output import print_json, print_table, with_interval


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--hands", type=options.hands, metavar="N", help="a cell of Table 1 (default: 10,000,000)")
    add("--strategy", default="hunl-1000-fcpa", help="the target in Table 1 (default: %(default)s)")
    add(
        "--seed", type=options.seed, default=2009, metavar="S", help="for the cards (default: 2009)"
    )
    add("--plot", type=Path, metavar="FILE", help="draw the three mappings: .png, .svg or .pdf")
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.plots import check_plot_path
    from offtree.solver.files.strategy import load_strategy
    from offtree.studies import translation as study

    if arguments.plot:
        check_plot_path(arguments.plot)
        study.plot_mappings(arguments.plot)
    hands, strategy = arguments.hands or study.PAPER_HANDS, load_strategy(arguments.strategy)
    first, second = study.remake_tables(strategy, hands, arguments.seed, arguments.threads)
    if arguments.json:
        ours = {
            name: {how: rate._asdict() for how, rate in row.items()} for name, row in first.items()
        }
        paper = {"table_1": study.PAPER_TABLE_1, "table_2": study.PAPER_TABLE_2}
        print_json({"table_1": ours, "table_2": second, "paper": paper})
        return
    heading = ("paper, hard", "paper, soft", "hard", "soft", "harmonic")
    print(
        f"Table 1. The opponent's chips a hand in {strategy.game.name}: "
        f"{hands:,} hands a cell, 95% intervals.\n"
    )
    rows = [
        (
            name,
            *(f"{chips:+.2f}" for chips in study.PAPER_TABLE_1[name].values()),
            *(with_interval(rate.chips_per_hand, rate.ci95_chips, 2) for rate in row.values()),
        )
        for name, row in first.items()
    ]
    print_table(("opponent", *heading), rows)
    print("\nTable 2. A best responder's chips a hand in leduc-12, in seat 0 / seat 1. Exact.\n")
    rows = [
        (
            bets,
            *(
                f"{a:.2f} / {b:.2f}"
                for a, b in (*study.PAPER_TABLE_2[bets].values(), *row.values())
            ),
        )
        for bets, row in second.items()
    ]
    print_table(("bets", *heading), rows)
