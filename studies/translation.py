"""Tables 1 and 2 of Schnizlein, Bowling and Szafron (2009), with harmonic translation added."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot, strategy_player
from offtree.agent.names import EQUILIBRIA
from offtree.agent.roster import aimed_at, equilibrium_player
from offtree.agent.translation import TRANSLATIONS, chance_of_lower
from offtree.arena.exploit.exact import exact_best_response
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from offtree.arena.plots import drawing
from offtree.arena.statistics import WinRate
from offtree.game.definition import load_game
from offtree.solver.files.strategy import Strategy
from offtree.solver.training.equilibria import equilibrium
from offtree.support.events import log

PAPER_HANDS = 10_000_000

# The exploiter's chips a hand in hunl-1000.
PAPER_TABLE_1 = {
    "naivepa": {"hard": 27.01, "soft": -5.66},
    "plus-minus": {"hard": 5.42, "soft": 1.50},
    "minus-plus": {"hard": -5.16, "soft": -0.95},
    "plus1-minus1": {"hard": 0.15, "soft": 0.11},
    "minus1-plus1": {"hard": -0.14, "soft": -0.09},
    "fc75pa": {"hard": 0.01, "soft": 0.07},
    "fc125pa": {"hard": -0.01, "soft": -0.02},
}

# A best responder's chips a hand in leduc-12, in seat 0 and in seat 1.
PAPER_TABLE_2 = {
    "fchpda": {"hard": (0.41, 0.50), "soft": (0.23, 0.41)},
    "fcpda": {"hard": (1.18, 1.23), "soft": (0.84, 1.12)},
    "fchpa": {"hard": (0.76, 0.52), "soft": (0.38, 0.43)},
    "fchda": {"hard": (0.61, 0.57), "soft": (0.25, 0.46)},
    "fcha": {"hard": (0.86, 1.06), "soft": (0.36, 0.61)},
    "fcpa": {"hard": (1.44, 1.04), "soft": (0.92, 0.93)},
    "fcda": {"hard": (0.84, 1.39), "soft": (0.51, 1.13)},
    "fca": {"hard": (1.19, 1.61), "soft": (0.59, 0.88)},
}


class Tables(NamedTuple):
    """Each is by row, then by translation."""

    exploiters: dict[str, dict[str, WinRate]]
    best_responses: dict[str, dict[str, tuple[float, float]]]


def remake_tables(strategy: Strategy, hands: int, seed: int, threads: int | None) -> Tables:
    exploiters: dict[str, dict[str, WinRate]] = {}
    players = _each_translation(strategy)
    for name in PAPER_TABLE_1:
        log.info("table 1", opponent=name)
        # An exploiter aims at hard translation, whichever one it meets.
        opponent = (
            equilibrium_player(name, strategy.game)
            if name in EQUILIBRIA
            else aimed_at(name, players["hard"])
        )
        exploiters[name] = {
            how: play_match(Match((opponent, player), hands, seed), threads=threads).rate
            for how, player in players.items()
        }
    best_responses, leduc = {}, load_game("leduc-12")
    for bets in PAPER_TABLE_2:
        log.info("table 2", bets=bets)
        players = _each_translation(equilibrium(leduc, bets))
        best_responses[bets] = {
            how: exact_best_response(player).best_response for how, player in players.items()
        }
    return Tables(exploiters, best_responses)


def _each_translation(strategy: Strategy) -> dict[str, BuiltinBot]:
    return {how: strategy_player(how, strategy, how, small_bets=True) for how in TRANSLATIONS}


def plot_mappings(path: Path, pot: int = 20, stack: int = 990) -> None:
    bets = np.unique(np.geomspace(pot, stack - 1, 400).round().astype(int))
    with drawing(path) as axes:
        for name, how in TRANSLATIONS.items():
            as_all_in = [1 - chance_of_lower(how, pot, int(bet), stack, pot) for bet in bets]
            axes.plot(bets, as_all_in, label=name, linewidth=2)
        axes.set(
            xscale="log", xlabel="the real bet, in chips", ylabel="chance to read it as all-in"
        )
        ticks = {
            pot: f"{pot}\n(pot)",
            50: "50",
            100: "100",
            200: "200",
            500: "500",
            stack: f"{stack}\n(all-in)",
        }
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.minorticks_off()
        axes.set_title("A bet between the pot and all-in")
        axes.legend(frameon=False)
