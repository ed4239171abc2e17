"""Monte Carlo CFR with external sampling (Lanctot et al. 2009) and linear weights (Brown and
Sandholm 2019).

An iteration deals the cards and walks the tree once for each seat. The walker tries all of its own
actions and adds v(a) - v to their regrets; the opponent plays one action, drawn from its current
strategy, which is added to its average. Iteration t counts with weight t.

Three departures make it fast. A batch of deals is walked together, with the decisions queued by
who acts and by their number of actions: each row of regrets is then fetched long before it is read,
and the processor predicts the branches. Only one batch in four, at random, adds to the average,
which spares most of its cache misses. And threads update the same tables with no locks: a lost
update is rare, and is only more noise.

With pruning, seven batches in eight skip the walker's actions whose regret lies far below zero.
Such an action is never played, so no other value depends on it.

In a solve that refines its buckets, iteration t adds to the average with weight t², so that the
coarse beginning fades from it.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import ROOT, SEATS, Layout, Tree
from offtree.solver.buckets.lookup import Buckets
from offtree.solver.buckets.refinement import UNREFINED, follow_leaders, share_out
from offtree.solver.buckets.sampling import BATCH, Batch, Deals, deal_batch, new_batch
from offtree.support.kernels.arrays import Array, frozen, record_dtype
from offtree.support.kernels.hashing import below, mix, uniform
from offtree.support.kernels.intrinsics import prefetch, scratch
from offtree.support.kernels.jit import inline, kernel
from offtree.support.threads import map_in_order

BYTES_AN_ENTRY = 4 + 8
MAX_ENTRIES = 2**32 - 1

AVERAGE_ONE_IN = 4
ALWAYS_AVERAGED = 100_000  # iterations, so that a very short solve has an average too
SQUARED_WEIGHT_UNIT = 2.0**-30  # keeps the average within the range of 32-bit floats

EXPLORE_ONE_IN = 8
HOPELESS_STACKS = 5.0  # an action is pruned once its regret is this many stacks below zero

ENDED = 0  # the queue of finished hands, which is never served
single: Any = np.float32  # kernels take it for a float, as mypy does not
ZERO = single(0)


class Step:
    """A node as one walker sees it."""

    first_child: Annotated[int, np.uint32]
    column: Annotated[int, np.uint32]
    folded: Annotated[float, np.float32]  # what the walker wins, if the hand ends here by a fold
    shown: Annotated[float, np.float32]  # or if it ends in a showdown that seat 0 wins
    row: Annotated[int, np.uint8]  # which of the deal's rows the actor uses
    queue: Annotated[int, np.uint8]
    sampled: Annotated[int, np.uint8]  # whether the opponent acts


class Visit:
    """A decision that a walk has reached."""

    entry: Annotated[int, np.uint32]  # of the first action, for the actor's bucket
    first_child: Annotated[int, np.uint32]
    deal: Annotated[int, np.uint32]
    result: Annotated[int, np.uint32]  # where in `values` its value goes


class Choice:
    """A decision of the walker that waits for the values of its actions."""

    entry: Annotated[int, np.uint32]
    actions: Annotated[int, np.uint32]
    result: Annotated[int, np.uint32]
    hopeless: Annotated[int, np.uint32]  # a bit for each action


class Count:
    """How far a walk has come."""

    choices: int
    values: int
    draws: int


STEP, VISIT, CHOICE, COUNT = map(record_dtype, (Step, Visit, Choice, Count))


class Tables(NamedTuple):
    regrets: Array
    average: Array  # 64 bits: a float32 sum stops growing after 2**24 visits


class Share(NamedTuple):
    """A run of iterations. On one machine it is the whole solve; on many, one worker's part."""

    start: int
    stop: int
    seed: int
    pace: float = 1.0  # how many iterations the whole solve makes for each of these
    emphasis: float = 1.0  # multiplies the weight of its regrets
    resting: int = NOBODY  # a seat that does not walk

    def piece(self, after: int, count: int) -> "Share":
        start, seed = self.start + round(after * self.pace), mix(self.seed, -after - 1)
        return self._replace(start=start, stop=start + count, seed=seed)


