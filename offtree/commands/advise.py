"""Print a bot's action probabilities in a state, and how it reads each bet.

Where a bet can be read in two ways, the probabilities mix both.

examples:
  offtree advise champion 'MATCHSTATE:0:1:r250c/cc/cr430:AsKd|/Kh7c2d/9s'
  offtree advise hunl-1000-fcpa:soft 'MATCHSTATE:0:1:r6c/cr40:AsKd|/Kh7c2d'
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.output import print_json, print_table
from offtree.support.errors import InputError

if TYPE_CHECKING:
    from offtree.agent.range_view import RangeView


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bot", metavar="BOT", help=options.BOT_HELP)
    parser.add_argument("state", metavar="MATCHSTATE", help="in quotes, with the bot to act")
    options.add_game(parser)
    options.add_target(parser)
    parser.add_argument(
        "--samples",
        type=options.whole_number(1, 10**6),
        metavar="N",
        help="how often to ask a bot that cannot report probabilities (default: 200)",
    )
    parser.add_argument(
        "--range", action="store_true", help="also show every hand (default: for a re-solving bot)"
    )
    options.add_limits(parser, "t_response", "start_timeout")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.agent.advice import advise
    from offtree.agent.bot import PureBot
    from offtree.agent.compiled.builtin import BuiltinBot
    from offtree.agent.compiled.player import RANDOM
    from offtree.agent.roster import load_bot
    from offtree.arena.programs.sampled_advice import SAMPLES, sample_advice
    from offtree.game.protocol import parse_state

    bot = load_bot(arguments.bot, arguments.game, arguments.target)
    state, samples = parse_state(bot.game, arguments.state), None
    if isinstance(bot, PureBot):
        many = isinstance(bot, BuiltinBot) and bot.setting("kind") == RANDOM
        if many and arguments.range:
            raise InputError("random plays every hand alike; leave out --range")
        advice = advise(bot, state, arguments.range or bot.blueprint is not bot)
    elif arguments.range:
        raise InputError(f"{bot.name} cannot report its range; leave out --range")
    else:
        samples = arguments.samples or SAMPLES
        advice = sample_advice(bot, state, samples, options.limits_in(arguments))
    if arguments.json:
        translations = [bet._asdict() for bet in advice.translations]
        result = {"actions": advice.actions, "translations": translations, "samples": samples}
        print_json(result | ({"range": _range_as_json(advice.range)} if advice.range else {}))
        return
    heading = f"share of {samples:,} answers" if samples else "probability"
    print_table(("action", heading), ((a, f"{p:.4f}") for a, p in advice.actions.items()))
    if advice.translations:
        print()
        rows = [
            (
                bet.after or "(start)",
                f"{bet.bet} ({bet.pots:.2f} pot)",
                ", ".join(f"{meaning} {chance:.1%}" for meaning, chance in bet.read_as.items()),
            )
            for bet in advice.translations
        ]
        print_table(("after", "the opponent's bet", "is read as"), rows, left=3)
    if advice.range:
        print()
        parts = {"all hands": advice.range.whole} | advice.range.by_class
        table = [
            (name, f"{part.share:.1%}", *(f"{p:.1%}" for p in part.actions.values()))
            for name, part in parts.items()
        ]
        print_table(("over the range", "share", *advice.actions), table)


def _range_as_json(view: "RangeView") -> dict[str, Any]:
    groups = {"by_class": view.by_class, "by_hand": view.by_hand}
    return {"actions": view.whole.actions} | {
        key: {name: part._asdict() for name, part in parts.items()} for key, parts in groups.items()
    }
