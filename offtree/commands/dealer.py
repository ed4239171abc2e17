"""Deal a match over TCP, as the reference ACPC dealer does.

The first line of output has a port for each seat. The hands go to NAME.log. With -T the actions go
to NAME.tlog, and the same command with -T -a goes on with an interrupted match.

example:
  offtree dealer demo hunl-1000 3000 7 Alice Bob -p 18791,18792 -q
"""

import math
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path

from offtree import options
from offtree.support.errors import InputError


def _ports(text: str) -> list[int]:
    return [options.whole_number(0, 65535)(port) for port in text.split(",")]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="of the match, and so of its files")
    add("game", metavar="GAME", help=options.GAME_HELP)
    add("hands", metavar="HANDS", type=options.hands, help="how many to deal")
    add("seed", metavar="SEED", type=options.seed, help="it fixes the cards")
    add("players", metavar="PLAYER", nargs="+", help="a name for each seat")
    add("-f", dest="fixed_seats", action="store_true", help="keep each seat in one position")
    add("-l", dest="log", action="store_false", default=True, help="write no log")
    add("-L", dest="log", action="store_true", default=True, help="write the log (default)")
    add(
        "-p",
        dest="ports",
        type=_ports,
        default=[],
        metavar="PORT,PORT",
        help="a port for each seat (default: any free)",
    )
    add("-q", dest="quiet", action="store_true", help="do not print every message")
    add(
        "-t",
        dest="transactions",
        action="store_false",
        default=False,
        help="write no transaction file (default)",
    )
    add(
        "-T",
        dest="transactions",
        action="store_true",
        default=False,
        help="write the transaction file",
    )
    add("-a", dest="append", action="store_true", help="add to the files, and go on from them")
    options.add_limits(parser, "t_response", "t_hand", "t_per_hand")
    add(
        "--start_timeout",
        type=options.whole_number(-(10**12), 10**12),
        default=-1,
        metavar="MS",
        help="for all to connect (default: none)",
    )
    options.add_host(parser)


def run(arguments: Namespace) -> None:
    import uvloop

    from offtree.arena.dealer.connection import listen
    from offtree.arena.dealer.dealer import Dealer
    from offtree.arena.dealer.lone_path import LonePath
    from offtree.arena.dealer.records import open_files
    from offtree.arena.dealer.referee import Referee, Terms
    from offtree.game.dealing import Shuffler
    from offtree.game.definition import load_game
    from offtree.game.logtext import format_header, format_score

    game = load_game(arguments.game, tolerate=_warn)
    limits = options.limits_in(arguments)
    names, hands = arguments.players, arguments.hands
    terms = Terms(game, names, hands, limits, arguments.fixed_seats, stray_lines=math.inf)
    if len(arguments.ports) > game.players:
        raise InputError(f"-p has {len(arguments.ports)} ports, for only {game.players} seats")
    ports = (arguments.ports + [0] * game.players)[: game.players]
    log = Path(f"{arguments.name}.log") if arguments.log else None
    transactions = Path(f"{arguments.name}.tlog") if arguments.transactions else None
    start_seconds = None if arguments.start_timeout < 0 else arguments.start_timeout / 1000

    with ExitStack() as stack:
        # The ports come first: if one is in use, the files of an earlier match stay as they are.
        listeners = [stack.enter_context(listen(arguments.host, port)) for port in ports]
        referee = Referee(terms, iter(Shuffler(game, arguments.seed)), _warn)
        files = stack.enter_context(open_files(log, transactions, arguments.append))
        files.replay(referee)
        print(*(listener.getsockname()[1] for listener in listeners), flush=True)
        header = format_header(arguments.name, arguments.game, terms.hands, arguments.seed, limits)
        _tell(header)
        files.note(header)
        trace = None if arguments.quiet else _tell
        fast_path = None if trace or transactions else LonePath.of(referee, files.line)
        dealer = Dealer(referee, files, trace, fast_path)
        uvloop.run(dealer.run(listeners, start_seconds))
        score = format_score(referee.totals, terms.names)
        files.note(score)
        print(score)
        _tell(score)


def _tell(text: str) -> None:
    sys.stderr.write(text + "\n")


def _warn(text: str) -> None:
    _tell(f"WARNING: {text}")
