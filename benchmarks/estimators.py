"""How much the ways of measuring save. Only the times depend on the machine."""

import shlex
import tempfile
from pathlib import Path

from benchmarks.measuring import OFFTREE, ROOT, offtree, report

BOT = "champion:harmonic"
SEED = 21


def asking() -> None:
    for setting, hands in (("many-3-4", 500), ("many-2", 700), ("many-1-4", 500)):
        lbr = ("exploit", BOT, "--method", "lbr", "--lbr-setting", setting, "--hands", hands)
        full, few = (offtree(*lbr, "--seed", SEED, *ask).json for ask in ((), ("--lbr-ask", 8)))
        for what, result in (("all 56 sizes", full), ("8 sizes", few)):
            figure = f"{result['mbb_per_hand']:+,.0f} ± {result['ci95_mbb']:,.0f} mbb a hand"
            report(f"{setting}, {hands:,} hands, asking about {what}", figure)
        report("8 sizes over 56", f"{few['mbb_per_hand'] / full['mbb_per_hand']:.0%}", "85%")


def aivat(hands: int = 3_000) -> None:
    """Each opponent is one that cannot be seen into."""
    with tempfile.TemporaryDirectory() as folder:
        caller = Path(folder, "caller.py")
        caller.write_text("def bot(state):\n    return 'call'\n")
        opponents = {
            "a bot that always calls": f"{caller}:bot",
            "the example bot": f"{ROOT}/match_configs/bots/example.py:bot",
            "champion:hard as a program": f"cmd:{shlex.join(OFFTREE)} play champion:hard --key 1",
        }
        for name, opponent in opponents.items():
            match = ("match", BOT, opponent, "--hands", hands, "--seed", SEED)
            plain, corrected = offtree(*match, "--all-in-ev"), offtree(*match, "--aivat")
            ratio = corrected.json["ci95_mbb"] / plain.json["ci95_mbb"]
            added = 1000 * (corrected.seconds - plain.seconds) / hands
            report(f"against {name}", f"{ratio:.0%}, for {added:.0f} ms a hand", "60%")


BENCHMARKS = {"lbr-ask": asking, "aivat": aivat}
