"""One pass over a whole game for one seat, with a vector over hands at each node. CFR and the best
response share it, and differ only in what the seat does at its own decisions.

The pass follows the chance model's tour. On the way down into a public state it pushes the
opponent's reach through that round's betting. On the way back it pulls counterfactual values up.

Strategies and regrets are kept in *cells*: a matrix [action, hand] for each public state and seat.
"""

from typing import NamedTuple

import numpy as np

from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import ROOT, SEATS, Node, Tree
from offtree.solver.chance.model import Chance
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, vector_kernel


class FullGame(NamedTuple):
    """A betting tree and a chance model, arranged for sweeping."""

    nodes: Array
    stakes: Array  # [node]: those of the nodes, but free to be any number
    chance: Chance
    by_round: Array  # the nodes, round after round, and each after its parent
    round_start: Array  # [round]: where it starts in `by_round`
    # The vectors that a node's parent uses for it. They are the node's own, except where it opens
    # a round: there the parent still counts in the hands of the round before.
    seen_as: Array
    cell_start: Array  # [public state, seat]
    cells: int


class Vectors(NamedTuple):
    reach: Array  # [node, hand]: the chance that the opponent plays to here
    value: Array  # [node, hand]: counterfactual
    total: Array  # [hand]
    present: Array


def full_game(tree: Tree, chance: Chance) -> FullGame:
    nodes = tree.nodes
    in_child_order = np.argsort(nodes["first_child"], kind="stable")
    parent_round = nodes["round"][in_child_order].repeat(nodes["children"][in_child_order])
    opens = np.append(True, parent_round != nodes["round"][1:])
    seen_as = np.where(opens, len(nodes) + opens.cumsum() - 1, np.arange(len(nodes)))
    by_round = np.argsort(nodes["round"], kind="stable")
    round_start = np.searchsorted(nodes["round"][by_round], np.arange(len(tree.width) + 1))
    sizes = (tree.width * chance.hands[:, None])[chance.rounds]
    cell_start = sizes.cumsum().reshape(-1, SEATS) - sizes
    stakes = nodes["stake"].astype(float)
    return FullGame(
        nodes, stakes, chance, by_round, round_start, seen_as, cell_start, int(sizes.sum())
    )


def seated(game: FullGame, first: Array, second: Array) -> Array:
    """The cells of seat 0 from one strategy, and those of seat 1 from another."""
    sizes = np.diff(game.cell_start.ravel(), append=game.cells)
    return np.where((np.arange(len(sizes)) % SEATS == 0).repeat(sizes), first, second)


def cells_of(game: FullGame, publics: Array | int, node: int) -> Array:
    """Where a decision is: [action, hand], or for several public states [public, action, hand]."""
    record = game.nodes[node]
    hands, actions = game.chance.hands[record["round"]], record["children"]
    first = game.cell_start[publics, record["actor"]] + record["column"] * hands
    return np.add.outer(first, np.arange(actions * hands).reshape(actions, hands))


def decisions_of(game: FullGame, round_: int) -> list[int]:
    return np.flatnonzero((game.nodes["round"] == round_) & (game.nodes["children"] > 0)).tolist()


def new_vectors(game: FullGame) -> Vectors:
    shape = (game.seen_as.max() + 1, game.chance.hands.max())
    vectors = Vectors(
        np.zeros(shape), np.zeros(shape), np.zeros(shape[1]), np.zeros(shape[1], np.uint32)
    )
    vectors.reach[game.seen_as[ROOT]] = 1
    return vectors


@inline
def first_cell(game: FullGame, public: int, node: Node, slot: int) -> int:
    hands = game.chance.hands[node.round]
    return game.cell_start[public, node.actor] + (node.column + slot) * hands


@inline
def add_positive(game: FullGame, public: int, node: Node, weights: Array, total: Array) -> None:
    """Sums each hand's positive weights, for `share`."""
    hands = game.chance.hands[node.round]
    total[:hands] = 0
    for slot in range(node.children):
        row = weights[first_cell(game, public, node, slot) :]
        for hand in range(hands):
            total[hand] += max(row[hand], 0)


@inline
def share(weight: float, total: float, node: Node) -> float:
    """Regret matching. It also turns a sum of strategies into their average."""
    return max(weight, 0) / total if total > 0 else 1 / node.children


