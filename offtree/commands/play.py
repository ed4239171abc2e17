"""Play a bot at an ACPC dealer, at one table for each port.

The bot gets ready first, then waits for the dealer if that is not up yet. A bot that re-solves
keeps within the time limits given here, so give it the dealer's.

examples:
  offtree play hunl-1000-fcpa:soft localhost 18791
  offtree play naivepa localhost 18792 --target hunl-1000-fcpa
"""

import functools
from argparse import ArgumentParser, Namespace
from typing import Any

from offtree import options
from offtree.output import describe_findings, print_fields, print_json
from offtree.support.errors import OfftreeError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bot", metavar="BOT", help=options.BOT_HELP)
    add("host", metavar="HOST", help="the dealer's")
    add("ports", metavar="PORT", nargs="+", type=options.port, help="one for each table")
    options.add_game(parser)
    options.add_target(parser)
    add(
        "--key",
        metavar="K",
        help="any text; it fixes every draw, so keep it secret (default: random)",
    )
    add(
        "--wait",
        type=options.positive,
        default=600.0,
        metavar="S",
        help="seconds to wait for the dealer (default: 600)",
    )
    options.add_limits(parser, "t_response", "t_hand", "t_per_hand")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    import asyncio

    import uvloop

    from offtree.agent.bot import PlayerLeftError
    from offtree.agent.bots.program import Program
    from offtree.agent.client.dispatcher import warm_up
    from offtree.agent.client.network import play_table
    from offtree.agent.client.scorecard import Scorecard
    from offtree.agent.client.seat import Seat
    from offtree.agent.keys import key_from_text, random_key
    from offtree.agent.roster import load_bot
    from offtree.arena.programs.relay import relay_table

    bot = load_bot(arguments.bot, arguments.game, arguments.target)
    key = None if arguments.key is None else key_from_text(arguments.key)
    limits = options.limits_in(arguments)
    if isinstance(bot, Program):
        cards, seats = [Scorecard(bot.name, bot.game) for _ in arguments.ports], []
        table: Any = functools.partial(relay_table, bot)
    else:
        seats = [Seat(bot.seated(key or random_key()), limits) for _ in arguments.ports]
        warm_up(seats[0])
        cards, table = list(seats), play_table

    async def play_all() -> list[BaseException | None]:
        tables = zip(cards, arguments.ports, strict=True)
        games = [table(card, arguments.host, port, arguments.wait) for card, port in tables]
        return await asyncio.gather(*games, return_exceptions=True)  # one failure stops no other

    failures = [f for f in uvloop.run(play_all()) if f and not isinstance(f, PlayerLeftError)]
    hands, chips = sum(card.hands for card in cards), sum(card.chips for card in cards)
    fallbacks = sum(seat.fallbacks for seat in seats)
    findings = [found for seat in seats if (found := seat.bot.findings())]
    if arguments.json and (hands or not failures):
        print_json({"hands": hands, "chips": chips, "fallbacks": fallbacks, "findings": findings})
    elif hands or not failures:
        fields = {"hands": f"{hands:,}", "chips": f"{chips:+,.10g}", "fallbacks": fallbacks}
        for table, found in enumerate(findings, 1):
            fields[f"table {table}"] = describe_findings(found)
        print_fields(fields)
    if len(failures) > 1 and all(type(failure) is OfftreeError for failure in failures):
        raise OfftreeError("; ".join(map(str, failures)))
    if failures:
        raise failures[0]