class Walk(NamedTuple):
    """How one batch is treated."""

    weight: float
    weight_in_average: float
    averages: bool
    hopeless_below: float
    seed: int


class Workspace(NamedTuple):
    """One thread's own memory."""

    batch: Batch
    actions: Array  # [queue]; the opponent's decisions are in odd queues, the walker's in even
    queues: Array  # [queue, place]
    queued: Array  # [queue]
    choices: Array
    values: Array


class Mccfr:
    def __init__(
        self,
        tree: Tree,
        layout: Layout,
        buckets: Buckets,
        seed: int,
        threads: int,
        prune: bool = False,
        leaders: Array = UNREFINED,
    ) -> None:
        game, actions, room = tree.start.game, _queue_actions(tree), BATCH * longest_walk(tree)
        self.tables = Tables(np.zeros(layout.entries, np.float32), np.zeros(layout.entries))
        self.step = BATCH * threads
        self.leaders = leaders
        self.deals = Deals(game.rules, layout, buckets, leaders, frozen(game.deck, np.uint8))
        self._steps = np.array([_steps(tree, walker, actions) for walker in range(SEATS)])
        self._seed, self._prune = seed, prune
        self._workspaces = [
            Workspace(
                new_batch(),
                actions,
                np.zeros((len(actions), room), VISIT),
                np.zeros(len(actions) + 64, np.uint32)[32:-32],  # on cache lines of its own
                np.zeros(room, CHOICE),
                np.zeros(room, np.float32),
            )
            for _ in range(threads)
        ]

    def warm_up(self) -> None:
        """Compiles, so that the time of solving is that alone."""
        self.iterate(0, 0)

    def iterate(self, start: int, stop: int) -> None:
        """Runs the iterations after the first `start`, up to `stop`."""
        self.train(Share(start, stop, self._seed))

    def train(self, share: Share) -> None:
        shared = (self._steps, self.deals, self.tables, self._prune, share)

        def run(thread: int) -> None:
            _train(*shared, self._workspaces[thread], thread * BATCH, self.step)

        threads = len(self._workspaces)
        list(map_in_order(run, range(threads), threads) if threads > 1 else map(run, [0]))

    def iterate_on(self, buckets: Array, outcomes: Array) -> None:
        """Trains on these deals, from any source. `buckets` is [deal, round, seat]."""
        layout, work = self.deals.layout, self._workspaces[0]
        rows = (layout.start + buckets * layout.width).reshape(len(outcomes), -1)
        _train_on(self._steps, self.tables, rows, outcomes.astype(np.float32), self._seed, work)

    def refine(self, leaders: Array) -> None:
        for table in self.tables:
            share_out(table, self.deals.layout, self.leaders, leaders)
        self.leaders[:] = leaders

    def average(self) -> Array:
        follow_leaders(self.tables.average, self.deals.layout, self.leaders)
        return self.tables.average


def workspace_bytes(tree: Tree, threads: int) -> int:
    """What the threads use, at the worst."""
    each_visit = 2 * VISIT.itemsize + CHOICE.itemsize + 4
    return threads * BATCH * longest_walk(tree) * each_visit + 2 * len(tree.nodes) * STEP.itemsize


def _queue_actions(tree: Tree) -> Array:
    return np.unique(tree.nodes["children"]).astype(np.uint32).repeat(2)[1:]


def _steps(tree: Tree, walker: int, queue_actions: Array) -> Array:
    nodes, steps = tree.nodes, np.zeros(len(tree.nodes), STEP)
    acts, won = nodes["actor"] != NOBODY, nodes["stake"] * (-1.0 if walker else 1.0)
    steps["first_child"], steps["column"] = nodes["first_child"], nodes["column"]
    steps["folded"], steps["shown"] = won * (nodes["showdown"] == 0), won * nodes["showdown"]
    steps["row"] = (SEATS * nodes["round"] + nodes["actor"]) * acts
    steps["sampled"] = nodes["actor"] == 1 - walker
    steps["queue"] = np.searchsorted(queue_actions, nodes["children"]) + (nodes["actor"] == walker)
    return steps


