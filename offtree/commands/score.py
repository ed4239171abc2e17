"""Score ACPC logs from any dealer, and hand histories in PHH.

A log may be compressed with gzip, bzip2 or xz. A folder, such as a tournament's or a server's,
stands for all the logs in it. Hands with the same cards are paired, so give both logs of a
duplicate match. The adjusted figures pay each all-in at its expectation.

examples:
  offtree score first-half.log second-half.log.gz
  offtree score tables
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.output import print_json, print_table, with_interval


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("logs", metavar="LOG", nargs="+", type=Path, help="a log, or a folder")
    options.add_game(parser, "the one that the log names")
    options.add_reporting(parser)


def run(arguments: Namespace) -> None:
    from offtree.arena.logs.score import score_logs
    from offtree.game.definition import load_game

    score = score_logs(arguments.logs, load_game(arguments.game) if arguments.game else None)
    if arguments.json:
        players = {
            name: player.rate._asdict()
            | {
                "chips": player.chips,
                "all_in_adjusted_chips": player.all_in_adjusted_chips,
                "all_in_adjusted_mbb_per_hand": player.adjusted_rate.mbb_per_hand,
                "all_in_adjusted_ci95_mbb": player.adjusted_rate.ci95_mbb,
            }
            for name, player in score.players.items()
        }
        counts = ("hands", "deals", "logs", "empty_logs", "wrong_payoffs")
        print_json({key: getattr(score, key) for key in counts} | {"players": players})
        return
    rows = [
        (
            name,
            f"{player.rate.hands:,}",
            f"{player.chips:+,.1f}",
            with_interval(player.rate.mbb_per_hand, player.rate.ci95_mbb, 0),
            f"{player.all_in_adjusted_chips:+,.1f}",
            with_interval(player.adjusted_rate.mbb_per_hand, player.adjusted_rate.ci95_mbb, 0),
        )
        for name, player in score.players.items()
    ]
    print_table(("player", "hands", "chips", "mbb a hand", "adjusted chips", "adjusted mbb"), rows)
    print(f"\n{score.hands:,} hands in {score.deals:,} deals. Intervals are 95%, over deals.")
    if score.empty_logs:
        print(f"Logs with no hands: {score.empty_logs:,} of {score.logs:,}.")
    if score.wrong_payoffs:
        print(
            f"Hands with wrong payoffs: {score.wrong_payoffs:,}. "
            "They are counted by their betting and cards, and not as written."
        )
