"""Table 1 and the bluffing test of Shi and Littman, and how exploitable their shortcuts are.

The paper gives no stakes, so its units cannot be converted into ours, which are antes. The binned
players use percentiles of expected hand strength squared, nested round by round, and their bins
ignore the board.
"""

import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from offtree.agent.compiled.builtin import strategy_player
from offtree.agent.names import DEFAULT_TRANSLATION
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from offtree.arena.plots import drawing
from offtree.game.definition import Game
from offtree.solver.buckets.abstraction import PERCENTILE, RoundCards, count_buckets
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.chance.bucket_chance import (
    MAX_BUCKETS,
    bucket_map,
    enumerated_chance,
    sampled_chance,
)
from offtree.solver.chance.card_chance import card_chance
from offtree.solver.files.recipe import load_recipe
from offtree.solver.files.strategy import load_strategy
from offtree.solver.methods.best_response import evaluate, head_to_head
from offtree.solver.methods.cfr import solve_cfr
from offtree.solver.methods.full_width import arrange, arrange_buckets
from offtree.solver.training.plan import plan_solve
from offtree.solver.training.run import train
from offtree.studies.rhode_island.independent_rounds import solve_by_round
from offtree.studies.rhode_island.names import RHODE_ISLANDERS
from offtree.studies.rhode_island.players import players, rhode_islander
from offtree.studies.tables import ResultTable, Study
from offtree.support.errors import InputError
from offtree.support.events import log

PAPER_HANDS = 1000
PAPER_TABLE_1 = {"rb": 8.3, "ag": 12.7, "con": 9.1, "opp": 5.4}  # units a hundred hands
PAPER_BLUFFING = {"shi-littman": 11.3, "shi-littman-honest": 8.5}  # in seat 1, against RB

BIN_ITERATIONS = 200
SAMPLED_DEALS = 2**20
WHOLE_GAME_ANTES = 0.001  # the exploitability that it is solved to

_PLAYER = "shi-littman"


def run_study(game: Game, hands: int, seed: int, bins: Sequence[int], whole_game: bool) -> Study:
    if max(bins, default=0) ** game.rounds > MAX_BUCKETS:
        raise InputError(f"{max(bins)} bins a round make more than the {MAX_BUCKETS:,} in all")
    lab = _Lab(game)
    first, cost = lab.table_1(hands, seed), lab.exploitabilities(bins, whole_game)
    plot = functools.partial(_plot, first, cost)
    return Study([first, lab.bluffing(), cost], {"rhode-island": plot})


class _Lab:
    def __init__(self, game: Game) -> None:
        self._files = {name: load_strategy(rhode_islander(game, name)) for name in RHODE_ISLANDERS}
        self._game, self._players = game, players(game)
        self._per_hundred = 100 / game.big_blind

    def _wins(self, name: str, opponent: str) -> tuple[float, float]:
        """In each seat, in antes a hundred hands."""
        ours, theirs = (self._players.weights_of(self._files[n]) for n in (name, opponent))
        first, second = (
            head_to_head(self._players.whole, *order) for order in ((ours, theirs), (theirs, ours))
        )
        return first * self._per_hundred, -second * self._per_hundred

    def table_1(self, hands: int, seed: int) -> ResultTable:
        rows = []
        for name, paper in PAPER_TABLE_1.items():
            a, b = (
                strategy_player(n, self._files[n], DEFAULT_TRANSLATION, True)
                for n in (_PLAYER, name)
            )
            rate = play_match(Match((a, b), hands, seed, duplicate=False)).rate
            mean, margin = (self._per_hundred * (chips or 0) for chips in rate[1:3])
            short = margin * math.sqrt(hands / PAPER_HANDS)
            rows.append((name, paper, sum(self._wins(_PLAYER, name)) / 2, mean, margin, short))
        columns = {"opponent": "", "paper": "+.1f", "exact": "+.2f", "played": "+.2f"}
        title = (
            "Table 1. What the paper's player wins in a hundred hands: ours in antes, and the "
            f"paper's in its own units.\nPlayed: {hands:,} hands, with no duplicates."
        )
        return ResultTable(
            "table_1", title, columns | {"ci95": ".2f", "ci95 at 1000 hands": ".1f"}, rows
        )

    def bluffing(self) -> ResultTable:
        rows = [(name, paper, self._wins(name, "rb")[1]) for name, paper in PAPER_BLUFFING.items()]
        title = "With and without early bluffs, in seat 1 against rb, in the same units."
        return ResultTable(
            "bluffing", title, {"player": "", "paper": "+.1f", "exact": "+.2f"}, rows
        )

    def exploitabilities(self, bins: Sequence[int], whole_game: bool) -> ResultTable:
        whole, tree, found = self._players.whole, self._players.plan.tree, {}
        for name, strategy in self._files.items():
            found[name] = evaluate(whole, self._players.weights_of(strategy)).exploitability
        forgetful = solve_by_round(tree, whole, recall_pot=False)
        found[f"{_PLAYER}, forgetting the pot too"] = evaluate(whole, forgetful).exploitability
        for count in bins:
            log.info("solving with bins", bins=count)
            found |= self._binned(count)
        if whole_game:
            target = WHOLE_GAME_ANTES * self._game.big_blind
            recipe = load_recipe(None, {"game": self._game, "exploitability": target})
            solved = train(plan_solve(recipe)).training
            found[f"the whole game, worth {solved['game_value']:+.4f} chips to seat 0"] = solved[
                "exploitability"
            ]
        rows = [(name, chips, chips * self._per_hundred) for name, chips in found.items()]
        columns = {"player": "", "chips a hand": ".4f", "antes a hundred hands": ".2f"}
        return ResultTable(
            "exploitability", "Exact exploitability, on the real cards.", columns, rows
        )

    def _binned(self, count: int) -> dict[str, float]:
        game, tree, found = self._game, self._players.plan.tree, {}
        cards = [RoundCards(PERCENTILE, count, round_ > 0) for round_ in range(game.rounds)]
        buckets = assemble_buckets(game, cards, find_cuts(game, cards))
        counts, real = count_buckets(game, cards), card_chance(game)
        whole = arrange(tree, counts, real.chance, bucket_map(game.rules, buckets, real), False)
        for how, chance in (
            ("enumerated", enumerated_chance(game, cards, buckets)),
            (f"from {SAMPLED_DEALS:,} deals", sampled_chance(game, cards, buckets, SAMPLED_DEALS)),
        ):
            model = arrange_buckets(tree, counts, chance)
            weights = whole.aggregation.spread(
                model.aggregation.gather(solve_cfr(model.game, BIN_ITERATIONS))
            )
            found[f"{count} bins a round, {how}"] = evaluate(whole.game, weights).exploitability
        return found


def _plot(table_1: ResultTable, cost: ResultTable, path: Path) -> None:
    with drawing(path, 1, 2) as (left, right):
        places = np.arange(len(table_1.rows))
        exact, short = table_1.column("exact"), table_1.column("ci95 at 1000 hands")
        left.errorbar(places, exact, short, fmt="o", capsize=4, label="exact, ± 1,000 hands' luck")
        left.plot(places, table_1.column("paper"), "x", label="the paper, in its own units")
        left.set_xticks(places, table_1.column("opponent"))
        left.set(ylabel="antes a hundred hands", title="What the paper's player wins")
        left.legend(frameon=False)
        right.barh(cost.column("player"), cost.column("antes a hundred hands"))
        right.tick_params(axis="y", labelsize="x-small")
        right.invert_yaxis()
        right.set(xlabel="antes a hundred hands", title="Exploitability")
