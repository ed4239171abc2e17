"""Discounted CFR on the last one or two rounds of a hand, with iteration t weighted by t³ in the
average, and with the re-solving gadget of Burch, Johanson and Bowling (2014).

Ranges and values have a number for every hand of the deck. A value is counterfactual: the sum, over
the other seat's hands, of their reach times the net winnings. No result depends on the threads.
"""

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import ROOT, SEATS, Tree
from offtree.solver.cards.boards import Boards, all_hands, arrange, count_deals, next_boards
from offtree.solver.cards.terminals import new_sweep
from offtree.solver.subgame.passes import (
    RESPOND,
    Gadget,
    Layers,
    Street,
    Work,
    enter_trunk,
    iterate_alone,
    leave_trunk,
    pass_leaves,
)
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.lanes import LANES, aligned_zeros
from offtree.support.threads import core_count

_CELLS_WORTH_A_THREAD = 500_000


class Promise(NamedTuple):
    """What each of a seat's hands may be held to, and the extra weight with which it comes in to
    take more. The seat's range is then the weight with which it comes in anyway."""

    seat: int
    values: Array
    optional: Array


class Subgame:
    def __init__(self, tree: Tree, board: Cards, threads: int | None = None) -> None:
        """The tree starts in one of the last two rounds."""
        game, nodes, round_ = tree.start.game, tree.nodes, tree.start.round
        self.tree, self.iterations, self._deck_hands = tree, 0, len(all_hands(game)[0])
        self.later_boards = next_boards(game, board, round_ + 1) if round_ + 1 < game.rounds else []
        self._now = arrange(game, (board,))
        self._later = arrange(game, tuple(self.later_boards or [board]))
        self._late = (nodes["round"] > round_) | (nodes["showdown"] == 1) & bool(self.later_boards)
        order = np.argsort(nodes["first_child"], kind="stable")
        from_trunk = np.append(True, ~self._late[order].repeat(nodes["children"][order]))
        entries = np.flatnonzero(self._late & from_trunk)
        trunk = self._street(~self._late, round_, self._now, 1)
        leaves = self._street(self._late, game.rounds - 1, self._later, len(self.later_boards))
        forced, optional, promised = aligned_zeros(3, trunk.width)
        self._layers = Layers(
            nodes,
            trunk,
            leaves,
            entries,
            handed_up=aligned_zeros(len(self.later_boards), len(entries), trunk.width),
            board_chance=1 / count_deals(game, round_ + 1) if self.later_boards else 1.0,
            ranges=aligned_zeros(SEATS, trunk.width),
            gadget=Gadget(NOBODY, forced, optional, promised, aligned_zeros(2, trunk.width)),
        )
        threads = min(threads or core_count(), 1 + leaves.average.size // _CELLS_WORTH_A_THREAD)
        self._shares = np.array_split(np.arange(len(self.later_boards)), threads)
        self._trunk = self._new_work(trunk)
        self._works = [self._new_work(leaves) for _ in self._shares]
        self._trunk_values: dict[int, Array] = {}

    @property
    def cells(self) -> int:
        return self._layers.trunk.average.size + self._layers.leaves.average.size

    def begin(self, ranges: Array, promise: Promise | None = None) -> None:
        """`ranges` is by seat. The average strategy starts afresh."""
        layers, hands = self._layers, self._now.hands[0]
        layers.ranges[:, : len(hands)] = ranges[:, hands]
        if self._trunk_values:
            layers.trunk.average[:] = layers.leaves.average[:] = 0
            self._trunk_values = {}
        if promise is not None:
            gadget = layers.gadget._replace(seat=promise.seat)
            gadget.forced[:] = layers.ranges[promise.seat]
            gadget.optional[: len(hands)] = promise.optional[hands]
            gadget.promised[: len(hands)] = promise.values[hands]
            self._layers = layers._replace(gadget=gadget)

    def iterate(self, count: int) -> None:
        start, self.iterations = self.iterations, self.iterations + count
        self._trunk_values = {}
        if len(self._shares) == 1:
            alone = (self._layers, self._trunk, self._works[0], self._shares[0])
            iterate_alone(*alone, start, self.iterations)
            return
        for iteration in range(start + 1, self.iterations + 1):
            for seat in range(SEATS):
                self._pass(seat, iteration)

    def strategy(self, node: int, board: Cards) -> Array:
        """[action, hand] at a decision. A hand that never gets there takes the actions alike."""
        boards, number, cells = self._locate(node, board)
        weights = np.zeros((len(cells[number]), self._deck_hands))
        weights[:, boards.hands[number]] = cells[number]
        weights[:, weights.sum(axis=0) == 0] = 1
        return weights / weights.sum(axis=0)

    def impose(self, node: int, weights: Array, bucket: Array) -> None:
        """Sets the average strategy at a decision. `weights` is [action, bucket], and `bucket` is
        [board, place] for the hands that `hands_at` gives."""
        _, _, cells = self._locate(node, None)
        for slot, row in enumerate(weights.astype(np.float32)):
            cells[:, slot] = row[bucket]

    def hands_at(self, late: bool) -> Array:
        return (self._later if late else self._now).hands

    def best_values(self, seat: int, node: int, board: Cards) -> Array:
        """What each hand of a seat gets from a node on, as a best response to the average."""
        values = np.zeros(self._deck_hands)
        if not self._late[node]:
            if seat not in self._trunk_values:
                self._pass(seat, RESPOND)
                self._trunk_values[seat] = self._trunk.value.copy()
            hands, row = self._now.hands[0], self._trunk_values[seat][node]
        else:
            number, work = self._number_of(board), self._works[0]
            enter_trunk(self._layers, self._trunk, seat, RESPOND)
            pass_leaves(self._layers, self._trunk, work, np.array([number]), seat, RESPOND)
            hands, row = self._later.hands[number], work.value[node]
        values[hands] = row[: len(hands)]
        return values

    def exploitability(self, ranges: Array) -> float:
        """In chips, for a subgame that began with these ranges and no promise."""
        holes, hands = all_hands(self.tree.start.game)[1], self._now.hands[0]
        disjoint = holes[hands, None] & holes[hands] == 0
        gains = [self.best_values(seat, ROOT, ()) @ ranges[seat] for seat in range(SEATS)]
        return float(sum(gains) / 2 / (ranges[0, hands] @ disjoint @ ranges[1, hands]))

    def _pass(self, seat: int, iteration: int) -> None:
        enter_trunk(self._layers, self._trunk, seat, iteration)
        jobs = [
            (self._layers, self._trunk, work, share, seat, iteration)
            for work, share in zip(self._works, self._shares, strict=True)
        ]
        others = [_helpers().submit(pass_leaves, *job) for job in jobs[1:]]
        pass_leaves(*jobs[0])
        for other in others:
            other.result()
        leave_trunk(self._layers, self._trunk, seat, iteration)

    def _number_of(self, board: Cards) -> int:
        dealt = len(board) - self.tree.start.game.board_cards[-1]
        return self.later_boards.index(board[:dealt] + tuple(sorted(board[dealt:])))

    def _locate(self, node: int, board: Cards | None) -> tuple[Boards, int, Array]:
        """Also returns the node's average strategy, as [board, action, place]."""
        late, record = self._late[node], self.tree.nodes[node]
        street = self._layers.leaves if late else self._layers.trunk
        boards = self._later if late else self._now
        first = street.first_column[record["actor"]] + record["column"]
        cells = street.average[:, first : first + record["children"], : boards.hands.shape[1]]
        return boards, self._number_of(board) if late and board is not None else 0, cells

    def _street(self, member: Array, round_: int, boards: Boards, count: int) -> Street:
        decides, columns = self.tree.nodes["actor"] != NOBODY, self.tree.width[round_]
        width = -(-boards.hands.shape[1] // LANES) * LANES
        place_in_trunk = np.zeros(self._deck_hands, np.uint32)
        place_in_trunk[self._now.hands[0]] = np.arange(self._now.hands.shape[1])
        return Street(
            decisions=np.flatnonzero(member & decides),
            terminals=np.flatnonzero(member & ~decides),
            first_column=np.array([0, columns[0]]),
            width=width,
            origin=frozen(place_in_trunk[boards.hands]),
            marks=boards.marks,
            tie_ends=boards.tie_ends,
            regrets=aligned_zeros(count, columns.sum(), width),
            average=aligned_zeros(count, columns.sum(), width),
        )

    def _new_work(self, street: Street) -> Work:
        nodes, sweep = len(self.tree.nodes), new_sweep(self.tree.start.game, street.width)
        reach, value = aligned_zeros(2, nodes, street.width)
        return Work(reach, value, np.zeros(nodes, np.int64), sweep)


@functools.cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1))
