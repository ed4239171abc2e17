"""The figures behind `score --by` and `review`."""

import json
import tempfile
from pathlib import Path

from benchmarks.measuring import offtree, report
from offtree.arena.logs.frequencies import CHAMPIONS

SEED = 2601
BLUEPRINT = "champion:harmonic"
SELF_PLAY_HANDS = 100_000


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


BENCHMARKS = {"frequencies": frequencies}
