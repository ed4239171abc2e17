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

_FLOATS_A_GROUP = 24_000
_LEAST_STEPS_A_GROUP = 128  # so that the lanes of a sweep are mostly full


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
    floats: int  # in all the rows


def lay_out(tree: Tree, strides: list[int], all_ins_go_on: bool) -> Steps:
    """With `all_ins_go_on`, an early showdown passes through every level to the last."""
    nodes, levels = tree.nodes, np.zeros(len(strides), LEVEL)
    levels["stride"] = strides
    sizes, stakes = np.ones(len(nodes), np.int64), nodes["stake"].astype(np.float32)
    _measure(nodes, sizes, stakes)
    crossings = np.count_nonzero(nodes["action"] == CALL)  # at most: a call ends every round
    steps = np.zeros(len(nodes) + crossings * len(levels), STEP)
    groups = np.zeros(crossings + len(levels), GROUP)
    count, floats = _lay_out(nodes, sizes, tree.start.round, all_ins_go_on, steps, groups, levels)
    steps, step_of = steps[:count], np.zeros(len(nodes), np.int64)
    steps["stake"] = stakes[steps["node"]]
    own = np.flatnonzero(steps["kind"] != EXIT)
    step_of[steps["node"][own]] = own
    return Steps(steps, groups, levels, step_of, floats)


@kernel
def _measure(nodes: Array, sizes: Array, stakes: Array) -> None:
    """Finds the size of each subtree, and the stake after checks and calls."""
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        for child in range(node.first_child, node.first_child + node.children):
            sizes[index] += sizes[child]
            if nodes[child].action == CALL:
                stakes[index] = stakes[child]


@inline
def _kind_of(nodes: Array, index: int, round_: int, goes_on: bool) -> int:
    node = nodes[index]
    if node.round > round_ or (node.showdown and goes_on):
        return EXIT
    return DECISION if node.actor != NOBODY else SHOWDOWN if node.showdown else FOLD


@kernel
def _lay_out(
    nodes: Array,
    sizes: Array,
    first_round: int,
    all_ins_go_on: bool,
    steps: Array,
    groups: Array,
    levels: Array,
) -> tuple[int, int]:
    """Returns how many steps there are, and how many floats their rows take."""
    steps[0].node = ROOT
    count, group, floats, above = 1, 0, 0, 0
    for depth, level in enumerate(levels):
        last, level.first_group, first_row = depth == len(levels) - 1, group, floats
        room = max(_FLOATS_A_GROUP // level.stride, _LEAST_STEPS_A_GROUP) if last else len(steps)
        showdowns_go_on = all_ins_go_on and not last
        end_above = count if depth else 0
        while above < end_above or group == 0:
            first, size = count if depth else 0, 0
            while above < end_above and size < room:
                if steps[above].kind == EXIT:
                    steps[count].node, steps[count].above = steps[above].node, above
                    size, count = size + sizes[steps[above].node] * last, count + 1
                above += 1
            groups[group].first, groups[group].entries, index = first, count, first
            while index < count:
                step, node = steps[index], nodes[steps[index].node]
                step.kind = _kind_of(nodes, step.node, first_round + depth, showdowns_go_on)
                step.level, step.row = depth, first_row + (index - first) * level.stride
                step.exit, level.exits = level.exits, level.exits + (step.kind == EXIT)
                if step.kind == DECISION:
                    step.actor, step.first_child, step.children = node.actor, count, node.children
                    step.column = level.columns[node.actor]
                    level.columns[node.actor] += node.children
                    for slot in range(node.children):
                        steps[count + slot].node = node.first_child + slot
                    count += node.children
                index += 1
            groups[group].end, groups[group].stride, group = count, level.stride, group + 1
            floats = max(floats, first_row + (count - first) * level.stride)
        level.end_group = group
    return count, floats
