"""A response: a subgame solve in which some or all of the opponent's decisions are locked.

Where every one is locked, it is the exact best response within the tree. Where some are free, the
opponent plays those as well as it can, and both sides are solved by CFR. With none locked it is an
equilibrium. Only the first round of the solve is kept, since the next round gets one of its own.
"""

import itertools
import statistics
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from offtree.agent.search.hands import Choices
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, Tree
from offtree.solver.cards.boards import count_deals, set_of, unblocked_reach
from offtree.solver.subgame.public_states import PublicStates
from offtree.solver.subgame.solver import Subgame
from offtree.support.kernels.arrays import Array

Actions = tuple[int, ...]
"""The betting of a hand so far."""

_ITERATIONS_AT_ONCE = 20
_LEAST_CHANCE = 2e-3  # a smaller one is left over from the first iterations
_ROUNDING = 1e-6  # of the largest value at a decision


class Locks(NamedTuple):
    """The opponent's decisions that are fixed."""

    choices: Mapping[Actions, Choices]
    # For each round that has locks, [public state, place]: where it is in the arrays of `choices`.
    columns: list[Array]


class Decision(NamedTuple):
    """Both are by action and hand. A value is the responder's, and is counterfactual: the sum, over
    the opponent's hands, of their reach times the net winnings."""

    choices: Choices
    values: dict[int, Array]


class Response:
    def __init__(
        self,
        position: int,
        tree: Tree,
        cards: PublicStates,
        ranges: Array,
        locks: Locks | None,
        iterations: int,
        check_stop: Callable[[], None],
    ) -> None:
        """`position` is the responder's, and `ranges` is [seat, hand]. With no `iterations`, the
        locks must cover all that the opponent can reach. `check_stop` may raise, to give up."""
        self.position = position
        self.start = tree.start
        self.ranges = ranges
        subgame = Subgame(tree, cards, threads=1)
        subgame.begin(ranges)
        if locks is not None:
            _lock(subgame, locks)
        while subgame.iterations < iterations:
            check_stop()
            subgame.iterate(min(_ITERATIONS_AT_ONCE, iterations - subgame.iterations))
        self._exact = not iterations
        self.decisions = dict(self._read_decisions(subgame))
        self._subgame = subgame if cards.tells_next_boards_apart else None
        self._by_next_board: dict[Actions, dict[int, float]] = {}
        self._evaluating = threading.Lock()  # hands on several threads may share a response

    def chips_after(self, actions: Actions) -> float:
        """What it expects to win from a hand that goes this way, within the first round."""
        values = self.decisions[actions[:-1]].values[actions[-1]]
        ranges = self._ranges_after(actions)
        return float(ranges[self.position] @ values / count_pairs(self.start.game, ranges))

    def luck_of(self, actions: Actions, board: Cards, next_board: Cards) -> float | None:
        """What the next round's cards add to that, once the actions have ended the first. Its mean
        over all those cards is 0. It is None if the solve does not tell them apart."""
        if self._subgame is None:
            return None
        with self._evaluating:
            if actions not in self._by_next_board:
                found = self._value_next_boards(self._subgame, actions, board)
                self._by_next_board[actions] = found
        chips = self._by_next_board[actions]
        return chips[set_of(next_board)] - statistics.fmean(chips.values())

    def covers(self, actions: Actions) -> bool:
        """Whether the last of these actions is one that the solve has planned for."""
        before = self.decisions.get(actions[:-1])
        return before is not None and actions[-1] in before.choices

    def _ranges_after(self, actions: Actions) -> Array:
        ranges = self.ranges.copy()
        history = self.start
        for action in actions[len(history.actions) :]:
            ranges[history.actor] *= self.decisions[history.actions].choices[action]
            history = history.after(action)
        return ranges

    def _value_next_boards(
        self, subgame: Subgame, actions: Actions, board: Cards
    ) -> dict[int, float]:
        game = self.start.game
        node = ROOT
        for action in actions[len(self.start.actions) :]:
            node = subgame.tree.child(node, action)
        ranges = self._ranges_after(actions)
        next_round = self.start.round + 1
        unseen = [card for card in game.deck if card not in board]
        deals = list(itertools.combinations(unseen, game.board_cards[next_round]))
        # Each pair of hands meets only those deals that it does not block.
        pairs = count_pairs(game, ranges) * count_deals(game, next_round) / len(deals)
        chips = {}
        for dealt in deals:
            values = subgame.values(self.position, node, board + dealt, respond=self._exact)
            chips[set_of(board + dealt)] = float(ranges[self.position] @ values / pairs)
        return chips

    def _read_decisions(self, subgame: Subgame) -> Iterator[tuple[Actions, Decision]]:
        tree = subgame.tree
        waiting = [(ROOT, tree.start.actions)]
        while waiting:
            node, so_far = waiting.pop()
            actions = tree.actions(node)
            values = subgame.action_values(self.position, node, respond=self._exact)
            if tree.nodes[node]["actor"] == self.position:
                own = _best_of(values, actions) if self._exact else _tidied(subgame.strategy(node))
                choices = dict(zip(actions, own, strict=True))
            else:
                theirs = zip(actions, subgame.strategy(node), strict=True)
                reach = self.ranges[1 - self.position]
                choices = {action: chances for action, chances in theirs if chances @ reach > 0}
            yield so_far, Decision(choices, dict(zip(actions, values, strict=True)))
            for child, action in zip(tree.children(node), actions, strict=True):
                goes_on = tree.nodes[child]["children"] and action in choices
                if goes_on and tree.nodes[child]["round"] == tree.start.round:
                    waiting.append((child, (*so_far, action)))


def count_pairs(game: Game, ranges: Array) -> float:
    """The weight of all the pairs of hands that two ranges can hold together."""
    return max(float(ranges[0] @ unblocked_reach(game, ranges[1])), 1e-30)


def _lock(subgame: Subgame, locks: Locks) -> None:
    tree = subgame.tree
    last_round = tree.start.round + len(locks.columns) - 1
    waiting = [(ROOT, tree.start.actions)]
    while waiting:
        node, so_far = waiting.pop()
        actions = tree.actions(node)
        if choices := locks.choices.get(so_far):
            never = np.zeros_like(next(iter(choices.values())))
            columns = locks.columns[tree.nodes[node]["round"] - tree.start.round]
            subgame.lock(node, np.array([choices.get(a, never) for a in actions]), columns)
        for child, action in zip(tree.children(node), actions, strict=True):
            if tree.nodes[child]["children"] and tree.nodes[child]["round"] <= last_round:
                waiting.append((child, (*so_far, action)))


def _best_of(values: Array, actions: list[int]) -> Array:
    """Of equals it takes the call, so that no bet is made for a gain that is only rounding."""
    preference = np.array([action == CALL for action in actions])[:, None]
    rounding = _ROUNDING * np.abs(values).max(axis=0)
    best = np.argmax(values + rounding * preference, axis=0)
    return (np.arange(len(actions))[:, None] == best).astype(np.float32)


def _tidied(chances: Array) -> Array:
    kept = np.where(chances >= _LEAST_CHANCE, chances, 0)
    return (kept / kept.sum(axis=0)).astype(np.float32)
