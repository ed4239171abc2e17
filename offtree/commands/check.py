"""Play a bot through the awkward cases of the protocol, and report its faults.

Whatever the reference dealer would reject, ignore or mend is a fault. Each comes with the state
that caused it. The exit status is 1 if there is any.

example:
  offtree check 'cmd:./entry/startme.sh' --game hunl
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from offtree import options
from offtree.output import one_line, print_json, print_table
from offtree.support.errors import OfftreeError

if TYPE_CHECKING:
    from offtree.arena.check.examiner import Verdict
    from offtree.game.logtext import TimeLimits

_FAULTS_SHOWN_A_CASE = 3
_WAIT_MILLISECONDS = 30_000


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bot", metavar="BOT", help=options.BOT_HELP)
    options.add_game(parser)
    options.add_target(parser)
    add(
        "--hands",
        type=options.whole_number(2, 100_000),
        default=20,
        metavar="N",
        help="for each case (default: 20)",
    )
    add("--seed", type=options.seed, default=0, metavar="S", help="for the cards (default: 0)")
    options.add_limits(parser, t_response=_WAIT_MILLISECONDS)
    options.add_sandbox(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    import uvloop

    from offtree.arena.check.examiner import Examiner
    from offtree.arena.runs.confining import load_confined

    hosting = options.hosting_in(arguments)
    bot = load_confined(arguments.bot, arguments.game, arguments.target, hosting)
    limits = hosting.limits
    verdict = uvloop.run(Examiner(bot, arguments.hands, arguments.seed, limits).examine())
    if arguments.json:
        print_json(
            vars(verdict)
            | {
                "passed": not verdict.faults,
                "faults": [fault._asdict() for fault in verdict.faults],
                "seconds_per_hand": verdict.seconds_per_hand,
            }
        )
    else:
        _print_verdict(verdict, limits)
    if verdict.faults:
        raise OfftreeError(f"{bot.name} did not pass; faults: {len(verdict.faults):,}")


def _print_verdict(verdict: "Verdict", limits: "TimeLimits") -> None:
    from offtree.arena.check.cases import CASES

    names = [case.name for case in CASES]
    faults = {
        name: [f for f in verdict.faults if f.case == name] for name in (*names, "output", "time")
    }
    rows = [
        (name, verdict.hands[name], len(faults[name])) if name in verdict.hands else (name, 0, "?")
        for name in names
    ]
    print_table(("case", "hands", "faults"), rows)
    print()
    times = (
        ("slowest response", verdict.slowest_response, limits.response),
        ("slowest hand", verdict.slowest_hand, limits.hand),
        ("mean hand", verdict.seconds_per_hand, limits.per_hand),
        ("start", verdict.start_seconds, limits.start),
    )
    print_table(
        ("seconds", "used", "limit"), [(w, f"{s:.4f}", f"{ms / 1000:g}") for w, s, ms in times]
    )
    for name, found in faults.items():
        if found:
            print(f"\n{name}:")
        for fault in found[:_FAULTS_SHOWN_A_CASE]:
            print(f"  {one_line(fault.problem)}")
            if fault.state:
                print(f"    in {fault.state}")
            if fault.reference:
                print(f"    The reference dealer {fault.reference}.")
        if len(found) > _FAULTS_SHOWN_A_CASE:
            print(f"  and {len(found) - _FAULTS_SHOWN_A_CASE:,} more, which --json lists")
