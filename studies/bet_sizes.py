"""The results of Hawkin, Holte and Szafron (2012): found sizes against pot-sized and hand-made."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from offtree.arena.plots import plot_searches
from offtree.game.definition import load_game
from offtree.solver.betting.bets import BetAbstraction, Offer, Size
from offtree.solver.betting.tree import SEATS
from offtree.solver.sizing.config import Sizing, load_sizing
from offtree.solver.sizing.search import Search, Searcher
from offtree.solver.sizing.windows import with_pot_bets
from offtree.studies.tables import ResultTable, Study
from offtree.support.events import log

HAND_MADE = {"H_PF": (0,), "H_F": (1,), "H_T": (2,), "H_R": (3,), "H_FTR": (1, 2, 3)}
"""The rounds in which each has one half-pot bet."""

HAND_MADE_ITERATIONS = 700

_QUICK = {"runs": 10, "refinements": 0, "iterations": 2500, "bound_iterations": 2500}
_UNCAPPED = {"iterations": 2000, "bound_iterations": 5000}
_AS_THE_PAPER = {"at_minimum": "remove", "runs": 10, "refinements": 0}


class Case(NamedTuple):
    name: str
    paper: tuple[float, float]  # the gain of each seat
    options: Mapping[str, Any]
    game: Mapping[str, Any] | None = None  # what differs; bets then have no cap


LEDUC = (
    Case("leduc-400, fixed window", (0.12, 0.077), {"window": [0.8, 1.5], "slide": False}),
    Case("leduc-400, small bets removed", (0.21, 0.09), _AS_THE_PAPER),
    Case("leduc-400", (0.21, 0.09), {}),
    Case("200 antes, no cap", (0.30, 0.43), _UNCAPPED, {"stacks": (200, 200)}),
    Case(
        "200 big blinds, no cap", (0.30, 0.43), _QUICK, {"blinds": (2, 1), "first_players": (1, 0)}
    ),
)
HOLD_EM = Case("5-bucket hold'em", (0.48, 0.88), {})


def run_study(quick: bool, leduc: bool, hold_em: bool) -> Study:
    cases = [(case, _leduc(case, quick)) for case in LEDUC if leduc]
    cases += [(HOLD_EM, load_sizing("sizes-hunl", {}))] if hold_em else []
    rows, plots, tables = [], dict[str, Callable[[Path], None]](), []
    for case, sizing in cases:
        log.info("searching", game=case.name)
        searcher = Searcher(sizing)
        searches = {seat: searcher.search(seat, Search()) for seat in range(SEATS)}
        for seat, search in searches.items():
            baseline, final = search.outcome
            bounds = (baseline.value, final.lower, final.upper)
            rows.append((case.name, seat, *bounds, final.gain_over(baseline), case.paper[seat]))
        name = "-".join(case.name.replace(",", "").replace("'", "").split())
        plots[name] = functools.partial(plot_searches, searches)
        if case is HOLD_EM:
            tables.append(hand_made_table(sizing, searcher, searches))
    columns = {"game": "", "seat": "d"} | dict.fromkeys(("pot-sized", "lower", "upper"), "+.5f")
    title = "Bounds on the value of found sizes, in chips a hand, and the lower bound's gain."
    gains = ResultTable("gains", title, columns | {"gain": "+.1%", "paper": "+.1%"}, rows)
    return Study([gains, *tables], plots)


def _leduc(case: Case, quick: bool) -> Sizing:
    sizing = load_sizing("sizes-leduc-400", {**case.options, **(_QUICK if quick else {})})
    if case.game is None:
        return sizing
    game = replace(load_game("leduc-400"), **case.game)
    bets = replace(sizing.recipe.bets, max_bets=())
    return replace(sizing, recipe=replace(sizing.recipe, game=game, bets=bets))


def hand_made_bets(fixed: BetAbstraction, seat: int, name: str) -> BetAbstraction:
    half = Offer((Size(1, 2),), HAND_MADE[name], (seat,), once=True)
    return BetAbstraction((*with_pot_bets(fixed, seat).offers, half))


def hand_made_table(
    sizing: Sizing, searcher: Searcher, searches: Mapping[int, Search]
) -> ResultTable:
    rows = []
    for seat, search in searches.items():
        found = dict(zip(("POT", "found"), search.outcome, strict=True))
        for name in HAND_MADE:
            log.info("solving", seat=seat, bets=name)
            bets = hand_made_bets(sizing.recipe.bets, seat, name)
            found[name] = searcher.bounds(bets, seat, HAND_MADE_ITERATIONS)
        rows += [(name, seat, b.entries, b.lower, b.value, b.upper) for name, b in found.items()]
    columns = {"bets": "", "seat": "d", "entries": ",d"}
    title = "Table 2. The paper's found sizes match or beat H_FTR at a third of its entries."
    bounds = dict.fromkeys(("lower", "value", "upper"), "+.3f")
    return ResultTable("hand_made", title, columns | bounds, rows)
