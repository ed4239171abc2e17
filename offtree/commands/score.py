"""Score ACPC logs from any dealer, and hand histories in PHH or PokerStars' text.

A log may be compressed with gzip, bzip2 or xz. A folder, such as a tournament's or a server's,
stands for all the logs in it. Hands with the same cards are paired, so give both logs of a
duplicate match. The adjusted figures pay each all-in at its expectation.

examples:
  offtree score first-half.log second-half.log.gz
  offtree score match.log --by street,line --player mine
  offtree score tables --aivat champion:harmonic
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from offtree import options
from offtree.output import one_line, print_json, print_table, with_interval
from offtree.support.errors import InputError, quoted, suggest

if TYPE_CHECKING:
    from offtree.arena.logs.score import Score, Scoring
    from offtree.arena.statistics import WinRate
    from offtree.game.definition import Game


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", nargs="+", type=Path, help="a log, or a folder")
    options.add_game(parser, "the one that the log names")
    add(
        "--aivat",
        metavar="BOT",
        help="the bot that played one seat, whose probabilities let AIVAT take out more luck",
    )
    add(
        "--by",
        nargs="?",
        const="all",
        metavar="WAYS",
        help="split the winnings by any of street,line,size,hand,seat (default: all), and give "
        "the frequencies",
    )
    add(
        "--player",
        metavar="NAME",
        help="whose winnings to split, or that bot's name in the log (default: offtree's for it)",
    )
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.logs.reader import LogFile, read_hands
    from offtree.arena.logs.score import files_named, score_logs
    from offtree.arena.logs.splits import MOST_PARTS, Splitting, read_facets
    from offtree.commands.measuring import splits
    from offtree.game.definition import load_game

    if arguments.player and not (arguments.aivat or arguments.by):
        raise InputError("--player says whom it is about; give --by, or name the bot with --aivat")
    if arguments.aivat and any(path.is_fifo() for path in arguments.logs):
        raise InputError("--aivat reads the logs twice, so it cannot take a pipe")
    game = load_game(arguments.game) if arguments.game else None
    splitting = None if arguments.by is None else Splitting(read_facets(arguments.by))
    how = (splitting, MOST_PARTS) if splitting else (LogFile.scored_hands, 1)
    score, aivat = score_logs(arguments.logs, game, *how), None
    if arguments.player:
        require_player(arguments.player, score.players)
    if arguments.aivat:
        played = score.game or next(read_hands(files_named(arguments.logs)[0], game)).history.game
        scoring = _aivat(arguments.aivat, arguments.player, played, score)
        aivat = score_logs(arguments.logs, game, scoring)
    if arguments.json:
        by = {"by": splits.as_json(score, splitting, arguments.player)} if splitting else {}
        print_json(_as_json(score, aivat) | by)
        return
    _print_table(score, aivat)
    if splitting:
        splits.print_tables(score, splitting, arguments.player)


def require_player(player: str, names: Collection[str]) -> None:
    if player not in names:
        mend = suggest(player, list(names)[:20])
        raise InputError(f"no player is named {quoted(player)}; with --player, {mend}")


def _aivat(bot_name: str, player: str | None, game: "Game", score: "Score") -> "Scoring":
    from offtree.agent.bot import PureBot
    from offtree.agent.names import parse_bot_name
    from offtree.agent.roster import Roster
    from offtree.arena.match.ranges.aivat import AivatScoring
    from offtree.game.logtext import log_name

    name = parse_bot_name(bot_name)
    bot = Roster([name], game).make(name)
    if not isinstance(bot, PureBot):
        raise InputError(
            f"{bot.name} cannot report its action probabilities, which AIVAT needs; "
            "a Python bot with no randomness can return {action: 1}"
        )
    player = player or log_name(bot.name)
    require_player(player, score.players)
    return AivatScoring(bot, player)


def _as_json(score: "Score", aivat: "Score | None") -> dict[str, Any]:
    def adjusted(prefix: str, scored: "Score", name: str) -> dict[str, Any]:
        player = scored.players[name]
        return {
            f"{prefix}_chips": player.all_in_adjusted_chips,
            f"{prefix}_mbb_per_hand": player.adjusted_rate.mbb_per_hand,
            f"{prefix}_ci95_mbb": player.adjusted_rate.ci95_mbb,
        }

    players = {
        name: player.rate._asdict()
        | {"chips": player.chips}
        | adjusted("all_in_adjusted", score, name)
        | (adjusted("aivat", aivat, name) if aivat else {})
        for name, player in score.players.items()
    }
    counts = ("hands", "deals", "logs", "empty_logs", "wrong_payoffs")
    left_out = {"left_out": sum(score.left_out.values()), "left_out_by_reason": score.left_out}
    return {key: getattr(score, key) for key in counts} | left_out | {"players": players}


def _print_table(score: "Score", aivat: "Score | None") -> None:
    def mbb(rate: "WinRate") -> str:
        return with_interval(rate.mbb_per_hand, rate.ci95_mbb, 0)

    decimals = 2 if any(player.chips % 1 for player in score.players.values()) else 1
    heading = ["player", "hands", "chips", "mbb a hand", "adjusted chips", "adjusted mbb"]
    rows = [
        (
            name,
            f"{player.rate.hands:,}",
            f"{player.chips:+,.{decimals}f}",
            mbb(player.rate),
            f"{player.all_in_adjusted_chips:+,.{decimals}f}",
            mbb(player.adjusted_rate),
            *([mbb(aivat.players[name].adjusted_rate)] if aivat else []),
        )
        for name, player in score.players.items()
    ]
    print_table([*heading, "AIVAT mbb"] if aivat else heading, rows)
    print(f"\n{score.hands:,} hands in {score.deals:,} deals. Intervals are 95%, over deals.")
    if score.empty_logs:
        print(f"Logs with no hands: {score.empty_logs:,} of {score.logs:,}.")
    if score.wrong_payoffs:
        print(
            f"Hands with wrong payoffs: {score.wrong_payoffs:,}. "
            "They are counted by their betting and cards, and not as written."
        )
    print_left_out(score.left_out)


def print_left_out(by_reason: Mapping[str, int]) -> None:
    for reason, count in sorted(by_reason.items(), key=lambda item: -item[1]):
        print(f"Hands left out: {count:,} ({one_line(reason)}).")
