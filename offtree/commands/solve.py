"""Solve an abstraction of a game, and write the strategy to a file.

Small games are solved by full-width CFR, with their exact value and exploitability; large ones by
MCCFR on all cores. Options replace the recipe's keys. The solve ends at the first limit that it
reaches, or with none given after a minute at most. A checkpoint is kept in FILE.checkpoint.
If FILE holds a longer or a different solve, that one is kept under another name.

examples:
  offtree solve --game leduc-12 --bets fchpa -o leduc.strategy
  offtree solve hunl-1000-fcpa --seconds 600 --resume -o mine.strategy
  offtree solve champion --scheduler tcp://127.0.0.1:8786 -o mine.strategy
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from offtree import options
from offtree.output import print_fields, print_json
from offtree.support.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", nargs="?", metavar="RECIPE", help="a TOML file, or a shipped recipe's name")
    add("-o", "--output", type=Path, metavar="FILE", help="the strategy file to write")
    options.add_game(parser, "the recipe's")
    add("--bets", help="fc, then any of h, p, d (half, one, two pots), 75p and a (default: fcpa)")
    add("--max-bets", type=options.whole_number(0, 255), metavar="N", help="in each round")
    add(
        "--cards",
        help="none, paper, or by round, as in none,64,x8,x8 or none,emd500,emd500,ochs500 "
        "(default: none if it fits)",
    )
    add("--method", help="cfr, mccfr or lp (default: the one that fits)")
    add("--seconds", type=options.positive, metavar="S", help="of solving, earlier runs included")
    add(
        "--iterations",
        type=options.whole_number(1, 10**15),
        metavar="N",
        help="in all, earlier runs included",
    )
    add("--exploitability", type=options.positive, metavar="CHIPS", help="a hand, in small games")
    add("--seed", type=options.seed, help="for MCCFR's sampling (default: 0)")
    add("--prune", action=BooleanOptionalAction, help="for MCCFR with many bet sizes (default: no)")
    add(
        "--refine",
        action=BooleanOptionalAction,
        help="for MCCFR: start with coarse buckets, which learns far sooner (default: yes)",
    )
    options.add_threads(parser)
    add("--scheduler", metavar="ADDRESS", help="run MCCFR on the workers of this Dask cluster")
    add("--resume", action="store_true", help="go on from the last checkpoint")
    add("--checkpoint-every", type=options.positive, metavar="S", help="seconds (default: 30)")
    add("--dry-run", action="store_true", help="state the size and memory, and stop")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.cluster.training import copies_on, exchange_bytes, worker_bytes
    from offtree.solver.files.recipe import KEYS, LP, load_recipe
    from offtree.solver.training.plan import plan_solve
    from offtree.solver.training.run import SolveStoppedError, train
    from offtree.support.events import log
    from offtree.support.memory import format_bytes
    from offtree.terminal import stop_requests

    recipe = load_recipe(arguments.recipe, {key: vars(arguments).get(key) for key in KEYS})
    if arguments.output is None and not arguments.dry_run:
        raise InputError("name the strategy file to write with -o FILE")
    plan = plan_solve(recipe, arguments.threads, spread := arguments.scheduler is not None)
    size: dict[str, Any] = {
        "method": plan.recipe.method,
        "decision_nodes": plan.tree.decision_nodes,
        "entries": plan.entries,
        "memory_bytes": plan.memory_bytes,
    }
    if spread:
        size |= {"worker_memory_bytes": worker_bytes(plan), "exchange_bytes": exchange_bytes(plan)}
    if not arguments.json:
        fields = {
            "game": recipe.game.name,
            "method": plan.recipe.method,
            "buckets": " / ".join(f"{count:,}" for count in plan.bucket_counts),
            "decision nodes": f"{plan.tree.decision_nodes:,}",
            "entries": f"{plan.entries:,}",
            "memory": format_bytes(plan.memory_bytes),
        }
        if spread:
            most = format_bytes(size["exchange_bytes"])
            fields["each worker"] = f"{format_bytes(size['worker_memory_bytes'])} of memory"
            fields["one exchange"] = f"at most {most} to each worker, and as much from it"
        print_fields(fields)
    plan.require_room()
    if arguments.dry_run:
        if arguments.json:
            print_json(size)
        return
    if arguments.json:
        log.info("size", **size)
    try:
        with (
            stop_requests(can_pause=plan.recipe.method != LP) as should_stop,
            copies_on(arguments.scheduler, plan) if spread else nullcontext() as copies,
        ):
            every = arguments.checkpoint_every
            strategy = train(plan, arguments.output, arguments.resume, every, should_stop, copies)
    except SolveStoppedError as error:
        raise KeyboardInterrupt(f"{error}; to go on, run the same command with --resume") from None
    if arguments.json:
        print_json(size | strategy.training)
    else:
        print_fields(describe_training(strategy.training) | {"strategy file ": arguments.output})


def describe_training(training: dict[str, Any]) -> dict[str, object]:
    fields: dict[str, object] = {
        "iterations": f"{training['iterations']:,}",
        "seconds": f"{training['seconds']:,.2f}",
    }
    if "game_value" in training:
        fields["game value"] = f"{training['game_value']:+.6f} chips a hand for the first seat"
        fields["exploitability"] = f"{training['exploitability']:.6f} chips a hand, with these bets"
    return fields
