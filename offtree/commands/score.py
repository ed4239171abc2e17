"""Score ACPC logs from any dealer, plain or gzipped.

Hands with the same cards are paired, so give both logs of a duplicate match. The adjusted figures
pay each all-in at its expectation.

example:
  offtree score first-half.log second-half.log.gz
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from offtree import options
from offtree.output import print_json, print_table, with_interval


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("logs", metavar="LOG", nargs="+", type=Path, help="an ACPC log")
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
        print_json({"hands": score.hands, "deals": score.deals, "players": players})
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
