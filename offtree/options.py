"""Options and kinds of value that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from offtree.support.errors import quoted

if TYPE_CHECKING:
    from offtree.arena.programs.hosted import Hosting
    from offtree.game.logtext import TimeLimits

GAME_HELP = (
    "a game definition file, or hunl, hunl-1000, hulimit, rhode-island, leduc-400, leduc-12, "
    "leduc or kuhn, or for more players kuhn-3p, limit-3p or nolimit-6p"
)
LOG_HELP = "an ACPC log, or hands in PHH or PokerStars' text"
BOT_HELP = (
    "STRATEGY[:hard|soft|harmonic|resolve|search|adapt], a file or a shipped name such as "
    "champion; or random, call, fold, station, nit, maniac, honest, sizeblind, bluffer, naivepa, "
    "plus-minus, minus-plus, plus1-minus1, minus1-plus1, fc75pa, fc125pa, prober, human, "
    "cmd:COMMAND or FILE.py:NAME; for rhode-island also shi-littman, shi-littman-honest, rb, ag, "
    "con and opp"
)

# The reference dealer's names, with what each limits and its usual milliseconds.
_LIMITS = {
    "t_response": ("for one reply", 600_000),
    "t_hand": ("for a player's hand", 600_000),
    "t_per_hand": ("for a hand, on average over the match", 7_000),
    "start_timeout": ("for a cmd: bot to connect", 60_000),
}


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """
    >>> [whole_number(1, 10**9)(text) for text in ("3000", "3,000", "3_000", "3e3")]
    [3000, 3000, 3000, 3000]
    """

    def read(text: str) -> int:
        groups = text.strip().split(",")
        try:
            number = float("".join(groups))
        except ValueError:
            number = float("nan")
        in_thousands = all(len(group) == 3 for group in groups[1:])
        if not (in_thousands and number.is_integer() and low <= number <= high):
            raise ArgumentTypeError(
                f"{quoted(text)} is not a whole number from {low:,} to {high:,}"
            )
        return int(number)

    return read


def positive(text: str) -> float:
    try:
        if 0 < float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{quoted(text)} is not a number above 0 and below a billion")


port = whole_number(1, 65535)
seed = whole_number(0, 2**32 - 1)
hands = whole_number(1, 2**32 - 1)


def add_game(parser: ArgumentParser, default: str = "the strategy's") -> None:
    parser.add_argument("--game", metavar="GAME", help=f"{GAME_HELP} (default: {default})")


def add_target(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--target", metavar="STRATEGY", help="the strategy that an exploiter aims at"
    )


def add_host(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="to listen on; 0.0.0.0 is every network (default: 127.0.0.1)",
    )


def add_limits(parser: ArgumentParser, *names: str, **defaults: int) -> None:
    """With no names, all of them."""
    for name in names or _LIMITS:
        what, usual = _LIMITS[name]
        parser.add_argument(
            f"--{name}",
            type=whole_number(1, 10**12),
            default=defaults.get(name),
            metavar="MS",
            help=f"{what} (default: {defaults.get(name, usual)})",
        )


def limits_in(arguments: Namespace) -> "TimeLimits":
    from offtree.game.logtext import TimeLimits

    given = [getattr(arguments, name, None) for name in _LIMITS]
    return TimeLimits(*(ms or usual for ms, usual in zip(given, TimeLimits(), strict=True)))


def add_sandbox(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--sandbox",
        action="store_const",
        const=True,
        help="confine each program and Python bot to its own files and its own seat",
    )
    add("--memory", metavar="SIZE", help="for each bot in a sandbox (default: 1GB)")
    add(
        "--processes",
        type=whole_number(1, 10_000),
        metavar="N",
        help="with their threads, for each bot in a sandbox (default: 64)",
    )


def hosting_in(arguments: Namespace) -> "Hosting":
    from offtree.arena.programs.hosted import Hosting
    from offtree.arena.programs.sandbox import SANDBOX_KEYS, read_sandbox
    from offtree.support.settings import Settings

    given = {key: value for key in SANDBOX_KEYS if (value := getattr(arguments, key)) is not None}
    sandbox = read_sandbox(Settings(given, SANDBOX_KEYS, "options"))
    return Hosting(limits_in(arguments), sandbox=sandbox)


def add_threads(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--threads", type=whole_number(1, 1024), metavar="N", help="to use (default: all cores)"
    )


def add_reporting(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "-q", "--quiet", action="store_true", help="no progress, and no events but warnings"
    )
