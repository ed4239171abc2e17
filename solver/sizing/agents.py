"""The bet-sizing game. Each bet of one seat has an agent that privately picks the low or the high
end of its window, while the two players learn by CFR.

Winnings are linear in each size, so the players face the *effective* size of equation 1: the game
is the usual one, with other stakes. An agent's regrets, equations 4 and 5, are the slope of its
seat's winnings times the distance to each end.

The paper samples one deal an iteration. Here an iteration sweeps all deals, and stands for an equal
share of the paper's ten million: equation 3 is applied that many times at once. Regrets and
importance weigh iteration t by t², as the players' average does.
"""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from offtree.game.rules import CALL, NOBODY
from offtree.solver.betting.tree import ROOT, Tree
from offtree.solver.methods.cfr import Cfr
from offtree.solver.methods.full_width import Sweepable
from offtree.solver.methods.terminal_reach import ReachFinder, TerminalReach
from offtree.solver.sizing.windows import Fitting
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import inline, kernel

DEALS_A_RUN = 10_000_000
SLOWEST_STEP = 10_000  # equation 3 moves by one part in at most this many

_NO_BET = -1


class Bet:
    """A raise in the tree. Only those with an agent have a window of some width."""

    node: int
    earlier: int  # the raise before it
    all_in: Annotated[int, np.int8]
    low: float
    high: float
    size: float
    total: float  # the chips that it raises to
    winnings: float  # of seat 0, from the terminal nodes whose stake grows with it
    regret_low: float
    regret_high: float
    importance: float


BET = record_dtype(Bet)


class Found(NamedTuple):
    size: float
    importance: float


class _Terminals(NamedTuple):
    """Those whose stake is the total of some raise."""

    nodes: Array
    bets: Array


def find_sizes(
    tree: Tree, fitting: Fitting, model: Sweepable, iterations: int, report: Callable[[float], None]
) -> dict[str, Found]:
    """One short run. Importance is in the tree's chips a hand."""
    bets, terminals, agents = _list_bets(tree, fitting)
    game, cfr, find_reach = model.game, Cfr(*model), ReachFinder(model.game)
    blind, deals = float(max(tree.start.spent)), DEALS_A_RUN / iterations
    for done in range(iterations):
        _set_stakes(bets, terminals, blind, game.stakes)
        cfr.iterate(done, done + 1)
        reached = find_reach(cfr.tables.regrets)
        _add_winnings(bets, terminals, reached, game.stakes)
        _move_sizes(bets, reached, fitting.seat, done + 1, deals)
        report(done / iterations)
    weight = iterations * (iterations + 1) * (2 * iterations + 1) / 6
    return {
        sequence: Found(float(bets[bet]["size"]), float(bets[bet]["importance"]) / weight)
        for sequence, bet in agents.items()
    }


def _list_bets(tree: Tree, fitting: Fitting) -> tuple[Array, _Terminals, dict[str, int]]:
    bets, terminals, agents = np.zeros(len(tree.nodes), BET), [], {}
    waiting, count = [(ROOT, tree.start, _NO_BET)], 0
    while waiting:
        index, history, last = waiting.pop()
        for child in tree.children(index):
            node, latest = tree.nodes[child], last
            if node["action"] > CALL:
                bet, latest, count = bets[count], count, count + 1
                bet["node"], bet["earlier"], bet["all_in"] = child, last, not node["denominator"]
                bet["total"] = min(node["action"], *history.game.stacks)
                bet["low"] = bet["high"] = node["numerator"] / max(node["denominator"], 1)
                if history.actor == fitting.seat and not bet["all_in"]:
                    agents[sequence := fitting.sequence_of(history)] = latest
                    bet["low"], bet["high"] = fitting.window(sequence)
            if node["actor"] != NOBODY:
                waiting.append((child, history.after(int(node["action"])), latest))
            elif last != _NO_BET:
                matched = last if node["showdown"] else bets[last]["earlier"]
                terminals += [(child, matched)] * int(matched != _NO_BET)
    bets["size"] = (bets["low"] + bets["high"]) / 2
    return bets[:count], _Terminals(*np.array(terminals, np.int64).reshape(-1, 2).T.copy()), agents


@kernel
def _set_stakes(bets: Array, terminals: _Terminals, blind: float, stakes: Array) -> None:
    for bet in bets:
        if not bet.all_in:
            called = blind if bet.earlier == _NO_BET else bets[bet.earlier].total
            bet.total = called + bet.size * 2 * called
    for place, node in enumerate(terminals.nodes):
        stakes[node] = math.copysign(bets[terminals.bets[place]].total, stakes[node])


@kernel
def _add_winnings(
    bets: Array, terminals: _Terminals, reached: TerminalReach, stakes: Array
) -> None:
    for bet in bets:
        bet.winnings = 0
    for place, node in enumerate(terminals.nodes):
        bets[terminals.bets[place]].winnings += reached.edge[node] * stakes[node]
    for bet in bets[::-1]:
        if not bet.all_in and bet.earlier != _NO_BET:
            bets[bet.earlier].winnings += bet.winnings


@inline
def _effective_size(bet: Bet) -> float:
    """Equation 1, with the chance of the high end from regret matching."""
    low, high = max(bet.regret_low, 0), max(bet.regret_high, 0)
    return bet.low + (bet.high - bet.low) * (high / (low + high) if low + high > 0 else 0.5)


@kernel
def _move_sizes(
    bets: Array, reached: TerminalReach, seat: int, iteration: int, deals: float
) -> None:
    for bet in bets:
        slope = (-1 if seat else 1) * bet.winnings * 2 / (1 + 2 * bet.size) * float(iteration) ** 2
        for_low, for_high = slope * (bet.low - bet.size), slope * (bet.high - bet.size)
        bet.regret_low += for_low
        bet.regret_high += for_high
        bet.importance += abs(for_low) + abs(for_high)  # equations 6 and 7
        each_deal = min(reached.chance[bet.node] / min(iteration * deals, SLOWEST_STEP), 1)
        bet.size += (1 - (1 - each_deal) ** deals) * (_effective_size(bet) - bet.size)