@vector_kernel
def push_reach(game: FullGame, vectors: Vectors, public: int, seat: int, weights: Array) -> None:
    """Enters a public state. The opponent of `seat` plays in proportion to `weights`."""
    round_ = game.chance.rounds[public]
    hands = game.chance.hands[round_]
    for index in game.by_round[game.round_start[round_] : game.round_start[round_ + 1]]:
        node, reach = game.nodes[index], vectors.reach[index]
        if game.seen_as[index] != index:
            for hand in range(hands):
                reach[hand] = vectors.reach[
                    game.seen_as[index], game.chance.earlier_hand[public, hand]
                ]
        if node.actor == 1 - seat:
            add_positive(game, public, node, weights, vectors.total)
        for slot in range(node.children):
            child = game.seen_as[node.first_child + slot]
            onward, row = vectors.reach[child], weights[first_cell(game, public, node, slot) :]
            if node.actor == seat:
                for hand in range(hands):
                    onward[hand] = reach[hand]
            else:
                for hand in range(hands):
                    onward[hand] = reach[hand] * share(row[hand], vectors.total[hand], node)
            if child >= len(game.nodes):
                vectors.value[child] = 0


@inline
def list_present(vectors: Vectors, index: int, hands: int) -> int:
    """Counts the hands that reach a node, and lists them in `present`. Most never do."""
    count = 0
    for hand in range(hands):
        vectors.present[count] = hand
        count += vectors.reach[index, hand] > 0
    return count


@inline
def _weighted_row(
    vectors: Vectors, matrix: Array, index: int, hands: int, place: int, count: int
) -> tuple[float, Array]:
    other = vectors.present[min(place, count - 1)]
    return vectors.reach[index, other] * (place < count), matrix[other * hands :]


@vector_kernel
def value_terminals(game: FullGame, vectors: Vectors, public: int, seat: int) -> None:
    """Adds up the matrix's rows for the opponent's hands, four at once to spare the stores. Seen
    from that side, a showdown has the opposite sign."""
    round_ = game.chance.rounds[public]
    hands, start = game.chance.hands[round_], game.chance.matrix_start[public]
    for index in game.by_round[game.round_start[round_] : game.round_start[round_ + 1]]:
        node, value = game.nodes[index], vectors.value[index, :hands]
        if node.actor != NOBODY:
            continue
        matrix = (game.chance.showdown if node.showdown else game.chance.joint)[start:]
        stake = -game.stakes[index] if seat or node.showdown else game.stakes[index]
        count = list_present(vectors, index, hands)
        value[:] = 0
        for place in range(0, count, 4):
            a, row_a = _weighted_row(vectors, matrix, index, hands, place, count)
            b, row_b = _weighted_row(vectors, matrix, index, hands, place + 1, count)
            c, row_c = _weighted_row(vectors, matrix, index, hands, place + 2, count)
            d, row_d = _weighted_row(vectors, matrix, index, hands, place + 3, count)
            for at in range(hands):
                value[at] += stake * (a * row_a[at] + b * row_b[at] + c * row_c[at] + d * row_d[at])


@inline
def pull_value(game: FullGame, vectors: Vectors, node: Node, value: Array) -> None:
    """The value of a decision of the opponent, whose reach is in the values below."""
    value[:] = 0
    for slot in range(node.children):
        below = vectors.value[game.seen_as[node.first_child + slot]]
        for hand in range(len(value)):
            value[hand] += below[hand]


@inline
def follow(
    game: FullGame, vectors: Vectors, public: int, node: Node, weights: Array, value: Array
) -> None:
    """The value of a decision that is played in proportion to `weights`."""
    add_positive(game, public, node, weights, vectors.total)
    value[:] = 0
    for slot in range(node.children):
        below = vectors.value[game.seen_as[node.first_child + slot]]
        row = weights[first_cell(game, public, node, slot) :]
        for hand in range(len(value)):
            value[hand] += share(row[hand], vectors.total[hand], node) * below[hand]


@inline
def hand_up(game: FullGame, vectors: Vectors, public: int, index: int) -> None:
    """Where a node opens a round, adds this public state's value to that of the round before."""
    if game.seen_as[index] != index:
        round_, earlier = game.nodes[index].round, vectors.value[game.seen_as[index]]
        for hand in range(game.chance.hands[round_]):
            earlier[game.chance.earlier_hand[public, hand]] += vectors.value[index, hand]
