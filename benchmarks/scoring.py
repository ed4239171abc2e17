"""Scoring and converting logs: the time at a table of six, and memory as a log grows."""

import random
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import offtree, report
from offtree.arena.logs.all_ins import is_all_in
from offtree.game.dealing import Shuffler, settle, split_deal
from offtree.game.definition import Game, load_game
from offtree.game.history import opening
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL, FOLD, nearest_legal

SIX_PLAYER_HANDS = 10_000
LOG_LENGTHS = (200_000, 2_000_000)


def _write_random_log(game: Game, path: Path) -> int:
    """Returns how many hands ended in an all-in, which is where the time goes."""
    rng, all_ins, names = random.Random(1), 0, [f"p{at}" for at in range(game.players)]
    with path.open("w") as file:
        for number, deal in enumerate(Shuffler(game, 1).take(SIX_PLAYER_HANDS)):
            history = opening(game)
            while not history.finished:
                actions = (FOLD, CALL, history.min_raise, history.max_raise)
                (action,) = rng.choices(actions, (60, 25, 13, 2))
                history = history.after(nearest_legal(game.rules, history.betting, action))
            all_ins += is_all_in(history)
            hand = LoggedHand(
                number, history, *split_deal(game, deal), settle(history, deal), names
            )
            print(hand, file=file)
    return all_ins


def scoring() -> None:
    seats = {
        "stacks": (10_000,) * 6,
        "blinds": (50, 100, 0, 0, 0, 0),
        "first_players": (2, 0, 0, 0),
    }
    six = replace(load_game("hunl"), **seats)
    with tempfile.TemporaryDirectory() as name:
        game, log, phh = (Path(name) / file for file in ("six.game", "log", "phhs"))
        game.write_text(six.definition())
        all_ins = _write_random_log(six, log)
        for what, command in {
            f"score, {all_ins:,} all-ins": ("score", log, "--game", game),
            "convert to PHH": ("convert", log, "--game", game, "--to", "phh", "-o", phh),
            "score as PHH": ("score", phh),
        }.items():
            seconds = offtree(*command).seconds
            report(f"{SIX_PLAYER_HANDS:,} six-player hands: {what}", f"{seconds:.1f} s")
        for hands in LOG_LENGTHS:
            offtree("match", "hunl-1000-fcpa", "fc75pa", "--hands", hands, "--log", log)
            run = offtree("score", log)
            report(f"score, {hands:,} hands", f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB")


BENCHMARKS = {"scoring": scoring}
