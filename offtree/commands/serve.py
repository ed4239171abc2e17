"""Keep a bot online, for ACPC clients, Slumbot clients and people in a browser.

Each guest gets a match of its own. Every match gets a log in the folder, and a line in
results.jsonl. Ctrl-C or SIGTERM finishes the hands in play; a second one stops at once. An ACPC
line and an HTTP body may each have 4,096 bytes.

examples:
  offtree serve champion --http 8080
  offtree serve hunl-1000-fcpa --port 18790 --hands 1000
"""

import gc
import signal
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from offtree import options
from offtree.output import by_bot, print_fields, print_json
from offtree.support.errors import InputError

if TYPE_CHECKING:
    from offtree.arena.house.house import House

_IDLE_SECONDS, _PERSON_IDLE_SECONDS = 60.0, 600.0


def add_arguments(parser: ArgumentParser) -> None:
    add, port = parser.add_argument, options.whole_number(0, 65535)
    add("bot", metavar="BOT", help=options.BOT_HELP)
    add("--port", type=port, help="for ACPC clients; 0 is any free one")
    add("--http", type=port, metavar="PORT", help="for Slumbot clients and the browser table")
    options.add_host(parser)
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name by which browsers may reach --http, besides localhost and any IP address",
    )
    add(
        "--no-review",
        action="store_true",
        help="do not show the bot's range, or grade a person's play, in the browser",
    )
    options.add_game(parser)
    options.add_target(parser)
    add("--hands", type=options.hands, default=3000, metavar="N", help="a match (default: 3000)")
    add(
        "-o",
        "--out",
        type=Path,
        default=Path("tables"),
        metavar="DIR",
        help="for the logs and results (default: tables)",
    )
    add(
        "--max-tables",
        type=options.whole_number(1, 100_000),
        metavar="N",
        help="guests at once (default: 1000, or 16 for a bot that is a program or that thinks)",
    )
    add(
        "--tables-per-client",
        type=options.whole_number(1, 100_000),
        metavar="N",
        help="guests at once from one address (default: a quarter of them, or all from loopback)",
    )
    add(
        "--idle",
        type=options.positive,
        metavar="S",
        help="seconds that a reply may take (default: 60, and 600 in the browser)",
    )
    options.add_limits(parser, "t_hand", "t_per_hand", "start_timeout")
    options.add_sandbox(parser)
    add(
        "--seed",
        type=options.seed,
        metavar="S",
        help="for tests: a client can work out the cards (default: the system's randomness)",
    )
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    if arguments.port is None and arguments.http is None:
        raise InputError("give --http PORT for browsers and Slumbot clients, or --port for ACPC")
    if arguments.port and arguments.port == arguments.http:
        raise InputError("--port and --http need different ports")
    if arguments.idle and arguments.idle < 0.001:
        raise InputError("--idle must be at least 0.001")

    import asyncio

    import uvloop

    from offtree.arena.dealer.connection import listen
    from offtree.arena.house.acpc_port import AcpcPort
    from offtree.arena.house.http_port import HttpPort
    from offtree.arena.house.slumbot.api import SlumbotApi
    from offtree.support.events import log
    from offtree.web.table import BrowserTable

    ports: list[AcpcPort | HttpPort] = []
    addresses: dict[str, str] = {}

    async def serve() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, house.close)
        if not arguments.json:
            print_fields(addresses)
        await asyncio.gather(*(port.serve() for port in ports))

    with ExitStack() as stack:
        acpc, http = (
            None if port is None else stack.enter_context(listen(arguments.host, port, 4096))
            for port in (arguments.port, arguments.http)
        )
        house = _open_house(arguments)
        limits = {"tables": house.rules.max_tables, "idle": house.rules.idle_seconds}
        if acpc:
            host, port = acpc.getsockname()[:2]
            ports.append(AcpcPort(house, acpc))
            addresses["listening"] = f"{host}:{port}"
            log.info("listening", host=host, port=port, **limits)
        if http:
            idle = arguments.idle or _PERSON_IDLE_SECONDS
            table = BrowserTable(house, idle, reviews=not arguments.no_review)
            stack.callback(table.close)
            routes = SlumbotApi(house).routes() | table.routes()
            names = [arguments.host, *arguments.allow_host]
            ports.append(HttpPort(house, http, routes, {"/": table.page()}, names))
            host, port = http.getsockname()[:2]
            addresses["http"] = f"http://{f'[{host}]' if ':' in host else host}:{port}"
            log.info("listening for HTTP", host=host, port=port, **limits)
        _collect_garbage_rarely(stack)
        uvloop.run(serve())
    _print_totals(house, arguments.json)


def _collect_garbage_rarely(stack: ExitStack) -> None:
    """Every guest waits while the collector walks all of numba, or the requests in flight."""
    stack.callback(gc.set_threshold, *gc.get_threshold())
    stack.callback(gc.unfreeze)
    gc.set_threshold(20_000)
    gc.freeze()


def _open_house(arguments: Namespace) -> "House":
    from offtree.agent.bots.human import Human
    from offtree.agent.bots.program import Program
    from offtree.arena.house.house import House, HouseRules
    from offtree.arena.runs.confining import load_confined

    hosting = options.hosting_in(arguments)
    bot = load_confined(arguments.bot, arguments.game, arguments.target, hosting, [arguments.out])
    if not isinstance(bot, Program):
        bot.use_threads(arguments.threads)
    usual = 1 if isinstance(bot, Human) else 16 if isinstance(bot, Program) or bot.slow else 1000
    rules = HouseRules(
        hands=arguments.hands,
        max_tables=arguments.max_tables or usual,
        idle_seconds=arguments.idle or _IDLE_SECONDS,
        limits=options.limits_in(arguments),
        seed=arguments.seed,
        tables_a_client=arguments.tables_per_client,
    )
    return House(bot, rules, arguments.out)


def _print_totals(house: "House", as_json: bool) -> None:
    totals = {
        "tables": house.tables,
        "hands": house.hands,
        "house_chips": house.chips,
        "refused": house.refused,
    }
    fallbacks, cut_short = ({house.bot.name: n} for n in (house.fallbacks, house.cut_short))
    if as_json:
        troubles = {"fallbacks_by_bot": fallbacks, "cut_short": cut_short}
        print_json(totals | {"fallbacks": house.fallbacks} | troubles)
    else:
        fields = {key.replace("_", " "): f"{n:,.10g}" for key, n in totals.items()}
        print_fields(fields | {"fallbacks": by_bot(fallbacks), "cut short": by_bot(cut_short)})
