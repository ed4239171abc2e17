"""Remakes the figures about the champion that come from the judge, LBR and matches. It takes hours.

`saved_runs.py` says how the runs are kept. CHAMPION_RIVAL names a further opponent, such as an
earlier champion behind a Python bot. A CHAMPION_SCALE below 1 also shortens the training of the
rival at 100 big blinds.
"""

import functools
import os
import subprocess
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.measuring import offtree, report, require, win_rate
from benchmarks.saved_runs import measure, runs_folder, scaled
from offtree.arena.exploit.lbr import SETTINGS
from offtree.game.definition import load_game

BOT = "champion"
COMPETING = f"{BOT}:search,effort=competition"
SEED = 2201  # for figures only: tune on other seeds
JUDGES_SEED = 2101  # likewise
# The bot, the round from which it is judged, and the hands.
JUDGED = ((BOT, 4, 160), (BOT, 2, 80), (COMPETING, 4, 80), (f"{BOT}:harmonic", 1, 80))
ASK = 8
LBR_HANDS = 60
RESOLVE_HANDS = 160
RIVAL_HANDS = 800
COMPETING_HANDS = 500
PROBER_HANDS = 160
SHORT_STACK_HANDS = 200
CLOCKED_HANDS = 200
EXPLOITER_HANDS = {"naivepa": 40, "plus-minus": 100, "minus-plus": 200}
LIMIT_HANDS, SELF_PLAY_HANDS = 40, 2_000_000
RIVAL_ITERATIONS = 120_000_000

_measure = functools.partial(measure, seed=SEED)


def judge() -> None:
    for bot, first_round, hands in JUDGED:
        search = ("exploit", bot, "--method", "search", "--search-from-round", first_round)
        result = _measure(f"judge {bot} {first_round}", *search, hands=hands, seed=JUDGES_SEED)
        report(f"from round {first_round}, the judge wins from {bot}", win_rate(result))


def local_best_response() -> None:
    for bot, ask in ((f"{BOT}:harmonic", ()), (BOT, ("--lbr-ask", ASK))):
        results = {}
        for name in SETTINGS:
            lbr = ("exploit", bot, "--method", "lbr", "--lbr-setting", name, *ask)
            hands = LBR_HANDS if bot == BOT else 300
            results[name] = _measure(f"lbr {bot} {name}", *lbr, hands=hands)
            report(f"LBR {name} wins from {bot}", win_rate(results[name]))
        worst = max(results, key=lambda name: results[name]["mbb_per_hand"])
        target = "under 574" if bot == BOT else ""
        report(f"its worst setting is {worst}", win_rate(results[worst]), target)


def matches() -> None:
    pairs = [(BOT, f"{BOT}:resolve", RESOLVE_HANDS), (COMPETING, BOT, COMPETING_HANDS)]
    if rival := os.environ.get("CHAMPION_RIVAL"):
        pairs.append((BOT, rival, RIVAL_HANDS))
    for bot, other, hands in pairs:
        result = _measure(f"{bot} {other}", "match", bot, other, "--over-ranges", hands=hands)
        report(f"{bot} wins from {other}", win_rate(result), "above 0")
    for name, hands in EXPLOITER_HANDS.items():
        result = _measure(name, "match", name, BOT, "--over-ranges", hands=hands)
        report(f"{name} wins from {BOT}", win_rate(result), "below 0")
    result = _measure("prober", "match", "prober", BOT, "--aivat", hands=PROBER_HANDS)
    report(f"prober wins from {BOT}", win_rate(result), "below 0")


def in_limit() -> None:
    """The solved game is worth 88.7 to the button (Bowling et al. 2015)."""
    search = ("exploit", BOT, "--game", "hulimit", "--method", "search", "--search-from-round", 2)
    result = _measure("judge limit", *search, hands=LIMIT_HANDS)
    report("in limit, from the flop, the judge wins", win_rate(result), "under 30")
    log, blueprint = runs_folder() / "limit.log", f"{BOT}:harmonic"
    log.unlink(missing_ok=True)
    dealt = ("--hands", scaled(SELF_PLAY_HANDS), "--seed", SEED, "--no-duplicate", "--log", log)
    offtree("match", blueprint, blueprint, "--game", "hulimit", *dealt)
    with log.open() as lines:
        hands = (line.split(":") for line in lines if line.startswith("STATE"))
        chips = np.array([float(hand[4].split("|")[1]) for hand in hands])
    log.unlink()
    mbb = 1000 * chips / load_game("hulimit").big_blind
    won = f"{mbb.mean():.1f} ± {1.96 * mbb.std() / len(mbb) ** 0.5:.1f} in {len(mbb):,} hands"
    report("when the blueprint plays itself, the button wins", won, "78.7 to 98.7")


def at_100_big_blinds() -> None:
    """The rival has the 2009 paper's recipe, and is trained for that game."""
    iterations = min(scaled(RIVAL_ITERATIONS), RIVAL_ITERATIONS)
    game, rival = runs_folder() / "hunl-100bb.game", runs_folder() / f"fcpa-{iterations}.strategy"
    game.write_text(replace(load_game("hunl"), stacks=(10_000, 10_000)).definition())
    if not rival.exists():
        resume = ["--resume"] * any(runs_folder().glob(f"{rival.stem}.*checkpoint"))
        recipe = ("hunl-1000-fcpa", "--game", game, "--iterations", iterations)
        offtree("solve", *recipe, *resume, "-o", rival)
    match = ("match", BOT, rival, "--game", game, "--over-ranges")
    result = _measure(f"100bb {rival.stem}", *match, hands=SHORT_STACK_HANDS)
    report(f"{BOT} wins from fcpa at 100 big blinds", win_rate(result), "above 0")


def on_the_clock() -> None:
    """A time-out ends the match, and so fails the benchmark."""
    core = {min(os.sched_getaffinity(0))}

    def play(name: str, **options: Any) -> None:
        match = ("match", BOT, f"{BOT}:harmonic", "--transport", "tcp")
        result = _measure(name, *match, hands=CLOCKED_HANDS, here=True, **options)
        require(not result["fallbacks"], "a decision failed")
        cut = f"{result['cut_short'][BOT]:,} in {result['hands']:,} hands"
        report(f"decisions cut short {name}", cut, "no time-out")

    def pin() -> None:
        os.sched_setaffinity(0, core)

    play("at a dealer")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"], preexec_fn=pin) as busy:
        try:
            play("on one busy core", preexec_fn=pin)
        finally:
            busy.kill()


def champion() -> None:
    report("mbb a hand, saved in", str(runs_folder()))
    judge()
    local_best_response()
    matches()
    in_limit()
    at_100_big_blinds()
    on_the_clock()


BENCHMARKS = {"champion": champion, "judge": judge, "limit": in_limit}
