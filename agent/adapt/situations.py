"""A decision as the model sees it: what the player faces, how good its hand is, what it does."""

import numpy as np

from offtree.game.history import History
from offtree.game.rules import (
    BETTING,
    CALL,
    FOLD,
    NOBODY,
    Betting,
    Rules,
    apply_action,
    raise_bounds,
)
from offtree.solver.betting.tree import ROOT, Tree
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import kernel

GRADES = 32
"""A hand's *grade* is its equity against a random hand, in steps that are finer near the top."""

FOLDS, CALLS, FIRST_SIZE = range(3)
"""An *outcome* is a fold, a check or call, or a raise in one of the classes of size."""

LARGEST_IN_CLASS = np.array([0.4, 0.85, 1.4, 3.5, np.inf])  # in pots
USUAL_IN_CLASS = np.array([0.3, 0.65, 1.0, 2.2, 12.0])
OUTCOMES = FIRST_SIZE + len(LARGEST_IN_CLASS)

_STRETCH = 0.6
EQUITY_OF_GRADE = 1 - (1 - (np.arange(GRADES) + 0.5) / GRADES) ** (1 / _STRETCH)


class Situation:
    """Sizes are in pots, as the pot is after a call."""

    round: int
    raises: int  # in this round so far
    first: int  # whether nobody has acted in this round
    initiative: int  # 1 if the player made the last raise of an earlier round, -1 if the other did
    pot: float  # in big blinds, before the bet that the player faces
    faced: float  # 0 where it can check
    smallest: float  # raise; 0 where none is legal
    largest: float


SITUATION = record_dtype(Situation)


def grades_of(equities: Array) -> Array:
    stretched = 1 - (1 - equities.clip(0, 1)) ** _STRETCH
    return np.minimum(GRADES * stretched, GRADES - 1).astype(np.uint8)


def situation_at(history: History) -> Array:
    """An array of one."""
    situation = np.zeros(1, SITUATION)
    _, aggressor = _last_raisers(history)
    _describe(history.game.rules, history.betting, aggressor, situation[0])
    return situation


def situations_in(tree: Tree) -> tuple[Array, Array]:
    """By node: the situation at a decision, and the size of the raise that leads there."""
    count = len(tree.nodes)
    start = tree.start
    bettings = np.empty(count, BETTING)
    bettings[ROOT] = start.betting
    raisers = np.empty((count, 2), np.int64)
    raisers[ROOT] = _last_raisers(start)
    situations = np.zeros(count, SITUATION)
    sizes = np.zeros(count)
    _describe_all(start.game.rules, tree.nodes, bettings, raisers, situations, sizes)
    return situations, sizes


def size_of(history: History, total: int) -> float:
    highest = max(history.spent)
    return (min(total, *history.game.stacks) - highest) / max(2 * highest, 1)


def outcome_of(history: History, action: int) -> int:
    if action <= CALL:
        return FOLDS if action == FOLD else CALLS
    size = size_of(history, action)
    return FIRST_SIZE + int(np.searchsorted(LARGEST_IN_CLASS, size)) if size > 0 else CALLS


def _last_raisers(history: History) -> tuple[int, int]:
    """Who has raised last, and who had when this round began."""
    latest = earlier = NOBODY
    for before, action in history.steps():
        if action > CALL:
            latest = before.actor
            earlier = latest if before.round < history.round else earlier
    return latest, earlier


@kernel
def _describe(rules: Rules, betting: Betting, aggressor: int, situation: Situation) -> None:
    stack = min(rules.stack[0], rules.stack[1])
    highest = min(betting.highest, stack)
    matched = max(betting.spent[betting.actor], 0.5)
    situation.round = betting.round
    situation.raises = betting.raises
    situation.first = betting.actions == 0
    situation.initiative = 0 if aggressor == NOBODY else 1 if aggressor == betting.actor else -1
    situation.pot = 2 * matched / max(rules.big_blind, 1)
    situation.faced = (highest - betting.spent[betting.actor]) / (2 * matched)
    smallest, largest = raise_bounds(rules, betting)
    if largest != CALL and highest < stack:
        situation.smallest = (min(smallest, stack) - highest) / max(2 * highest, 1)
        situation.largest = (min(largest, stack) - highest) / max(2 * highest, 1)


@kernel
def _describe_all(
    rules: Rules, nodes: Array, bettings: Array, raisers: Array, situations: Array, sizes: Array
) -> None:
    stack = min(rules.stack[0], rules.stack[1])
    for index, node in enumerate(nodes):
        if node.actor == NOBODY:
            continue
        betting = bettings[index]
        latest = raisers[index, 0]
        earlier = raisers[index, 1]
        _describe(rules, betting, earlier, situations[index])
        for child in range(node.first_child, node.first_child + node.children):
            action = nodes[child].action + 0
            bettings[child] = betting
            apply_action(rules, bettings[child], action)
            raisers[child, 0] = node.actor if action > CALL else latest
            raisers[child, 1] = latest if nodes[child].round > node.round else earlier
            if action > CALL:
                sizes[child] = (min(action, stack) - betting.highest) / max(2 * betting.highest, 1)
