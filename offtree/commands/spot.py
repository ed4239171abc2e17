"""Solve one spot of hold'em exactly, from the flop, turn or river to the end.

OOP is the player who is out of position, and so acts first on each street; IP is the other. Ranges
are in PioSOLVER's text. Options replace the keys of the file. Ctrl-C prints what has been reached.

examples:
  offtree spot --board Ks9h5d2c --oop 'TT+,AKs,76s' --ip '99-55,AQs+' --pot 100 --stack 400
  offtree spot my-spot.toml -o my.spot
  offtree spot my.spot --line 'check,bet 50' --export call
  offtree spot my.spot --http 8080
"""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.output import print_fields, print_json, print_table
from offtree.support.errors import InputError

if TYPE_CHECKING:
    from offtree.solver.spot.reading import Decision
    from offtree.solver.spot.solution import Solution
    from offtree.spots import SolvedSpot, Task

_SCOPES = ("oop", "ip", "flop", "turn", "river")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a saved spot, or these options in TOML")
    add("--board", metavar="CARDS", help="three, four or five, as in Ks9h5d")
    add(
        "--preflop",
        metavar="BETTING",
        help="as in r250c, with blinds of 50 and 100: the champion's ranges, the pot and the stack",
    )
    add("--oop", metavar="RANGE", help="as in AA,KK-TT,A5s-A2s,KQo:0.5,76s+,AhKh; or all")
    add("--ip", metavar="RANGE", help="likewise")
    add("--pot", metavar="N", help="in chips, at the start")
    add("--stack", metavar="N", help="what the shorter stack has left")
    add(
        "--bets",
        metavar="SIZES",
        help="fractions of the pot, as in 0.5,1 or 33%%,75%%; 100c for chips; e for even "
        "steps to all-in; or none (default: 0.5). For one player or street, write --oop-bets, "
        "--flop-bets or --ip-river-bets",
    )
    add("--raises", metavar="SIZES", help="of the pot after a call, or 2.5x (default: 1)")
    scopes = [*_SCOPES, *(f"{player}-{street}" for player in _SCOPES[:2] for street in _SCOPES[2:])]
    for scope in scopes:
        add(f"--{scope}-bets", help=SUPPRESS)
        add(f"--{scope}-raises", help=SUPPRESS)
    add("--all-in", action=BooleanOptionalAction, help="offer it at every decision (default: yes)")
    add("--max-bets", type=options.whole_number(0, 255), metavar="N", help="on each street")
    add("--accuracy", metavar="PERCENT", help="of the pot (default: 0.5)")
    add("--iterations", type=options.whole_number(1, 10**6), metavar="N", help="at most (10,000)")
    add(
        "--low-memory",
        action=BooleanOptionalAction,
        help="keep the river in 16 bits, which saves a third of a flop and up to half of a turn",
    )
    add("--line", default="", help="show the decision after these, as in 'check,bet 50,call,7d'")
    add("--export", metavar="ACTION", help="print only the range that takes this action there")
    add(
        "--values",
        nargs="?",
        const="all",
        metavar="RANGE",
        help="also list the value of each action there, for these hands (default: all)",
    )
    add("-o", "--output", type=Path, metavar="FILE.spot", help="save the solution")
    add("--no-river", action="store_true", help="save it small, and solve each river when asked")
    add("--html", type=Path, metavar="FILE", help="also write that decision as a web page")
    add("--http", type=options.port, metavar="PORT", help="then walk the tree in a browser")
    options.add_host(parser)
    add("--dry-run", action="store_true", help="state the memory and how to lower it, and stop")
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.dealer.connection import listen
    from offtree.solver.spot.config import KEYS
    from offtree.solver.spot.files import is_saved
    from offtree.solver.spot.solution import warm_up
    from offtree.spots import Task
    from offtree.support.events import log
    from offtree.terminal import stop_requests
    from offtree.web.spot import accuracy_warning, serve_spot, write_spot_page

    if not (arguments.file and is_saved(arguments.file)):
        warm_up()
    task = Task(arguments.file, {key: vars(arguments).get(key) for key in KEYS}, arguments.threads)
    output = _check_options(arguments, task)
    if arguments.dry_run:
        _print_dry_run(task.solution, arguments.json)
        return
    with ExitStack() as stack:
        listener = arguments.http and stack.enter_context(
            listen(arguments.host, arguments.http, 128)
        )
        if task.needs_solving:
            _print_size(task.solution, as_event=arguments.json or bool(arguments.export))
        with stop_requests() as should_stop:
            solved, stopped = task.finish(should_stop), should_stop()
        try:
            if output:  # first, since a reader of the figures may go away
                _save(solved, output, task, with_river=not arguments.no_river)
        finally:  # and a full disk must not cost the figures
            _print_result(solved, arguments, stopped)
        if arguments.html:
            write_spot_page(arguments.html, solved._reading, arguments.line)
        if stopped:
            raise KeyboardInterrupt(f"stopped after {solved.iterations:,} iterations")
        if warning := accuracy_warning(solved.exploitability_percent, task.solution.spot.accuracy):
            log.warning(f"{warning}; allow more --iterations")
        if listener:
            serve_spot(solved._reading, arguments.line, listener, arguments.host)


