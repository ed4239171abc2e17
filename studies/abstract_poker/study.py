"""The four figures of Basvoju and Yeh, by their method and exactly, and their shock factor.

A match has as many rounds as the deeper bot knows of, and at most four. Figure 4 varies the ante.
It keeps the depth at 2 when it compares granularities, and the granularity at 5 when it compares
depths. A shock may carry a strength out of 1 to 1,326, so that the mean shock stays zero. Such a
strength counts as being in the lowest or highest bin.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from offtree.studies.abstract_poker import plots
from offtree.studies.abstract_poker.bots import (
    Meeting,
    StrengthBot,
    converged,
    exploitabilities,
    sampled,
)
from offtree.studies.abstract_poker.game import AbstractPoker
from offtree.studies.tables import ResultTable, Study
from offtree.support.progress import progress

METHODS = ("sampled", "exact")
COARSE, MIDDLE, FINE = 3, 5, 10  # the granularities that the paper holds fixed

_RESULT = {"sampled": "+.4f", "ci95": ".4f", "exact": "+.4f"}
_CLEAR = 1e-4  # of a bet: a smaller edge is no win

Kind = tuple[int, int]  # granularity and depth


@dataclass(frozen=True)
class Setting:
    granularities: Sequence[int] = (2, 3, 5, 10, 20)
    depths: Sequence[int] = (1, 2, 3, 4)
    ante: float = 1
    antes: Sequence[float] = tuple(tenths / 10 for tenths in range(1, 21))
    shocks: Sequence[int] = (0, 50, 200, 400)
    hands: int = 100_000
    seed: int = 0


class _Lab:
    def __init__(self, setting: Setting) -> None:
        self.setting, self._rng = setting, np.random.default_rng(setting.seed)
        self.poker, self.bot = functools.cache(AbstractPoker), functools.cache(self._train)

    def _train(self, method: str, kind: Kind, ante: float) -> StrengthBot:
        poker = self.poker(kind[1], ante)
        if method == "exact":
            return converged(poker, kind[0])
        return sampled(poker, kind[0], self.setting.hands, self._rng)

    def result(self, first: Kind, second: Kind, ante: float) -> tuple[float, float | None, float]:
        """What the first seat wins: as sampled, with its interval, and exactly."""
        poker = self.poker(max(first[1], second[1]), ante)
        dealt, exact = (
            Meeting(poker, self.bot(method, first, ante), self.bot(method, second, ante))
            for method in METHODS
        )
        rate = dealt.play(self.setting.hands, self._rng)
        return rate.chips_per_hand, rate.ci95_chips, exact.value()


def run_study(setting: Setting) -> Study:
    lab, tables = _Lab(setting), []
    with progress("abstract poker") as report:
        for make in (_granularity, _depth, _aggression, _antes, _shocks):
            tables.append(make(lab))
            report(len(tables) / 5)
    granularity, depth, aggression, antes, _ = tables
    pictures = {
        "granularity": functools.partial(plots.cross_tables, granularity),
        "depth": functools.partial(plots.cross_tables, depth),
        "aggression": functools.partial(plots.aggression, aggression),
        "antes": functools.partial(plots.antes, antes),
    }
    return Study([*tables, _claims(granularity, depth, aggression, antes)], pictures)


def _sampling(lab: _Lab) -> str:
    return f"Sampled: {lab.setting.hands:,} hands to train and to play."


def _granularity(lab: _Lab) -> ResultTable:
    rows = [
        (depth, first, second, *lab.result((first, depth), (second, depth), lab.setting.ante))
        for depth in (1, 2)
        for first, second in itertools.product(lab.setting.granularities, repeat=2)
    ]
    title = f"Figure 1. Seat 0's bets a hand, by each seat's granularity. {_sampling(lab)}"
    return ResultTable(
        "granularity", title, {"depth": "d", "seat 0": "d", "seat 1": "d"} | _RESULT, rows
    )


def _depth(lab: _Lab) -> ResultTable:
    rows = [
        (bins, first, second, *lab.result((bins, first), (bins, second), lab.setting.ante))
        for bins in (COARSE, FINE)
        for first, second in itertools.product(lab.setting.depths, repeat=2)
    ]
    title = f"Figure 2. Seat 0's bets a hand, by each seat's depth. {_sampling(lab)}"
    return ResultTable(
        "depth", title, {"granularity": "d", "seat 0": "d", "seat 1": "d"} | _RESULT, rows
    )


def _aggression(lab: _Lab) -> ResultTable:
    rows: list[tuple[Any, ...]] = []
    for kind in ((COARSE, 2), (MIDDLE, 2), (FINE, 2), (MIDDLE, 1), (MIDDLE, 3)):
        bets = [lab.bot(method, kind, lab.setting.ante).aggression() for method in METHODS]
        by_bin = np.concatenate(bets).T.tolist()
        rows += [(*kind, number, *chances) for number, chances in enumerate(by_bin, 1)]
    chances = {f"{what}, {method}": ".2f" for method in METHODS for what in plots.OPENINGS}
    columns = {"granularity": "d", "depth": "d", "bin": "d"} | chances
    return ResultTable(
        "aggression", "Figure 3. The chance to bet in the first round.", columns, rows
    )


def _antes(lab: _Lab) -> ResultTable:
    pairs = {"granularity": ((COARSE, 2), (FINE, 2)), "depth": ((MIDDLE, 1), (MIDDLE, 3))}
    rows = []
    for (what, pair), ante in itertools.product(pairs.items(), lab.setting.antes):
        dealt, margin, exact = lab.result(*pair, ante)
        rows.append((what, ante, -dealt, margin, -exact))
    title = (
        "Figure 4. What seat 1 wins with granularity 10 against 3, and with depth 3 against 1. "
        + _sampling(lab)
    )
    return ResultTable("antes", title, {"advantage": "", "ante": "g"} | _RESULT, rows)


def _shocks(lab: _Lab) -> ResultTable:
    def edge(poker: AbstractPoker, a: StrengthBot, b: StrengthBot) -> float:
        return (Meeting(poker, a, b).value() - Meeting(poker, b, a).value()) / 2

    rows, unaware = [], lab.bot("exact", (FINE, 2), lab.setting.ante)
    for shock in lab.setting.shocks:
        poker = AbstractPoker(2, lab.setting.ante, shock)
        coarse, aware = (converged(poker, bins) for bins in (COARSE, FINE))
        edges = (edge(poker, aware, coarse), edge(poker, aware, unaware))
        value = Meeting(poker, aware, aware).value()
        rows.append((shock, value, *edges, *exploitabilities(poker, aware, unaware)))
    names = ("game value", "10 bins over 3", "aware over unaware")
    columns = {"shock": "d"} | dict.fromkeys(names, "+.4f")
    columns |= {"exploitability, aware": ".4f", "exploitability, unaware": ".4f"}
    title = "Shocks, at depth 2 and 10 bins. An unaware bot was trained with none. Exact."
    return ResultTable("shocks", title, columns, rows)


def _claims(
    granularity: ResultTable, depth: ResultTable, aggression: ResultTable, antes: ResultTable
) -> ResultTable:
    def tally(cases: Iterator[bool]) -> str:
        held = list(cases)
        return f"{sum(held)} of {len(held)}"

    def judge(method: str) -> list[str]:
        finer, deeper = (
            {tuple(row[:3]): value for row, value in zip(t.rows, t.column(method), strict=True)}
            for t in (granularity, depth)
        )
        own_kind = [v for table in (finer, deeper) for (_, a, b), v in table.items() if a == b]
        bets = [
            aggression.column(f"{what}, {method}", granularity=bins, depth=rounds)
            for bins, rounds in dict.fromkeys(row[:2] for row in aggression.rows)
            for what in plots.OPENINGS
        ]
        return [
            *(
                tally(v - table[at, b, a] > _CLEAR for (at, a, b), v in table.items() if a > b)
                for table in (finer, deeper)
            ),
            tally(value < -_CLEAR for value in own_kind),
            tally(min(row[0], row[-1]) > row[len(row) // 2] + 0.01 for row in bets),
            *(_growth(antes, method, what) for what in ("granularity", "depth")),
        ]

    claims = {
        "finer wins, over both seats": "yes",
        "deeper wins, over both seats": "yes",
        "seat 1 is favoured between equals": "always",
        "both end bins bet more than the middle one": "yes",
        "granularity's advantage, at an ante of 2 over 0.2": "about 4",
        "depth's advantage, at an ante of 2 over 0.2": "5 to 6",
    }
    rows = list(zip(claims, claims.values(), *map(judge, METHODS), strict=True))
    columns = dict.fromkeys(("claim", "paper", *METHODS), "")
    return ResultTable(
        "claims", "The paper's claims, and in how many cases they hold.", columns, rows
    )


def _growth(antes: ResultTable, method: str, what: str) -> str:
    small, large = (antes.column(method, advantage=what, ante=ante) for ante in (0.2, 2))
    if not small or not large:
        return "not run"
    return f"{large[0] / small[0]:.1f}" if small[0] > _CLEAR else "none at 0.2"