def longest_walk(tree: Tree) -> int:
    """The most nodes that one walk can reach."""
    sizes = np.ones(len(tree.nodes), np.int64)
    return max(_count_walk(tree.nodes, walker, sizes) for walker in range(SEATS))


@kernel
def _count_walk(nodes: Array, walker: int, sizes: Array) -> int:
    for index in range(len(nodes) - 1, -1, -1):
        node, below_it = nodes[index], 0
        for size in sizes[node.first_child : node.first_child + node.children]:
            below_it = below_it + size if node.actor == walker else max(below_it, size)
        sizes[index] = 1 + below_it
    return sizes[ROOT]


@inline
def _reach(step: Step, tables: Tables, work: Workspace, walk: Walk, deal: int, result: int) -> None:
    """Pays a finished hand or queues a decision. Doing both is quicker than asking which."""
    queue, entry = step.queue, work.batch.rows[deal, step.row] + step.column
    prefetch(tables.regrets, entry)
    if walk.averages:
        prefetch(tables.average, entry * step.sampled)
    place = work.queued[queue]
    visit = work.queues[queue, place]
    visit.entry, visit.first_child, visit.deal, visit.result = entry, step.first_child, deal, result
    work.queued[queue] = place + (queue != ENDED)
    work.values[np.uint32(result)] = step.folded + step.shown * work.batch.outcome[deal]


@inline
def _best_action(regrets: Array, actions: int) -> int:
    best = 0
    for slot in range(1, actions):
        if regrets[slot] > regrets[best]:
            best = slot
    return best


@inline
def _all_negative(regrets: Array, actions: int, positive_total: float) -> bool:
    """The merged regrets of several copies can all be below zero. The best action is then played,
    since to play all alike, as at the start, would mix in the hopeless ones."""
    possible = (positive_total == 0) & (regrets[0] < 0)  # one branch, which is seldom taken
    return bool(possible and regrets[_best_action(regrets, actions)] < 0)


@inline
def _sample(tables: Tables, walk: Walk, entry: int, actions: int, draw: float) -> int:
    """Plays the opponent's current strategy, and adds it to the average."""
    regrets, average, total = tables.regrets[entry:], tables.average[entry:], ZERO
    for slot in range(actions):
        total += max(regrets[slot], ZERO)
    if _all_negative(regrets, actions, total):
        chosen = _best_action(regrets, actions)
        if walk.averages:
            average[chosen] += walk.weight_in_average
        return chosen
    unless_all_zero = single(total == 0)  # with no positive regret, all actions are alike
    total += unless_all_zero * single(actions)
    chosen, passed = 0, ZERO
    for slot in range(actions):
        chosen += passed <= draw * total
        share = max(regrets[slot], ZERO) + unless_all_zero
        passed += share
        if walk.averages:
            average[slot] += walk.weight_in_average / total * share
    return max(chosen - 1, 0)


@inline
def _find_hopeless(steps: Array, regrets: Array, walk: Walk, actions: int) -> int:
    """A finished hand costs nothing to try, and the best action is played however poor it is."""
    hopeless, best = 0, single(-np.inf)
    for slot in range(min(actions, 32)):
        hopeless |= ((regrets[slot] < walk.hopeless_below) & (steps[slot].queue != ENDED)) << slot
        best = max(best, regrets[slot])
    return hopeless * ((best != 0) & (best >= walk.hopeless_below))


@inline
def _update(regrets: Array, walk: Walk, choice: Choice, values: Array) -> float:
    """Adds the walker's regrets at one decision, and returns its value."""
    actions = choice.actions
    total = weighted = plain = ZERO
    for slot in range(actions):
        share = max(regrets[slot], ZERO)
        total += share
        weighted += share * values[slot]
        plain += values[slot]
    value = (weighted if total > 0 else plain) / (total if total > 0 else single(actions))
    if _all_negative(regrets, actions, total):
        value = values[_best_action(regrets, actions)]
    for slot in range(actions):
        weight = ZERO if choice.hopeless >> slot & 1 else walk.weight
        regrets[slot] += weight * (values[slot] - value)
    return value


