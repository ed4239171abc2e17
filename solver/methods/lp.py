"""The sequence-form linear program (Koller, Megiddo and von Stengel 1994), solved by HiGHS.

A realisation plan gives each cell the chance that its seat takes every action up to it. With plans
x and y that obey E x = e and F y = f, seat 0 wins x'A y. So it solves: maximise f'v, subject to
F'v <= A'x, E x = e and x >= 0. The multipliers of the inequalities are seat 1's plan.
"""

import importlib
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

import numpy as np

from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import SEATS, Tree
from offtree.solver.methods.sweep import FullGame
from offtree.support.errors import OfftreeError
from offtree.support.extras import require_extra
from offtree.support.kernels.arrays import Array

BYTES_A_PAYOFF = 600
MAX_PAYOFFS = 10_000_000

_TOLERANCE = 1e-10


class Tables(NamedTuple):
    average: Array


class Lp:
    """It is driven like the iterative solvers, and its one iteration is the whole solve."""

    step = 1

    def __init__(self, game: FullGame) -> None:
        self._game, self.tables = game, Tables(np.zeros(game.cells))

    def warm_up(self) -> None:
        importlib.import_module("scipy.optimize")

    def iterate(self, start: int, stop: int) -> None:
        """HiGHS hears no signal, so it works on a thread that Ctrl-C can leave behind."""
        plans: Future[Array] = Future()

        def solve() -> None:
            try:
                plans.set_result(solve_lp(self._game))
            except Exception as error:
                plans.set_exception(error)

        threading.Thread(target=solve, daemon=True).start()
        self.tables.average[:] = plans.result()

    def average(self) -> Array:
        return self.tables.average


def require_scipy() -> None:
    require_extra("scipy", "the method lp")


def count_payoffs(tree: Tree, publics: Sequence[int], hands: Sequence[int]) -> int:
    """At most how many numbers of A are not zero."""
    ends = tree.nodes["round"][tree.nodes["actor"] == NOBODY]
    by_round = zip(np.bincount(ends, minlength=len(hands)).tolist(), publics, hands, strict=True)
    return sum(terminals * count * size * size for terminals, count, size in by_round)


def solve_lp(game: FullGame) -> Array:
    """An equilibrium, as a weight in each cell."""
    require_scipy()
    from scipy import optimize, sparse

    form = _SequenceForm(game)
    (rules, ours), (their_rules, theirs) = form.constraints(0), form.constraints(1)
    payoffs = form.payoffs.matrix(game.cells + 1, game.cells + 1)[ours][:, theirs]
    values, first_rule = their_rules.shape[0], np.eye(1, rules.shape[0])[0]
    found = optimize.linprog(
        -np.eye(1, len(ours) + values, len(ours))[0],
        A_ub=sparse.hstack([-payoffs.T / abs(payoffs).max().clip(1e-300), their_rules.T]),
        b_ub=np.zeros(len(theirs)),
        A_eq=sparse.hstack([rules, sparse.csr_array((rules.shape[0], values))]),
        b_eq=first_rule,
        bounds=[(0, None)] * len(ours) + [(None, None)] * values,
        method="highs",
    )
    if not found.success:
        raise OfftreeError(f"the linear program was not solved: {found.message}; use cfr")
    plans = np.zeros(game.cells + 1)
    plans[ours], plans[theirs] = found.x[: len(ours)], -found.ineqlin.marginals
    return np.where(plans > _TOLERANCE, plans, 0)[:-1]


class _Sparse:
    def __init__(self) -> None:
        self._parts: list[list[Array]] = []

    def add(self, rows: Array, columns: Array, numbers: Array | float) -> None:
        self._parts.append([part.ravel() for part in np.broadcast_arrays(rows, columns, numbers)])

    def matrix(self, height: int, width: int) -> Any:
        from scipy import sparse

        rows, columns, numbers = map(np.concatenate, zip(*self._parts, strict=True))
        return sparse.csr_array((numbers, (rows, columns)), (height, width))


class _SequenceForm:
    """Sequences are numbered as their cells, and the empty one comes after them all."""

    def __init__(self, game: FullGame) -> None:
        self._game, self.payoffs = game, _Sparse()
        self._rules, self._heights = [_Sparse() for _ in range(SEATS)], [1] * SEATS
        empty = np.full((SEATS, 1), game.cells)
        for rules in self._rules:
            rules.add(np.zeros(1, int), empty[0], 1.0)
        self._enter(0, -1, empty)

    def constraints(self, seat: int) -> tuple[Any, Array]:
        """A row for the empty sequence and each decision, and which sequences are the seat's."""
        rules = self._rules[seat].matrix(self._heights[seat], self._game.cells + 1)
        own = np.unique(rules.indices)
        return rules[:, own], own

    def _enter(self, index: int, before: int, last: Array) -> None:
        """`last` is [seat, hand]: the sequence so far."""
        chance = self._game.chance
        hands = chance.hands[self._game.nodes[index]["round"]]
        for public in np.flatnonzero(chance.parent == before).tolist():
            self._walk(index, public, last[:, chance.earlier_hand[public, :hands]])

    def _walk(self, index: int, public: int, last: Array) -> None:
        game, node, hands = self._game, self._game.nodes[index], last.shape[1]
        if (actor := node["actor"]) == NOBODY:
            flat = game.chance.showdown if node["showdown"] else game.chance.joint
            matrix = flat[game.chance.matrix_start[public] :][: hands * hands].reshape(hands, hands)
            self.payoffs.add(last[0][:, None], last[1], game.stakes[index] * matrix)
            return
        rows = self._heights[actor] + np.arange(hands)
        self._heights[actor] += hands
        self._rules[actor].add(rows, last[actor], -1.0)
        for slot in range(node["children"]):
            child, onward = node["first_child"] + slot, last.copy()
            first = game.cell_start[public, actor] + (int(node["column"]) + slot) * hands
            onward[actor] = first + np.arange(hands)
            self._rules[actor].add(rows, onward[actor], 1.0)
            (self._walk if game.seen_as[child] == child else self._enter)(child, public, onward)
