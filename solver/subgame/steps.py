"""A betting tree, cut into rounds and laid out in the order in which a pass walks it.

A *level* is a round, counted from the subgame's first. A node at which a round ends is there twice:
as an *exit* of its level, and as an *entry* of the next. The last level is cut into *groups* of
entries, each small enough for its vectors to stay in the processor's cache.
"""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.game.rules import CALL, NOBODY
from offtree.solver.betting.tree import ROOT, SEATS, Tree
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import inline, kernel

DECISION, FOLD, SHOWDOWN, EXIT = range(4)

FREE, WHOLLY, IN_PART = range(3)
"""How far a decision is locked."""

_FLOATS_A_GROUP = 24_000
_LEAST_STEPS_A_GROUP = 128  # so that the lanes of a sweep are mostly full
_LEAST_STEPS_IN_LOW_MEMORY = 48
_PACE_OF_A_FOLD = 2  # that of a call is 1


class Step:
    """A node in one level. Children lie side by side, after their parent."""

    node: Annotated[int, np.uint32]  # in the tree
    first_child: Annotated[int, np.uint32]
    children: Annotated[int, np.uint32]
    column: Annotated[int, np.uint32]  # of its first action, among those of its level and actor
    row: Annotated[int, np.uint32]  # where its reach and its value are kept
    above: Annotated[int, np.uint32]  # for an entry: the exit that leads here
    exit: Annotated[int, np.uint32]  # for an exit: its number in its level
    stake: Annotated[float, np.float32]  # what seat 0 wins with the better hand, if nobody bets
    pace: Annotated[float, np.float32]  # what the regret of the action that leads here counts for
    kind: Annotated[int, np.uint8]
    actor: Annotated[int, np.uint8]
    level: Annotated[int, np.uint8]
    locked: Annotated[int, np.uint8]


class Group:
    first: int
    entries: int  # where they end; they come first
    end: int
    stride: int


class Level:
    first_group: int
    end_group: int
    exits: int
    stride: int  # the length of a row
    columns: Annotated[Array, SEATS]


STEP, GROUP, LEVEL = map(record_dtype, (Step, Group, Level))


class Steps(NamedTuple):
    steps: Array
    groups: Array
    levels: Array
    step_of: Array  # [node]: the one in the node's own round
    floats: int  # enough for the rows of the first level, or for those of all the others


def lay_out(tree: Tree, strides: list[int], all_in_level: int, low_memory: bool) -> Steps:
    """An earlier showdown passes through every level up to `all_in_level`."""
    nodes = tree.nodes
    sizes = np.ones(len(nodes), np.int64)
    stakes = nodes["stake"].astype(np.float32)
    paces = np.ones(len(nodes), np.float32)
    _measure(nodes, sizes, stakes, paces)

    levels = np.zeros(len(strides), LEVEL)
    levels["stride"] = strides
    crossings = np.count_nonzero(nodes["action"] == CALL)  # at most: a call ends every round
    steps = np.zeros(len(nodes) + crossings * len(levels), STEP)
    groups = np.zeros(crossings + len(levels), GROUP)
    least_steps = _LEAST_STEPS_IN_LOW_MEMORY if low_memory else _LEAST_STEPS_A_GROUP
    count, floats = _lay_out(
        nodes, sizes, tree.start.round, all_in_level, least_steps, steps, groups, levels
    )
    steps = steps[:count]
    steps["stake"] = stakes[steps["node"]]
    steps["pace"] = paces[steps["node"]]

    step_of = np.zeros(len(nodes), np.int64)
    in_own_round = np.flatnonzero(steps["kind"] != EXIT)
    step_of[steps["node"][in_own_round]] = in_own_round
    return Steps(steps, groups, levels, step_of, floats)


@kernel
def _measure(nodes: Array, sizes: Array, stakes: Array, paces: Array) -> None:
    """Finds the size of each subtree, its stake after checks and calls, and its action's pace."""
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        children = range(node.first_child, node.first_child + node.children)
        for child in children:
            sizes[index] += sizes[child]
            if nodes[child].action == CALL:
                stakes[index] = stakes[child]
        for child in children:
            if nodes[child].action < CALL:
                paces[child] = _PACE_OF_A_FOLD
            else:
                paces[child] = max(stakes[index], 1) / max(stakes[child], 1)


@inline
def _kind_of(nodes: Array, index: int, round_: int, goes_on: bool) -> int:
    node = nodes[index]
    if node.round > round_ or (node.showdown and goes_on):
        return EXIT
    return DECISION if node.actor != NOBODY else SHOWDOWN if node.showdown else FOLD


@inline
def _add_children(nodes: Array, steps: Array, step: Step, level: Level, count: int) -> int:
    """Puts a decision's children after the `count` steps so far, and returns the new count."""
    node = nodes[step.node]
    step.actor = node.actor
    step.first_child = count
    step.children = node.children
    step.column = level.columns[node.actor]
    level.columns[node.actor] += node.children
    for slot in range(node.children):
        steps[count + slot].node = node.first_child + slot
    return count + node.children


@kernel
def _lay_out(
    nodes: Array,
    sizes: Array,
    first_round: int,
    all_in_level: int,
    least_steps: int,
    steps: Array,
    groups: Array,
    levels: Array,
) -> tuple[int, int]:
    """Returns how many steps there are, and how many floats their rows take."""
    steps[0].node = ROOT
    count = 1
    floats = group_count = 0
    above = 0  # the next step of the level before that may be an exit
    for depth, level in enumerate(levels):
        last = depth == len(levels) - 1
        room = max(_FLOATS_A_GROUP // level.stride, least_steps) if last else len(steps)
        showdowns_go_on = depth < all_in_level
        end_above = count if depth else 0
        # The groups of a level share their rows, and the first level has a memory of its own.
        first_row = floats if depth > 1 else 0
        level.first_group = group_count
        while above < end_above or group_count == 0:
            group = groups[group_count]
            group_count += 1
            group.first = count if depth else 0
            group.stride = level.stride

            # Its entries are the next exits of the level before, as many as there is room for.
            size = 0
            while above < end_above and size < room:
                if steps[above].kind == EXIT:
                    steps[count].node = steps[above].node
                    steps[count].above = above
                    size += sizes[steps[above].node] * last
                    count += 1
                above += 1
            group.entries = count

            # The rest of the round follows from them, breadth first.
            index = group.first
            while index < count:
                step = steps[index]
                step.kind = _kind_of(nodes, step.node, first_round + depth, showdowns_go_on)
                step.level = depth
                step.row = first_row + (index - group.first) * level.stride
                step.exit = level.exits
                level.exits += step.kind == EXIT
                if step.kind == DECISION:
                    count = _add_children(nodes, steps, step, level, count)
                index += 1
            group.end = count
            floats = max(floats, first_row + (count - group.first) * level.stride)
        level.end_group = group_count
    return count, floats