@inline
def _serve(
    steps: Array,
    tables: Tables,
    work: Workspace,
    walk: Walk,
    count: Count,
    queue: int,
    actions: int,
) -> None:
    """Empties a queue. Its decisions all have the same actor and number of actions."""
    served, choices, values, draws = 0, count.choices, count.values, count.draws
    while served < work.queued[queue]:
        visit = work.queues[queue, served]
        served += 1
        if queue % 2:
            draws += 1
            slot = _sample(tables, walk, visit.entry, actions, uniform(walk.seed, draws))
            _reach(steps[visit.first_child + slot], tables, work, walk, visit.deal, visit.result)
        else:
            choice = work.choices[np.uint32(choices)]
            choice.entry, choice.actions, choice.result = visit.entry, actions, visit.result
            below_it, choice.hopeless = steps[visit.first_child :], 0
            if walk.hopeless_below > -np.inf:
                regrets = tables.regrets[visit.entry :]
                choice.hopeless = _find_hopeless(below_it, regrets, walk, actions)
            for slot in range(actions):
                if choice.hopeless >> slot & 1:
                    work.values[values + slot] = 0
                else:
                    _reach(below_it[slot], tables, work, walk, visit.deal, values + slot)
            choices, values = choices + 1, values + actions
    work.queued[queue], count.choices, count.values, count.draws = 0, choices, values, draws


@kernel
def _walk(steps: Array, tables: Tables, work: Workspace, walk: Walk, deals: int) -> None:
    count = scratch(1, COUNT)[0]
    count.choices, count.values, count.draws = 0, deals, 0
    for deal in range(deals):
        _reach(steps[ROOT], tables, work, walk, deal, deal)
    while work.queued.any():
        for queue in range(ENDED + 1, len(work.queues)):
            # With the common counts as constants, the compiler unrolls their loops.
            if work.actions[queue] == 2:
                _serve(steps, tables, work, walk, count, queue, 2)
            elif work.actions[queue] == 3:
                _serve(steps, tables, work, walk, count, queue, 3)
            elif work.actions[queue] == 4:
                _serve(steps, tables, work, walk, count, queue, 4)
            else:
                _serve(steps, tables, work, walk, count, queue, work.actions[queue])
    first_value = count.values
    for choice in work.choices[: count.choices][::-1]:
        first_value -= choice.actions
        regrets, values = tables.regrets[choice.entry :], work.values[first_value:]
        work.values[choice.result] = _update(regrets, walk, choice, values)


@kernel
def _train(
    steps: Array,
    deals: Deals,
    tables: Tables,
    prune: bool,
    share: Share,
    work: Workspace,
    offset: int,
    stride: int,
) -> None:
    for done in range(share.start + offset, share.stop, stride):
        batch_seed, count = mix(share.seed, done), min(BATCH, share.stop - done)
        weight = single(share.start + share.pace * (done + count - share.start))
        in_average = single(weight * (weight * SQUARED_WEIGHT_UNIT if deals.leaders.size else 1.0))
        turn = below(batch_seed, SEATS + 1, 2**16)
        averages = done < ALWAYS_AVERAGED or turn % AVERAGE_ONE_IN == 0
        prunes = prune and turn // AVERAGE_ONE_IN % EXPLORE_ONE_IN != 0
        floor = single(-HOPELESS_STACKS * deals.rules.stack[0] * weight if prunes else -np.inf)
        deal_batch(deals, work.batch, mix(batch_seed, SEATS))
        for walker in range(SEATS):
            seed = mix(batch_seed, walker)
            walk = Walk(single(weight * share.emphasis), in_average, averages, floor, seed)
            if walker != share.resting:
                _walk(steps[walker], tables, work, walk, count)


@kernel
def _train_on(
    steps: Array, tables: Tables, rows: Array, outcomes: Array, seed: int, work: Workspace
) -> None:
    for done in range(0, len(rows), BATCH):
        deals = min(BATCH, len(rows) - done)
        for deal in range(deals):
            work.batch.outcome[deal] = outcomes[done + deal]
            for place, row in enumerate(rows[done + deal]):
                work.batch.rows[deal, place] = row
        for walker in range(SEATS):
            weight = single(done + deals)
            walk = Walk(weight, weight, True, single(-np.inf), mix(mix(seed, done), walker))
            _walk(steps[walker], tables, work, walk, deals)
