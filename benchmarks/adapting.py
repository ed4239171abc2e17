"""Remakes the figures about the champion that adapts. It takes hours, and `saved_runs.py` says how
the runs are kept. Each match is played with one memory, so learning is included."""

import functools
import statistics
from typing import Any

import msgpack
import numpy as np

import offtree as api
from benchmarks.measuring import ROOT, offtree, report, win_rate
from benchmarks.saved_runs import measure, runs_folder, scaled
from benchmarks.trap import play_hand
from offtree.agent.keys import key_from_seed
from offtree.agent.roster import load_bot
from offtree.agent.sparring import STYLES
from offtree.arena.match.config import load_match
from offtree.arena.plots import drawing
from offtree.game.dealing import Shuffler
from offtree.game.definition import load_game
from offtree.solver.training.equilibria import equilibrium_path
from offtree.support.files import file_name, replacing

ADAPTING, CHAMPION = "champion:adapt", "champion"
EXAMPLE = f"{ROOT / 'match_configs/bots/example.py'}:bot"
SEED = 2301  # for figures only: tune on other seeds
BASELINE_TARGETS = {"call": "25,000", "fold": "735"}
BASELINE_HANDS, HANDS, MEMORY_HANDS = 500, 1000, 500
HANDS_OVER_RANGES, JUDGED_HANDS, HANDS_AGAINST_EXAMPLE = 40, 20, 200
PLOTTED = ("call", "nit")

_measure = functools.partial(measure, seed=SEED)


def adapting_against(name: str, hands: int = HANDS, bot: str = ADAPTING) -> Any:
    match = ("match", bot, EXAMPLE if name == "example" else name, "--aivat", "--no-duplicate")
    return _measure(f"{bot} {name}", *match, hands=hands)


def champion_against(name: str, bot: str = CHAMPION) -> Any:
    if name == "example":  # it does not report its probabilities
        return adapting_against(name, HANDS_AGAINST_EXAMPLE, bot)
    return _measure(f"{bot} {name}", "match", bot, name, "--over-ranges", hands=HANDS_OVER_RANGES)


def judge_against(name: str) -> Any:
    judge = ("exploit", name, "--game", "hunl", "--method", "search")
    return _measure(f"judge {name}", *judge, hands=JUDGED_HANDS)


def baselines() -> None:
    for name, target in BASELINE_TARGETS.items():
        report(f"it wins from {name}", win_rate(adapting_against(name, BASELINE_HANDS)), target)
        report("the champion wins", win_rate(champion_against(name)))


def sparring_partners() -> None:
    shares = []
    for name in STYLES:
        results = adapting_against(name), champion_against(name), judge_against(name)
        for who, result in zip(("it", "the champion", "the judge"), results, strict=True):
            report(f"{who} wins from {name}", win_rate(result))
        adapting, champion, judge = (result["mbb_per_hand"] for result in results)
        shares.append((adapting - champion) / (judge - champion))
    report("its share of the way to the judge", f"{statistics.mean(shares):.0%}", "50%")
    report("it wins from the example bot", win_rate(adapting_against("example")))
    report("the champion wins from it", win_rate(champion_against("example")))


def translator() -> None:
    hard, strategy = "hunl-1000-fcpa:hard", "hunl-1000-fcpa"
    report(f"adapt wins from {hard}", win_rate(adapting_against(hard, bot=f"{strategy}:adapt")))
    report("search wins from it", win_rate(champion_against(hard, f"{strategy}:search")))


def sound_opponent() -> None:
    """It plays the champion, and is then measured over ranges as that has left it."""
    bot: Any = load_bot(ADAPTING).seated(key_from_seed(SEED, "adapt"))
    champion = load_bot(CHAMPION).seated(key_from_seed(SEED, "champion"))
    hands, memory = scaled(MEMORY_HANDS), runs_folder() / "lessons.msgpack"
    for lesson in msgpack.unpackb(memory.read_bytes()) if memory.exists() else ():
        bot.relearn(lesson)
    for hand_id, deal in zip(range(hands), Shuffler(bot.game, SEED), strict=False):
        if hand_id >= len(bot.lessons):
            play_hand(bot, champion, hand_id, deal)
            with replacing(memory) as file:
                file.write(msgpack.packb(bot.lessons))
    adapted = bot.findings()["adapted_hands"]
    report("against the champion it adapts in", f"{adapted:,} of {hands:,} hands")
    if bot.as_it_was(hands) is bot.champion:
        report("it then wins", "0, since it plays as the champion does", "above -30")
        return
    fixed = {"over_ranges": True, "hands": scaled(HANDS_OVER_RANGES), "seed": SEED}
    rate = api.match(bot.as_it_was(hands), CHAMPION, **fixed)
    report("it then wins", win_rate(vars(rate)), "above -30")


def plot() -> None:
    path = runs_folder() / "adapting.png"
    with drawing(path, columns=len(PLOTTED)) as panels:
        for name, axes in zip(PLOTTED, panels, strict=True):
            count = scaled(BASELINE_HANDS if name in BASELINE_TARGETS else HANDS)
            saved = runs_folder() / file_name(f"{ADAPTING} {name}")
            options = {"hands": count, "aivat": True, "duplicate": False, "out": saved}
            curve = load_match([ADAPTING, name], options).play().curve
            hands = np.array([point.hands for point in curve])
            axes.plot(hands, hands * [point.mbb_per_hand / 1000 for point in curve], label=ADAPTING)
            champion = champion_against(name)["mbb_per_hand"] / 1000
            axes.plot(hands, hands * champion, "--", label=f"{CHAMPION}, at its mean rate")
            axes.set(title=f"against {name}", xlabel="hands", ylabel="big blinds won")
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.legend(frameon=False)
    report("its winnings, hand by hand", str(path))


def adapting() -> None:
    report("mbb a hand, saved in", str(runs_folder()))
    baselines()
    sparring_partners()
    translator()
    sound_opponent()
    plot()


def field() -> None:
    """A round robin in `leduc-12`."""
    strategy = equilibrium_path(load_game("leduc-12"), "fcpa")
    bots = {how: f"{strategy}:{how}" for how in ("adapt", "search", "hard")}
    bots |= {name: name for name in ("call", "fold", *STYLES)} | {"example": EXAMPLE}
    settings = [
        'game = "leduc-12"',
        f"hands = {scaled(HANDS)}",
        f"seed = {SEED}",
        "aivat = true",
    ]
    entries = [f"{name} = '{bot}'" for name, bot in bots.items()]
    file = runs_folder() / "field.toml"
    file.write_text("\n".join([*settings, "[bots]", *entries]))
    result = offtree("tournament", file, "--out", runs_folder() / "field").json
    for ranking in ("total_bankroll", "instant_runoff"):
        report(ranking.replace("_", " "), ", ".join(result[ranking]))
    for name, rate in result["cross_table"]["adapt"].items():
        report(f"adapt wins from {name}", win_rate(rate))
        if name != "search":
            report("search wins", win_rate(result["cross_table"]["search"][name]))


BENCHMARKS = {"adapting": adapting, "field": field}