def _check_options(arguments: Namespace, task: "Task") -> Path | None:
    """Returns where the solution is to be saved. A saved solve that goes on stays in its file."""
    from offtree.solver.cards.range_text import parse_range
    from offtree.solver.spot.files import check_river
    from offtree.support.files import check_writable
    from offtree.support.overwriting import Kind

    output = arguments.output or (arguments.file if task.saved and task.needs_solving else None)
    task.solution.check_line(arguments.line, arguments.export)
    parse_range(arguments.values or "")
    check_river(task.solution, not arguments.no_river)
    if arguments.no_river and not output:
        raise InputError("--no-river is about the file to save; name one with -o")
    if arguments.html:
        check_writable(arguments.html, None)
        if output and output.resolve() == arguments.html.resolve():
            raise InputError("-o and --html need different files")
    if output:
        with _allowing_a_saved_input(task):
            check_writable(output, Kind.SPOT)
    return output


def _allowing_a_saved_input(task: "Task") -> AbstractContextManager[None]:
    from offtree.support.overwriting import guarding_inputs

    return guarding_inputs() if task.saved else nullcontext()


def _save(solved: "SolvedSpot", output: Path, task: "Task", with_river: bool) -> None:
    from offtree.support.events import log
    from offtree.support.memory import format_bytes

    if saved := task.saved:
        with_river = with_river and saved.has_river
        coarser = solved.exploitability_percent > saved.figures.exploitability_percent
        if coarser and output.exists():
            log.warning("keeping the file as it was, since this solve is less accurate")
            return
    with _allowing_a_saved_input(task):
        solved.save(output, river=with_river)
    log.info("saved", file=str(output), size=format_bytes(output.stat().st_size))


def _print_size(solution: "Solution", as_event: bool) -> None:
    from offtree.support.events import log
    from offtree.support.memory import format_bytes

    lines, memory = solution.count_lines(), format_bytes(solution.subgame.memory_bytes)
    if as_event:
        log.info("size", betting_lines=lines, memory=memory)
    else:
        print_fields({"betting lines ": f"{lines:,}", "memory": memory})


def _print_dry_run(solution: "Solution", as_json: bool) -> None:
    from offtree.solver.spot.smaller import savings
    from offtree.support.memory import available_bytes, format_bytes

    needed, available = solution.subgame.memory_bytes, available_bytes()
    smaller = list(savings(solution))
    if as_json:
        result: dict[str, Any] = {"betting_lines": solution.count_lines(), "memory_bytes": needed}
        result |= {"available_bytes": available, "savings": [each._asdict() for each in smaller]}
        print_json(result)
        return

    def shown(size: int) -> str:
        return format_bytes(size) + (", fits" if size <= available < needed else "")

    _print_size(solution, as_event=False)
    print_fields({"available     ": format_bytes(available)})
    if smaller:
        print()
        rows = [(options, shown(alone), shown(together)) for options, alone, _, together in smaller]
        print_table(("to need less", "alone", "with those above"), rows, left=3)


def _print_result(solved: "SolvedSpot", arguments: Namespace, stopped: bool) -> None:
    from offtree.support.events import log
    from offtree.web.grid import grid_text
    from offtree.web.spot import PLAYER_NAMES, decision_grid

    line = arguments.line
    decision = solved._reading.decision(line)
    if decision.warning:
        log.warning(decision.warning)
    if arguments.json:
        figures = {key: value for key, value in vars(solved).items() if not key.startswith("_")}
        shown = {
            "betting_lines": solved._reading.solution.count_lines(),
            "partial": stopped,
            "player": PLAYER_NAMES[decision.seat].lower(),
            "actions": decision.shares(),
            "strategy": solved.strategy(line),
            "action_values": solved.action_values(line),
            "ranges": {action: solved.range(action, line) for action in decision.actions},
        }
        print_json(figures | shown)
    elif arguments.export:
        print(solved.range(arguments.export, line))
    else:
        _print_figures(solved)
        print(f"\n{grid_text(decision_grid(decision, line))}")
        _print_values(decision, arguments.values)


def _print_values(decision: "Decision", range_text: str | None) -> None:
    from offtree.solver.cards.range_text import parse_range
    from offtree.solver.spot.reading import hands_in

    if range_text is None:
        print("--values lists what each action is worth to each hand.")
        return
    wanted, values = hands_in(parse_range(range_text)), decision.values_by_hand()

    def cell(chance: float, value: float | None) -> str:
        return ("?" if value is None else f"{value:z,.2f}") + f" {chance:4.0%}"

    rows = [
        (hand, f"{weight:.3f}", *map(cell, chances, values[hand]))
        for hand, (weight, chances) in decision.by_hand().items()
        if hand in wanted
    ]
    print("\nThe value of each action, and how often it is taken:")
    print_table(("hand", "weight", *decision.words), rows)


def _print_figures(solved: "SolvedSpot") -> None:
    from offtree.web.spot import PLAYER_NAMES

    print_fields(
        {
            "iterations": f"{solved.iterations:,}, in {solved.seconds:,.2f} s",
            "exploitability": f"{solved.exploitability_percent:.3f}% of the pot",
        }
    )
    print()
    figures = ((solved.oop_ev, solved.oop_equity), (solved.ip_ev, solved.ip_equity))
    rows = [
        (name, f"{ev:,.2f}", f"{equity:.1%}")
        for name, (ev, equity) in zip(PLAYER_NAMES, figures, strict=True)
    ]
    print_table(("player", "value", "equity"), rows)
