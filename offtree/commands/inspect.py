"""Print a strategy file's header, and a chart of its first action.

example:
  offtree inspect hunl-1000-fcpa
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from offtree import options
from offtree.commands.solve import describe_training
from offtree.output import print_fields, print_json, print_table

_RANKS_FROM_THE_TOP = "AKQJT98765432"
_COLOURS = {"f": 44, "c": 42, "r": 41}  # ANSI backgrounds: blue, green, red


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("strategy", metavar="STRATEGY", help="a file, or a shipped name")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.solver.files.container import Container
    from offtree.solver.files.first_action import first_action
    from offtree.solver.files.strategy import describe_recipe, find_strategy, load_strategy
    from offtree.support.memory import format_bytes

    path = find_strategy(arguments.strategy)
    strategy, version = load_strategy(path), Container(path, "strategy").version
    recipe, chart = strategy.recipe, first_action(strategy)
    if arguments.json:
        size = {
            "format_version": version,
            "buckets": strategy.bucket_counts,
            "decision_nodes": strategy.tree.decision_nodes,
            "entries": strategy.layout.entries,
        }
        print_json(describe_recipe(recipe) | size | strategy.training | {"first_action": chart})
        return
    settings, own = recipe.to_settings(), recipe.bets.sequences
    print_fields(
        {
            "file": f"{path} ({format_bytes(path.stat().st_size)}, format {version})",
            "game": recipe.game.name,
            "bets": "; ".join(map(_describe_offer, settings["bets"])) or "no sizes to choose",
            **({"sequences": f"{len(own):,} with sizes of their own"} if own else {}),
            "max bets": " / ".join(map(str, recipe.bets.max_bets)) or "as the game allows",
            "cards": " / ".join(map(str, recipe.cards)),
            "buckets": " / ".join(f"{count:,}" for count in strategy.bucket_counts),
            "decision nodes": f"{strategy.tree.decision_nodes:,}",
            "entries": f"{strategy.layout.entries:,}",
            "method": f"{recipe.method}, seed {recipe.seed}",
        }
        | describe_training(strategy.training)
    )
    if chart:
        print(f"\nThe first action, by position {strategy.tree.start.actor}:")
        (_print_grid if recipe.game.hole_cards == 2 else _print_list)(chart)


def _describe_offer(offer: dict[str, Any]) -> str:
    conditions = [key if value is True else f"{key} {value}" for key, value in offer.items()][1:]
    return ", ".join(offer["sizes"]) + (f" ({', '.join(conditions)})" if conditions else "")


def _print_list(chart: dict[str, dict[str, float]]) -> None:
    actions = list(next(iter(chart.values())))
    rows = ([hand, *(f"{p:.1%}" for p in chances.values())] for hand, chances in chart.items())
    print_table(["hand", *actions], rows)


def _print_grid(chart: dict[str, dict[str, float]]) -> None:
    ranks = [rank for rank in _RANKS_FROM_THE_TOP if any(rank in hand for hand in chart)]
    coloured = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    print("fold, call or raise, whichever is likeliest, with its percentage; suited hands are")
    print("above the diagonal.\n")
    print("  " + "".join(f"{rank:>5}" for rank in ranks))
    for row, first in enumerate(ranks):
        cells = []
        for column, second in enumerate(ranks):
            hand = f"{first}{second}s" if row < column else f"{second}{first}{'o' * (row > column)}"
            cells.append(_cell(chart[hand], coloured) if hand in chart else " " * 5)
        print(f"{first} " + "".join(cells))


def _cell(chances: dict[str, float], coloured: bool) -> str:
    kinds = {kind: sum(p for a, p in chances.items() if a[0] == kind) for kind in _COLOURS}
    kind = max(kinds, key=kinds.__getitem__)
    text = f"{kind}{100 * kinds[kind]:.0f}".rjust(5)
    return f"\x1b[97;{_COLOURS[kind]}m{text}\x1b[0m" if coloured else text
