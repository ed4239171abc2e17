"""Play a bot at an ACPC dealer, or at a server that speaks Slumbot's HTTP interface.

The bot gets ready first, then waits for the dealer if that is not up yet. A bot that thinks keeps
within the time limits given here, so give it the dealer's.

examples:
  offtree play hunl-1000-fcpa:soft localhost 18791
  offtree play naivepa localhost 18792 --target hunl-1000-fcpa
  offtree play champion --url http://localhost:8080 --hands 1000
"""

import functools
import getpass
import os
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.output import by_bot, describe_findings, print_fields, print_json, with_interval
from offtree.support.errors import InputError, OfftreeError

if TYPE_CHECKING:
    from offtree.agent.bot import Bot
    from offtree.agent.bots.program import AnyBot
    from offtree.agent.client.seat import Seat
    from offtree.arena.house.slumbot.visitor import Visitor

_DEALER_WAIT_SECONDS, _SERVER_WAIT_SECONDS = 600.0, 60.0
_USUAL_HANDS = 1000
_PASSWORD = "OFFTREE_PASSWORD"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bot", metavar="BOT", help=options.BOT_HELP)
    add("host", metavar="HOST", nargs="?", help="an ACPC dealer's")
    add("ports", metavar="PORT", nargs="*", type=options.port, help="one for each table")
    add("--url", help="of a server with Slumbot's interface, in place of HOST and PORT")
    add("--hands", type=options.hands, metavar="N", help="to play at --url (default: 1000)")
    add("--log", type=Path, metavar="FILE", help="of the hands at --url (default: play-TIME.log)")
    add(
        "--username",
        metavar="NAME",
        help=f"to log in at --url; the password is asked for, or else read from {_PASSWORD}",
    )
    options.add_game(parser, "the strategy's, or else hunl at --url")
    options.add_target(parser)
    add(
        "--key",
        metavar="K",
        help="any text; it fixes every draw, so keep it secret (default: random)",
    )
    add(
        "--wait",
        type=options.positive,
        metavar="S",
        help="seconds to wait for the dealer (default: 600), or for a --url that fails (60)",
    )
    options.add_limits(parser, "t_response", "t_hand", "t_per_hand")
    options.add_threads(parser)
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    if arguments.url is not None:
        if arguments.host:
            raise InputError("give either HOST and PORT, or --url")
        _play_at_url(arguments)
    elif not arguments.ports:
        raise InputError("give a dealer's HOST and PORT, or a server's --url")
    elif arguments.hands or arguments.log:
        raise InputError("--hands and --log go with --url; a dealer sets the hands and logs them")
    elif arguments.username:
        raise InputError("--username goes with --url; an ACPC dealer has no accounts")
    else:
        _play_at_dealer(arguments)


def _play_at_dealer(arguments: Namespace) -> None:
    import asyncio

    import uvloop

    from offtree.agent.bot import PlayerLeftError
    from offtree.agent.bots.program import Program
    from offtree.agent.client.network import play_table
    from offtree.agent.client.scorecard import Scorecard
    from offtree.agent.roster import load_bot
    from offtree.arena.programs.relay import relay_table

    bot = load_bot(arguments.bot, arguments.game, arguments.target)
    if isinstance(bot, Program):
        cards, seats = [Scorecard(bot.name, bot.game) for _ in arguments.ports], []
        table: Any = functools.partial(relay_table, bot)
    else:
        seats = _seats(bot, len(arguments.ports), arguments)
        cards, table = list(seats), functools.partial(play_table, alone=len(seats) == 1)

    async def play_all() -> list[BaseException | None]:
        wait = arguments.wait or _DEALER_WAIT_SECONDS
        tables = zip(cards, arguments.ports, strict=True)
        games = [table(card, arguments.host, port, wait) for card, port in tables]
        return await asyncio.gather(*games, return_exceptions=True)  # one failure stops no other

    failures = [f for f in uvloop.run(play_all()) if f and not isinstance(f, PlayerLeftError)]
    hands, chips = sum(card.hands for card in cards), sum(card.chips for card in cards)
    if hands or not failures:
        result, fields = _summary(bot.name, hands, chips, seats)
        print_json(result) if arguments.json else print_fields(fields)
    if len(failures) > 1 and all(type(failure) is OfftreeError for failure in failures):
        raise OfftreeError("; ".join(map(str, failures)))
    if failures:
        raise failures[0]


