"""Shi and Littman's player for Rhode Island Hold'em, and its four opponents. Each is written out as
a strategy file on first use, and from there plays like any other."""

import functools
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from offtree.game.definition import Game
from offtree.game.evaluator import SHORT_HAND
from offtree.game.rules import FOLD
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.chance.card_chance import Shown, card_chance
from offtree.solver.files.recipe import load_recipe
from offtree.solver.files.strategy import Strategy, quantise
from offtree.solver.methods.best_response import best_response
from offtree.solver.methods.full_width import Models
from offtree.solver.methods.sweep import cells_of, decisions_of
from offtree.solver.training.equilibria import cached_strategy
from offtree.solver.training.plan import plan_solve
from offtree.studies.rhode_island.independent_rounds import solve_by_round
from offtree.studies.rhode_island.rule_based import rule_for
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy

LOW_POTENTIAL = 0.4  # equity against a random hand

_EDITION = 1  # in the names of cached files; raise it when any of these players changes
_SLIP = 1e-6  # so that an action which RB never takes still leaves OPP a belief


def rhode_islander(game: Game, name: str) -> Path:
    shape = (game.no_limit, game.hand_size, game.board_cards, game.first_players)
    if shape != (False, SHORT_HAND, (0, 1, 1), (0, 0, 0)) or len(set(game.blinds)) > 1:
        raise InputError(f"{name} plays rhode-island, with any limit stakes, and not {game.name}")
    if min(game.stacks) <= game.big_blind + np.dot(game.raise_sizes, game.max_raises):
        raise InputError(f"{name} needs stacks that cover every bet, unlike those of {game.name}")

    def write(path: Path) -> None:
        log.info("working out a player, once only", name=name)
        players(game).strategy(name).save(path)

    return cached_strategy(game, f"{name}-{_EDITION}", write)


@functools.lru_cache(maxsize=1)
def players(game: Game) -> "Players":
    return Players(game)


class Players:
    """A player is a weight in each cell of `whole`."""

    def __init__(self, game: Game) -> None:
        self.plan = plan_solve(load_recipe(None, {"game": game, "cards": "none", "method": "cfr"}))
        self.plan.require_room()
        cards, self._states = self.plan.recipe.cards, card_chance(game).states
        self._cuts = find_cuts(game, cards)
        models = Models(game, cards, assemble_buckets(game, cards, self._cuts), small=True)
        self.whole, self._aggregation = models.for_measuring(self.plan.tree)

    def strategy(self, name: str) -> Strategy:
        began, plan = time.perf_counter(), self.plan
        entries = self._aggregation.gather(self._weights(name))
        weights = quantise(plan.tree, plan.bucket_counts, entries, fine=True)
        training = {"iterations": 0, "seconds": time.perf_counter() - began, "threads": 1}
        return Strategy(plan.recipe, plan.tree, self._cuts, weights, training, name)

    def weights_of(self, strategy: Strategy) -> Array:
        return self._aggregation.spread(strategy.weights)

    def _weights(self, name: str) -> Array:
        makers: dict[str, Callable[[], Array]] = {
            "shi-littman": lambda: self._by_round,
            "shi-littman-honest": lambda: self._without_early_bluffs(self._by_round.copy()),
            "rb": lambda: self._by_rule(lambda chance: chance),
            "ag": lambda: self._by_rule(lambda chance: 1 - (1 - chance) ** 2),
            "con": lambda: self._by_rule(lambda chance: chance**2),
            "opp": lambda: best_response(self.whole, self._weights("rb") + _SLIP),
        }
        return makers[name]()

    @lazy
    def _by_round(self) -> Array:
        return solve_by_round(self.plan.tree, self.whole)

    def _by_rule(self, temper: Callable[[Array], Array]) -> Array:
        """The rules know no raise: a bet is called or folded to, and so is a raise."""
        weights = np.zeros(self.whole.cells)
        for round_ in range(len(self.whole.chance.hands)):
            publics, rules = self._for_each_hand(round_, _rules)
            for node in decisions_of(self.whole, round_):
                cells = cells_of(self.whole, publics, node)
                column = 2 * self.whole.nodes[node]["actor"] + self._faces_a_bet(node)
                weights[cells[:, 1]] = temper(rules[..., column])
                weights[cells[:, 0]] = 1 - weights[cells[:, 1]]
        return weights

    def _without_early_bluffs(self, weights: Array) -> Array:
        """Before the last round, a hand of low potential checks or folds where it would raise."""
        for round_ in range(len(self.whole.chance.hands) - 1):
            publics, equity = self._for_each_hand(round_, _equity)
            for node in decisions_of(self.whole, round_):
                if self.whole.nodes[node]["children"] == 2 + self._faces_a_bet(node):
                    cells = cells_of(self.whole, publics, node)
                    bluffs = weights[cells[:, -1]] * (equity < LOW_POTENTIAL)
                    weights[cells[:, -1]] -= bluffs
                    weights[cells[:, 0]] += bluffs
        return weights

    def _faces_a_bet(self, node: int) -> bool:
        return bool(self.whole.nodes[self.whole.nodes[node]["first_child"]]["action"] == FOLD)

    def _for_each_hand(self, round_: int, find: Callable[[Shown], Array]) -> tuple[Array, Array]:
        """The public states of a round, and what is found in them as [public, hand]."""
        publics = np.flatnonzero(self.whole.chance.rounds == round_)
        found = [find(self._states[public]) for public in publics]
        table = np.zeros((len(found), self.whole.chance.hands[round_], *found[0].shape[1:]))
        for row, own in zip(table, found, strict=True):
            row[: len(own)] = own
        return publics, table


def _rules(state: Shown) -> Array:
    board = tuple(state.board.tolist())
    return np.array([rule_for(hole, board) for (hole,) in state.holes.tolist()])


def _equity(state: Shown) -> Array:
    return (1 + state.public.showdown.sum(axis=1) / state.public.joint.sum(axis=1)) / 2
