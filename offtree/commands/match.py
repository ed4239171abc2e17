"""Play bots against each other, and say who wins, with a 95% interval.

Each deal is played in every seating. The same seed gives the same hands over either transport.

examples:
  offtree match naivepa hunl-1000-fcpa:hard --hands 1e6
  offtree match match_configs/naive-vs-soft.toml --plot winnings.png
  offtree match champion:harmonic cmd:./my_bot --aivat --decide 100 --hands 1e5 --out run
  offtree match new.py:bot champion:harmonic --baseline old.py:bot
  offtree match my.py:bot call random --game limit-3p
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from offtree import options
from offtree.commands.measuring import long_runs
from offtree.support.errors import OfftreeError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "bots",
        metavar="BOT",
        nargs="+",
        help=f"one for each seat: {options.BOT_HELP}. Or one TOML file that describes the match",
    )
    add(
        "--baseline",
        metavar="BOT",
        help="it plays the same cards in the first bot's place, and the result is their difference",
    )
    options.add_game(parser)
    add(
        "--hands",
        type=options.hands,
        metavar="N",
        help="in all (default: 1,000,000 if both bots are compiled and the hands are "
        "counted as they fall, else 6,000; 200 if one searches in hold'em)",
    )
    add(
        "--seed",
        type=options.seed,
        metavar="S",
        help="fixes the cards and the built-in bots' keys (default: random)",
    )
    add(
        "--transport",
        metavar="direct|tcp",
        help="in process, or through a dealer on loopback (default: direct)",
    )
    add(
        "--duplicate",
        action=BooleanOptionalAction,
        help="play each deal in every seating (default: yes, unless a person plays)",
    )
    add(
        "--all-in-ev",
        action=BooleanOptionalAction,
        help="pay all-ins at their expectation (default: no)",
    )
    add(
        "--over-ranges",
        action=BooleanOptionalAction,
        help="deal only boards, and sum over the hole cards: a far narrower interval, "
        "but no log (default: no)",
    )
    add(
        "--aivat",
        action=BooleanOptionalAction,
        help="take the luck out of the hands, if at least one bot reports its probabilities: the "
        "same mean, and about half the interval (default: no)",
    )
    add(
        "--decide",
        type=options.positive,
        metavar="MBB",
        help="stop once it is clear which bot is better, or that neither is by this margin, with "
        "errors of 5%%; --hands is then the most that is played",
    )
    options.add_target(parser)
    add("--log", type=Path, metavar="FILE", help="write the hands as an ACPC log")
    add("--plot", type=Path, metavar="FILE", help="draw the winnings: .png, .svg or .pdf")
    long_runs.add_options(parser)
    options.add_limits(parser)
    options.add_sandbox(parser)
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.agent.bots.human import Human
    from offtree.arena.match.config import load_match
    from offtree.arena.match.result import BrokenOffError
    from offtree.arena.plots import check_plot_path, plot_winnings
    from offtree.arena.runs.stopping import Stopped
    from offtree.commands.measuring.match_report import show_match

    setup = load_match(arguments.bots, vars(arguments))
    if setup.plot:
        check_plot_path(setup.plot)
    try:
        result = setup.play()
    except Stopped as stopped:
        failed = stopped.failed_bots if isinstance(stopped, BrokenOffError) else []
        # Leaving is how a person ends a match.
        if not (failed and all(isinstance(bot, Human) for bot in failed)):
            if stopped.so_far:
                show_match(setup.match, stopped.so_far, arguments.json, partial=True)
            raise long_runs.with_advice(stopped, setup.run.folder) from None
        if stopped.so_far is None:
            raise OfftreeError("no deal was finished, so there is no result") from None
        result = stopped.so_far
    show_match(setup.match, result, arguments.json, partial=False)
    if setup.plot:
        plot_winnings(result, setup.plot)
