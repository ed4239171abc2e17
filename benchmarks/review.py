"""The figures behind `score --by` and `review`. The second takes some hours of one core.

Its runs are saved as they go, as `saved_runs.py` describes.
"""

import json
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measuring import ROOT, offtree, peer_folder, report, win_rate
from benchmarks.saved_runs import runs_folder
from offtree.arena.logs.frequencies import CHAMPIONS
from offtree.game.logtext import log_name

SEED, DEEPSTACK_SEED = 2601, 2602
BLUEPRINT = "champion:harmonic"
EXAMPLE = f"{ROOT}/match_configs/bots/example.py:bot"
SELF_PLAY_HANDS = 100_000
LOG_HANDS, MATCH_HANDS, OWN_HANDS, DEEPSTACK_HANDS = 100, 200, 60, 500


def frequencies() -> None:
    """Writes anew those that `score --by` shows as the champion's."""
    stored = {}
    for game in ("hunl", "hulimit"):
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / "self.log"
            dealt = ("--hands", SELF_PLAY_HANDS, "--seed", SEED, "--no-duplicate", "--log", log)
            offtree("match", BLUEPRINT, BLUEPRINT, "--game", game, *dealt)
            players = offtree("score", log, "--by", "seat").json["by"].values()
        counts: dict[str, list[int]] = {}
        for name, found in (item for own in players for item in own["frequencies"].items()):
            times, chances = counts.get(name, (0, 0))
            counts[name] = [times + found["times"], chances + found["chances"]]
        stored[game] = {"bot": BLUEPRINT, "hands": SELF_PLAY_HANDS, "seed": SEED, "counts": counts}
        for name, (times, chances) in counts.items():
            report(f"in {game}, it {name}", f"{times / chances:.1%} of {chances:,}")
    CHAMPIONS.write_text(json.dumps(stored) + "\n")


def _saved(name: str, *command: object, hands: int, seed: int = SEED) -> tuple[Any, float]:
    """Also returns its processor time, which counts only if none of it had been saved."""
    began = os.times().children_user
    fixed = ("--hands", hands, "--seed", seed, "--threads", 1, "--out", runs_folder() / name)
    return offtree(*command, *fixed).json, os.times().children_user - began


def _loss(review: Any) -> str:
    loss = f"{review['loss_mbb_per_hand']:,.0f} ± {review['ci95_mbb']:,.0f}"
    return f"{loss} in {review['hands']:,} hands"


def _against_the_champion(name: str, bot: str, narrowing: str) -> Path:
    log, match = runs_folder() / f"{name}.log", ("match", bot, "champion")
    _, playing = _saved(f"{name}-log", *match, "--no-duplicate", "--log", log, hands=LOG_HANDS)
    (player,) = offtree("score", log).json["players"].keys() - {log_name("champion")}
    graded, grading = _saved(f"{name}-review", "review", log, "--player", player, hands=LOG_HANDS)
    report(f"by review, {name} loses", _loss(graded))
    times = f"{grading / playing:.2f} ({grading:.0f} and {playing:.0f} s)"
    report("the review's time, over the champion's", times, "under 2")
    result, _ = _saved(f"{name}-match", *match, narrowing, hands=MATCH_HANDS)
    report(f"in a match with {narrowing}, it wins", win_rate(result), "the same")
    return log


def _deepstack(published: Path) -> None:
    """Its opponents are graded as one player."""
    log = runs_folder() / "deepstack.log"
    text = re.sub(r"[^:|]+(?=\|DeepStack)", "people", published.read_text())
    log.write_text(re.sub(r"(?<=DeepStack\|)\S+", "people", text))
    for player in ("DeepStack", "people"):
        words = ("review", log, "--game", "hunl", "--player", player)
        graded, _ = _saved(player, *words, hands=DEEPSTACK_HANDS, seed=DEEPSTACK_SEED)
        report(f"the loss of {player}", _loss(graded))


def checks() -> None:
    report("mbb a hand, saved in", str(runs_folder()))
    logs = [
        _against_the_champion("blueprint", BLUEPRINT, "--over-ranges"),
        _against_the_champion("example", EXAMPLE, "--aivat"),
    ]
    own, _ = _saved("own-review", "review", *logs, "--player", "champion", hands=OWN_HANDS)
    report("in those logs, the champion loses", _loss(own), "under 30")
    if published := peer_folder("DEEPSTACK_HANDS"):
        _deepstack(published)


BENCHMARKS = {"frequencies": frequencies, "review": checks}
