"""Matches, best responses and tournaments."""

import tempfile
from pathlib import Path

from benchmarks.measuring import offtree, report, require, seconds_of
from offtree.agent.roster import load_bot
from offtree.arena.exploit.exact import exact_best_response
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match

HANDS = 10_000_000
TARGET = "hunl-1000-fcpa"
TEN_BOTS = (
    *(f"{TARGET}:{how}" for how in ("hard", "soft", "harmonic")),
    *("fc75pa", "fc125pa", "naivepa", "plus-minus", "random", "call", "fold"),
)


def in_process() -> None:
    soft = load_bot(f"{TARGET}:soft")
    for name, target in (("naivepa", TARGET), ("plus-minus", TARGET), ("fc75pa", None)):
        opponent = load_bot(name, "hunl-1000", target)
        play_match(Match((opponent, soft), 100_000, 1))
        seconds = seconds_of(lambda: play_match(Match((opponent, soft), HANDS, 2)))  # noqa: B023
        report(f"{name} against soft", f"{HANDS / seconds:,.0f} hands a second", "2,000,000")
    few, many = (offtree("match", "naivepa", TARGET, "--hands", n).megabytes for n in (10**6, 3e7))
    report("memory at 1 and at 30 million hands", f"{few:,.0f} and {many:,.0f} MB", "flat")


def exploit() -> None:
    with tempfile.TemporaryDirectory() as folder:
        offtree("solve", "--game", "leduc-12", "--bets", "fcpa", "-o", f"{folder}/s")
        for how, target in (("soft", "2 s"), ("resolve", "300 s")):
            bot = load_bot(f"{folder}/s:{how}")
            seconds = min(seconds_of(lambda: exact_best_response(bot)) for _ in range(2))  # noqa: B023
            report(f"exact best response to leduc-12 fcpa:{how}", f"{seconds:.2f} s", target)
        whole = offtree("exploit", f"{folder}/s:soft", "--method", "exact")
        report("the whole command, for soft", f"{whole.seconds:.2f} s")
    lbr = offtree("exploit", f"{TARGET}:soft", "--method", "lbr", "--hands", 20_000)
    report("LBR, 20,000 hands, the whole command", f"{lbr.seconds:.0f} s", "120 s")


def tournament() -> None:
    bots = "\n".join(f'"{bot}" = "{bot}"' for bot in TEN_BOTS)
    for matches, target in ((1, "30 s"), (10, "ten times the first")):
        with tempfile.TemporaryDirectory() as folder:
            config = Path(folder, "t.toml")
            config.write_text(f"hands = 100_000\nmatches = {matches}\nseed = 1\n[bots]\n{bots}")
            played = offtree("tournament", config, "--out", f"{folder}/out")
        require(not played.json["forfeits"] and not played.json["fallbacks"], "a bot failed")
        figure = f"{played.seconds:.1f} s, {played.megabytes:,.0f} MB"
        report(f"45 pairings of {matches * 100_000:,} hands, with logs", figure, target)


BENCHMARKS = {"match": in_process, "exploit": exploit, "tournament": tournament}