def _play_at_url(arguments: Namespace) -> None:
    import uvloop

    from offtree.agent.bots.program import Program
    from offtree.arena.house.slumbot.client import Account, api_root
    from offtree.arena.house.slumbot.visitor import Visitor
    from offtree.support.files import check_writable

    root = api_root(arguments.url)
    account = Account(arguments.username, _password()) if arguments.username else None
    bot = _load_for_url(arguments)
    path = arguments.log or _new_log_path()
    check_writable(path)
    player = bot if isinstance(bot, Program) else _seats(bot, 1, arguments)[0]
    visitor = Visitor(player, options.limits_in(arguments), path)
    hands, wait = arguments.hands or _USUAL_HANDS, arguments.wait or _SERVER_WAIT_SECONDS
    try:
        uvloop.run(visitor.play(root, hands, wait, account))
    finally:
        if visitor.score.hands:  # however it ended
            seats = [] if isinstance(player, Program) else [player]
            _print_visit(visitor, bot.name, seats, hands, path, arguments.json)


def _password() -> str:
    """An option would show in the list of processes. A bot that is a program must not see it."""
    if _PASSWORD in os.environ:
        return os.environ.pop(_PASSWORD)
    if sys.stdin.isatty():
        with suppress(EOFError):
            return getpass.getpass()
    raise InputError(f"--username needs a password; set {_PASSWORD}")


def _load_for_url(arguments: Namespace) -> "AnyBot":
    """Slumbot's game is the default for a bot that has none of its own."""
    from offtree.agent.names import StrategyName, parse_bot_name
    from offtree.agent.roster import load_bot

    names = [parse_bot_name(name) for name in (arguments.bot, arguments.target) if name]
    usual = None if any(isinstance(name, StrategyName) for name in names) else "hunl"
    return load_bot(arguments.bot, arguments.game or usual, arguments.target)


def _new_log_path() -> Path:
    """The random part keeps apart the runs that a script starts together."""
    import secrets

    return Path(f"play-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}.log")


def _seats(bot: "Bot", count: int, arguments: Namespace) -> list["Seat"]:
    from offtree.agent.client.dispatcher import warm_up
    from offtree.agent.client.seat import Seat
    from offtree.agent.keys import key_from_text, random_key

    bot.use_threads(arguments.threads)
    key = None if arguments.key is None else key_from_text(arguments.key)
    limits = options.limits_in(arguments)
    seats = [Seat(bot.seated(key or random_key()), limits) for _ in range(count)]
    warm_up(seats[0])
    return seats


def _summary(
    name: str, hands: int, chips: float, seats: Sequence["Seat"], mended: int = 0
) -> tuple[dict[str, Any], dict[str, object]]:
    """For scripts, and for people."""
    fallbacks = {name: mended + sum(seat.fallbacks for seat in seats)}
    cut_short = {name: sum(seat.bot.cut_short for seat in seats)}
    findings = [found for seat in seats if (found := seat.bot.findings())]
    result = {
        "hands": hands,
        "chips": chips,
        "fallbacks": fallbacks[name],
        "fallbacks_by_bot": fallbacks,
        "cut_short": cut_short,
        "findings": findings,
    }
    fields: dict[str, object] = {"hands": f"{hands:,}", "chips": f"{chips:+,.10g}"}
    fields["fallbacks"] = by_bot(fallbacks)
    if cut_short[name]:
        fields["cut short"] = by_bot(cut_short)
    for table, found in enumerate(findings, 1):
        fields[f"table {table}"] = describe_findings(found)
    return result, fields


def _print_visit(
    visitor: "Visitor", name: str, seats: Sequence["Seat"], wanted: int, path: Path, as_json: bool
) -> None:
    score, rate = visitor.score, visitor.score.win_rate()
    result, fields = _summary(name, score.hands, score.chips, seats, visitor.mended)
    if as_json:
        more = {"lost_hands": visitor.lost, "partial": score.hands < wanted, "log": str(path)}
        print_json(result | rate._asdict() | more)
        return
    shortfall = f" of {wanted:,} (partial)" if score.hands < wanted else ""
    fields = {
        "hands": f"{fields.pop('hands')}{shortfall}",
        "chips": fields.pop("chips"),
        "mbb a hand": with_interval(rate.mbb_per_hand, rate.ci95_mbb, 1),
        **fields,
    }
    if visitor.lost:
        fields["lost hands"] = f"{visitor.lost:,}, given up when a reply was lost, and not counted"
    print_fields(fields | {"log": path})
