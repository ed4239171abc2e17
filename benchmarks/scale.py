"""Long runs: nothing may go wrong in them, and their cost must grow no faster than the work."""

import itertools
import tempfile

from benchmarks.measuring import Metered, offtree, report, require

IN_PROCESS_HANDS = 100_000_000
TCP_HANDS = 1_000_000


def _cost(run: Metered) -> str:
    return f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"


def studies() -> None:
    report("study abstract-poker", _cost(offtree("study", "abstract-poker")), "60 s")
    report("study translation", _cost(offtree("study", "translation")), "300 s")
    with tempfile.TemporaryDirectory() as folder:
        whole = offtree("solve", "rhode-island", "-o", f"{folder}/s")
        report("rhode-island to 0.1% of the ante", _cost(whole), "600 s, 4,000 MB")
        for seat in (0, 1):
            found = offtree("sizes", "sizes-leduc-400", "--seat", seat, "-o", f"{folder}/f")
            figure = f"{found.seconds:.0f} s, gain {found.json['gain']:.1%}"
            report(f"sizes-leduc-400, seat {seat}", figure, f"120 s, {(21, 9)[seat]}%")


def endurance() -> None:
    """The exploiters bet at the very edges of each translation."""
    with tempfile.TemporaryDirectory() as folder:
        offtree(
            "solve", "--game", "leduc-400", "--bets", "fchpa", "--seconds", 1, "-o", f"{folder}/s"
        )
        strategies, ways = (
            ("hunl-1000-fcpa", "champion", f"{folder}/s"),
            ("hard", "soft", "harmonic"),
        )
        matches = list(itertools.product(strategies, ways, ("random", "plus-minus")))
        each = 2 * -(-IN_PROCESS_HANDS // (2 * len(matches)))
        runs = [offtree("match", f"{s}:{how}", other, "--hands", each) for s, how, other in matches]
    require(not any(run.json["fallbacks"] for run in runs), "an action was illegal")
    report(f"{each * len(runs):,} hands in {len(runs)} matches, all legal", _cost(max(runs)))
    options = ("--transport", "tcp", "--hands", TCP_HANDS)
    run = offtree("match", "hunl-1000-fcpa:soft", "random", *options)
    require(not run.json["fallbacks"], "a decision failed")
    report(f"{TCP_HANDS:,} hands over TCP, with no fallback", _cost(run))


def tenfold() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for times in (1, 10):
            hands, log = 20_000 * times, f"{folder}/log"
            solve = ("hunl-1000-fcpa", "--iterations", 10**6 * times, "-o", f"{folder}/s")
            report(f"solve, {times} million iterations", _cost(offtree("solve", *solve)))
            played = offtree("match", "hunl-1000-fcpa", "fc75pa", "--hands", hands, "--log", log)
            report(f"match, {hands:,} hands with a log", _cost(played))
            report(f"score, {hands:,} hands", _cost(offtree("score", log)))


BENCHMARKS = {"studies": studies, "endurance": endurance, "tenfold": tenfold}
