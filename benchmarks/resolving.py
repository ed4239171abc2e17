"""Subgames with full ranges, after a raise and a called bet: a pot of 1,800, and 19,100 behind."""

import statistics

import numpy as np

from benchmarks.measuring import report, seconds_of
from offtree.game.cards import Cards, parse_cards
from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.solver.betting.bets import BetAbstraction, Offer, parse_short_form
from offtree.solver.betting.tree import Tree, grow_tree
from offtree.solver.subgame.solver import Subgame

BOARDS = ("Ks9h5d2c7h", "QhJh8h8s3d", "Ac7c6dTs2s")
RANGES = np.ones((2, 1326))
ITERATIONS_BETWEEN_CHECKS = 10


def subgames() -> None:
    """Raises are not capped. The time covers the setting up, and not the checks."""
    for name, betting, cards, bets, share, target in (
        ("river", "r300c/r900c/cc/", 5, "fchpa", 0.005, "0.1 s"),
        ("turn", "r300c/r900c/", 4, "fcpa", 0.01, "2 s"),
    ):
        start = parse_history(load_game("hunl"), betting)
        tree = grow_tree(start, BetAbstraction((Offer(parse_short_form(bets)),)))
        goal = share * sum(start.spent)
        times = [_solve(tree, parse_cards(board)[:cards], goal) for board in BOARDS]
        what = f"{name}, {bets}, {tree.decision_nodes} decisions, to {share:.1%} of the pot"
        report(what, f"{statistics.median(times):.3f} s, at most {max(times):.3f} s", target)


def _solve(tree: Tree, board: Cards, goal: float) -> float:
    def solved(iterations: int) -> Subgame:
        subgame = Subgame(tree, board)
        subgame.begin(RANGES)
        subgame.iterate(iterations)
        return subgame

    trial = solved(0)
    while trial.exploitability(RANGES) > goal:
        trial.iterate(ITERATIONS_BETWEEN_CHECKS)
    return seconds_of(lambda: solved(trial.iterations))


BENCHMARKS = {"resolve": subgames}
