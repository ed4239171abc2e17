"""What the sandbox adds to a match."""

import functools
import shutil
import sys
import tempfile

from benchmarks.measuring import ROOT, alternating_medians, report, seconds_of
from offtree.arena.match.config import load_match

HANDS = 3_000
TERMS = {"game": "hunl", "hands": HANDS, "seed": 1, "threads": 1}
ROUNDS = 5

# Each has its file, and its name. The program answers at once, so it is the worst case.
BOTS = {
    "Python bots": (ROOT / "match_configs/bots/example.py", "{}:bot"),
    "programs": (ROOT / "tests/data/client.py", f"cmd:{sys.executable} -I -S {{}}"),
}


def match_alone(bots: list[str], sandbox: bool) -> float:
    """As one of a tournament's, where offtree itself has started already."""
    return seconds_of(lambda: load_match(bots, TERMS | {"sandbox": sandbox}).play())


def cost() -> None:
    for kind, (file, name) in BOTS.items():
        with tempfile.TemporaryDirectory() as a, tempfile.TemporaryDirectory() as b:
            bots = [name.format(shutil.copy(file, folder)) for folder in (a, b)]
            match_alone(bots, sandbox=True)  # which compiles whatever is needed
            ways = [functools.partial(match_alone, bots, sandbox) for sandbox in (False, True)]
            free, confined = alternating_medians(*ways, runs=ROUNDS)
        figure = f"{confined / free - 1:+.1%}, {free:.2f} s to {confined:.2f} s"
        report(f"{HANDS:,} hands between two {kind}", figure, "under 10%")


BENCHMARKS = {"sandbox": cost}
