"""Print a bot's action probabilities in a state, and how it reads each bet.

Where a bet can be read in two ways, the probabilities mix both.

examples:
  offtree advise champion 'MATCHSTATE:0:1:r250c/cc/cr430:AsKd|/Kh7c2d/9s'
  offtree advise hunl-1000-fcpa:soft 'MATCHSTATE:0:1:r6c/cr40:AsKd|/Kh7c2d'
  offtree advise champion:harmonic 'MATCHSTATE:1:0::|AsKd' --html opening.html
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.output import print_json, print_table
from offtree.support.errors import InputError, quoted

if TYPE_CHECKING:
    from offtree.agent.advice import Advice
    from offtree.agent.range_view import RangeView
    from offtree.game.history import History
    from offtree.game.protocol import MatchState
    from offtree.web.grid import Grid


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
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="write every hand as a page with a 13 by 13 grid"
    )
    parser.add_argument(
        "--export",
        metavar="ACTION",
        help="print only the range that takes this action, such as call or r300, as text for a "
        "solver; all is the whole range",
    )
    options.add_limits(parser, "t_response", "start_timeout")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.agent.advice import advise
    from offtree.agent.bot import PureBot, as_it_begins
    from offtree.agent.compiled.builtin import BuiltinBot
    from offtree.agent.compiled.player import RANDOM
    from offtree.agent.roster import load_bot
    from offtree.agent.search.bot import Searcher
    from offtree.arena.programs.sampled_advice import SAMPLES, sample_advice
    from offtree.game.protocol import parse_state
    from offtree.solver.cards.range_text import has_range_text
    from offtree.support.files import check_writable
    from offtree.web.grid import write_grid_page

    if arguments.html:
        check_writable(arguments.html, None)
    wants_range = "--range" if arguments.range else "--html" if arguments.html else None
    wants_range = "--export" if arguments.export else wants_range
    bot = as_it_begins(load_bot(arguments.bot, arguments.game, arguments.target))
    if arguments.export and not has_range_text(bot.game):
        raise InputError(f"a range's text is for hands of hold'em, which {bot.game.name} has not")
    state, samples = parse_state(bot.game, arguments.state), None
    if isinstance(bot, PureBot):
        many = isinstance(bot, BuiltinBot) and bot.setting("kind") == RANDOM
        if many and wants_range:
            raise InputError(f"random plays every hand alike; leave out {wants_range}")
        advice = advise(bot, state, bool(wants_range) or isinstance(bot, Searcher))
    elif wants_range:
        raise InputError(f"{bot.name} cannot report its range; leave out {wants_range}")
    else:
        samples = arguments.samples or SAMPLES
        advice = sample_advice(bot, state, samples, options.limits_in(arguments))
    if arguments.export and advice.range:
        text = _range_as_text(advice.range, state.history, arguments.export)
        print_json({"actions": advice.actions, "text": text}) if arguments.json else print(text)
    elif arguments.json:
        translations = [bet._asdict() for bet in advice.translations]
        result = {"actions": advice.actions, "translations": translations, "samples": samples}
        print_json(result | ({"range": _range_as_json(advice.range)} if advice.range else {}))
    else:
        heading = f"share of {samples:,} answers" if samples else "probability"
        _print_advice(advice, state.history, heading)
    if arguments.html and advice.range:  # last, so that a full disk does not cost the figures
        write_grid_page(arguments.html, _range_as_grid(advice.range, bot.name, state))


def _print_advice(advice: "Advice", history: "History", heading: str) -> None:
    from offtree.agent.advice import explain_readings
    from offtree.game.history import parse_history

    actions = [(_in_words(history, text), text, f"{p:.4f}") for text, p in advice.actions.items()]
    print_table(("action", "ACPC", heading), actions, left=2)
    if advice.translations:
        print()
        rows = [
            (
                bet.after or "(start)",
                _in_words(parse_history(history.game, bet.after), bet.bet),
                f"{bet.bet} ({bet.pots:.2f} pot)",
                ", ".join(f"{meaning} {chance:.1%}" for meaning, chance in bet.read_as.items()),
            )
            for bet in advice.translations
        ]
        print_table(("after", "the opponent's bet", "ACPC", "is read as"), rows, left=4)
        meanings = {meaning for bet in advice.translations for meaning in bet.read_as}
        for sentence in explain_readings(meanings):
            print(sentence)
    if advice.range:
        print()
        parts = {"all hands": advice.range.whole} | advice.range.by_class
        table = [
            (name, f"{part.share:.1%}", *(f"{p:.1%}" for p in part.actions.values()))
            for name, part in parts.items()
        ]
        print_table(("over the range", "share", *(words for words, _, _ in actions)), table)


def _in_words(history: "History", acpc_text: str) -> str:
    from offtree.game.wording import describe_action

    action, _ = history.read_action(acpc_text)
    return describe_action(history, action)


def _range_as_json(view: "RangeView") -> dict[str, Any]:
    groups = {"by_class": view.by_class, "by_hand": view.by_hand}
    return {"actions": view.whole.actions} | {
        key: {name: part._asdict() for name, part in parts.items()} for key, parts in groups.items()
    }


def _range_as_text(view: "RangeView", history: "History", written: str) -> str:
    """Weights are beside that of the range's likeliest hand."""
    from offtree.solver.cards.range_text import format_hands

    wanted = " ".join(written.lower().split())
    words = {text: _in_words(history, text) for text in view.whole.actions}
    taken = [
        text
        for text, shown in words.items()
        if wanted in ("all", text, shown, shown.split()[0], *shown.split(", "))
    ]
    if not taken:
        choices = "; ".join(f"{shown} ({text})" for text, shown in words.items())
        raise InputError(f"{quoted(written)} is not one of its actions there, which are {choices}")
    most = max(part.share for part in view.by_hand.values())
    return format_hands(
        {
            hand: part.share / most * sum(part.actions[text] for text in taken)
            for hand, part in view.by_hand.items()
        }
    )


def _range_as_grid(view: "RangeView", name: str, state: "MatchState") -> "Grid":
    from offtree.game.cards import format_cards
    from offtree.web.grid import Grid

    history = state.history
    return Grid(
        title=f"{name} after {history.text}" if history.text else f"{name}, first to act",
        actions=[_in_words(history, text) for text in view.whole.actions],
        hands={hand: (part.share, [*part.actions.values()]) for hand, part in view.by_hand.items()},
        board=format_cards(state.board),
        held=format_cards(state.hole),
    )
