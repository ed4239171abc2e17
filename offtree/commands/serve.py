"""Keep a bot online: each ACPC client that connects gets its own match against it.

Every table gets a log in the folder, and a line in results.jsonl. Ctrl-C or SIGTERM finishes the
hands in play; a second one stops at once. A line may have 4,096 bytes, and a client may leave 256
KiB unread.

example:
  offtree serve hunl-1000-fcpa --port 18790 --hands 1000
"""

import signal
from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.output import print_fields, print_json
from offtree.support.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bot", metavar="BOT", help=options.BOT_HELP)
    add("--port", type=options.whole_number(0, 65535), required=True, help="0 is any free one")
    options.add_host(parser)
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
        help="clients at once (default: 1000, or 16 for a bot that is a program or that thinks)",
    )
    add(
        "--idle",
        type=options.positive,
        default=60.0,
        metavar="S",
        help="seconds that a reply may take (default: 60)",
    )
    options.add_limits(parser, "t_hand", "t_per_hand", "start_timeout")
    add(
        "--seed",
        type=options.seed,
        metavar="S",
        help="for tests: a client can work out the cards (default: the system's randomness)",
    )
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    import asyncio

    import uvloop

    from offtree.agent.bots.human import Human
    from offtree.agent.bots.program import Program
    from offtree.agent.roster import load_bot
    from offtree.arena.dealer.connection import listen
    from offtree.arena.house.server import House, HouseRules
    from offtree.support.events import log

    bot = load_bot(arguments.bot, arguments.game, arguments.target)
    usual = 1 if isinstance(bot, Human) else 16 if isinstance(bot, Program) or bot.slow else 1000
    if arguments.idle < 0.001:
        raise InputError("--idle must be at least 0.001")
    sizes = (arguments.hands, arguments.max_tables or usual, arguments.idle)
    rules = HouseRules(*sizes, options.limits_in(arguments), arguments.seed)

    async def serve() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, house.close)
        host, port = listener.getsockname()[:2]
        log.info(
            "listening", host=host, port=port, tables=rules.max_tables, idle=rules.idle_seconds
        )
        if not arguments.json:
            print_fields({"listening": f"{host}:{port}"})
        await house.serve(listener)

    with listen(arguments.host, arguments.port, backlog=4096) as listener:
        house = House(bot, rules, arguments.out)
        uvloop.run(serve())
    if arguments.json:
        print_json(house.totals)
    else:
        print_fields({key.replace("_", " "): f"{n:,.10g}" for key, n in house.totals.items()})
