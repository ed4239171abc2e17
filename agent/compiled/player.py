"""The built-in bots, compiled. Each is a pure function of its key and of what it can see.

A match in process carries a `Reading` along the hand. At a dealer the hand is replayed from its
start for every decision. Both run the same three steps, `begin`, `observe` and `act`, and every
draw is a hash of the key, hand, seat and place in the betting, so both play alike.
"""

from typing import Annotated, NamedTuple

import numpy as np

from offtree.agent.compiled.exploiters import FLOP, extreme_bet, naive_choice
from offtree.agent.translation import (
    call_child,
    catch_up,
    in_step,
    node_behind,
    real_action,
    translate,
)
from offtree.game.cards import card_set
from offtree.game.nuts import CAN_LOSE, worst_showdown
from offtree.game.rules import (
    BETTING,
    CALL,
    FOLD,
    MAX_ROUNDS,
    Betting,
    Rules,
    apply_action,
    nearest_legal,
    raise_bounds,
    start_hand,
    to_call,
)
from offtree.solver.betting.bets import MAX_SIZES
from offtree.solver.betting.tree import ROOT, Layout, row_of
from offtree.solver.buckets.lookup import Buckets, bucket_of, strength_of
from offtree.solver.cards.indexing import deck_set, set_number
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.hashing import below, mix, uniform
from offtree.support.kernels.intrinsics import prefetch, scratch
from offtree.support.kernels.jit import inline, kernel

# The kinds of bot. Those from STRATEGY on follow an abstract tree.
RANDOM, CALLER, FOLDER, STRATEGY, NAIVE, TO_THE_EDGE, BY_A_CHIP = range(7)

# How the last bet that was off the tree was read.
AS_IT_WAS, AS_A_CALL, AS_SMALLER, AS_LARGER = range(4)

MAX_ACTIONS = MAX_SIZES + 3
RANDOM_FOLD, RANDOM_CALL, RANDOM_RAISE = 0.06, 0.47, 0.47  # as the reference example player


class Parameters:
    kind: int
    translation: int
    small_bets: int  # whether a small bet may be read as a check
    threshold: float  # an action less likely than this is dropped, unless it is the likeliest
    keeps_nuts: int  # whether it calls where its bucket would fold a hand that cannot lose
    large_when_strong: int  # for the bots that resize their bets
    strong_from: Annotated[Array, MAX_ROUNDS]  # the least strength of a top-quarter hand
    key: Annotated[Array, 2]


class Reading:
    """One bot's understanding of the hand so far."""

    seed: int
    place: int  # actions so far
    node: int
    hand: int
    hole: int  # the same, as a set of cards
    buckets: Annotated[Array, MAX_ROUNDS]
    rounds_bucketed: int
    misread: int


PARAMETERS, READING = record_dtype(Parameters), record_dtype(Reading)


class Player(NamedTuple):
    params: Parameters
    nodes: Array
    layout: Layout
    weights: Array
    buckets: Buckets


@inline
def begin(
    rules: Rules, params: Parameters, reading: Reading, hand_id: int, position: int, hole: Array
) -> None:
    reading.seed = mix(mix(mix(params.key[0], hand_id) ^ params.key[1], position), 0)
    reading.hand = set_number(deck_set(rules, hole))
    reading.hole = card_set(hole)
    reading.node, reading.misread = ROOT, AS_IT_WAS
    reading.place = reading.rounds_bucketed = 0


@inline
def observe(rules: Rules, player: Player, reading: Reading, betting: Betting, action: int) -> None:
    """Follows an opponent's action, before it is applied to `betting`."""
    reading.place += 1
    params, nodes = player.params, player.nodes
    if params.kind < STRATEGY:
        return
    node = catch_up(nodes, reading.node, betting)
    lower, higher, chance = translate(
        rules, nodes, node, betting, action, params.translation, params.small_bets != 0
    )
    is_lower = lower == higher or uniform(reading.seed, 2 * reading.place) < chance
    reading.node = lower if is_lower else higher
    if action > CALL and reading.node != node:
        meant = real_action(rules, betting, nodes[reading.node])
        if meant != action:
            reading.misread = AS_A_CALL if meant == CALL else AS_SMALLER + (meant > action)


@inline
def _drop_rare(weights: Array, least: float) -> int:
    largest = total = 0
    for weight in weights:
        largest = max(largest, weight)
    for slot in range(len(weights)):
        weights[slot] *= weights[slot] >= min(least, largest)
        total += weights[slot]
    return total


@inline
def choice_weights(player: Player, betting: Betting, index: int, bucket: int, out: Array) -> int:
    """Fills in how likely each child of a node in step is, and returns the total."""
    node, total = player.nodes[index], 0
    if player.params.kind == NAIVE:
        only = naive_choice(player.nodes, index, betting)
    else:
        only = call_child(player.nodes, index)
        first = row_of(player.layout, node.round, node.actor, bucket) + node.column
        for slot in range(node.children):
            out[slot] = player.weights[first + slot]
            total += out[slot]
        if player.params.threshold:
            total = _drop_rare(out[: node.children], player.params.threshold * total)
    if total == 0:
        out[: node.children] = 0
        out[only - node.first_child] = total = 1
    return total


@inline
def is_strong(rules: Rules, player: Player, round_: int, hand: int, board: Array) -> bool:
    if player.params.kind < TO_THE_EDGE:
        return False
    strength = strength_of(rules, player.buckets.strengths, round_, hand, board)
    return strength >= player.params.strong_from[round_]


@kernel
def action_for(
    rules: Rules,
    params: Parameters,
    nodes: Array,
    betting: Betting,
    index: int,
    child: int,
    strong: bool,
) -> int:
    """The real action for an abstract choice. `child` is `index` when the tree is out of step."""
    if params.kind == NAIVE and betting.round >= FLOP and to_call(betting):
        return FOLD
    if child == index:
        return CALL
    action = real_action(rules, betting, nodes[child])
    if action <= CALL or params.kind == STRATEGY:
        return action
    large = betting.round == FLOP if params.kind == NAIVE else strong == params.large_when_strong
    if params.kind == BY_A_CHIP:
        return nearest_legal(rules, betting, max(action + (1 if large else -1), 1))
    return extreme_bet(rules, nodes, index, betting, child, large, params.small_bets != 0)


@inline
def random_chances(rules: Rules, betting: Betting) -> tuple[float, float, float]:
    """How likely the random bot is to fold, to call and to raise."""
    fold = RANDOM_FOLD if to_call(betting) else 0.0
    raise_ = RANDOM_RAISE if raise_bounds(rules, betting)[1] != CALL else 0.0
    total = fold + RANDOM_CALL + raise_
    return fold / total, RANDOM_CALL / total, raise_ / total


@kernel
def _baseline_action(rules: Rules, kind: int, reading: Reading, betting: Betting) -> int:
    if kind != RANDOM:
        return nearest_legal(rules, betting, FOLD if kind == FOLDER else CALL)
    fold, _, raise_ = random_chances(rules, betting)
    draw = uniform(reading.seed, 2 * reading.place)
    if draw >= raise_:
        return FOLD if draw < raise_ + fold else CALL
    smallest, largest = raise_bounds(rules, betting)
    return smallest + below(reading.seed, 2 * reading.place + 1, largest - smallest + 1)


@inline
def _bucket_now(rules: Rules, player: Player, reading: Reading, round_: int, board: Array) -> int:
    if player.params.kind == NAIVE:
        return 0
    for next_ in range(reading.rounds_bucketed, round_ + 1):
        earlier = reading.buckets[next_ - 1] if next_ else 0
        reading.buckets[next_] = bucket_of(
            rules, player.buckets, next_, earlier, reading.hand, board
        )
        reading.rounds_bucketed += 1
    return reading.buckets[round_]


@inline
def uses_buckets(params: Parameters) -> bool:
    return params.kind >= STRATEGY and params.kind != NAIVE


@inline
def tell_buckets(reading: Reading, buckets: Array) -> None:
    """Spares `act` its own look-ups. It reads no round's bucket before that round."""
    for round_, bucket in enumerate(buckets):
        reading.buckets[round_] = bucket
    reading.rounds_bucketed = len(buckets)


@inline
def fetch_weights(player: Player, reading: Reading, betting: Betting) -> None:
    """After `tell_buckets`, starts to load what the actor's next `act` will read."""
    if uses_buckets(player.params):
        node = player.nodes[reading.node]
        row = row_of(player.layout, node.round, betting.actor, reading.buckets[node.round])
        prefetch(player.weights, row + node.column)


@inline
def act(rules: Rules, player: Player, reading: Reading, betting: Betting, board: Array) -> int:
    """Chooses a legal action. The reading moves to the abstract choice behind it: rule 6."""
    reading.place += 1
    if player.params.kind < STRATEGY:
        return _baseline_action(rules, player.params.kind, reading, betting)
    node = reading.node = catch_up(player.nodes, reading.node, betting)
    strong = False
    if in_step(player.nodes[node], betting):
        bucket = _bucket_now(rules, player, reading, betting.round, board)
        weights = scratch(MAX_ACTIONS, np.int64)
        total = choice_weights(player, betting, node, bucket, weights)
        draw, slot = below(reading.seed, 2 * reading.place, total), 0
        while draw >= weights[slot]:
            draw -= weights[slot]
            slot += 1
        reading.node = player.nodes[node].first_child + slot
        if player.params.keeps_nuts and player.nodes[reading.node].action == FOLD:
            shown = card_set(board[: rules.board_size[betting.round]])
            if worst_showdown(rules, reading.hole, shown) != CAN_LOSE:
                reading.node = call_child(player.nodes, node)
        if player.nodes[reading.node].action > CALL:
            strong = is_strong(rules, player, betting.round, reading.hand, board)
    return action_for(rules, player.params, player.nodes, betting, node, reading.node, strong)


@kernel
def replay(
    rules: Rules,
    player: Player,
    reading: Reading,
    hand_id: int,
    position: int,
    cards: Array,
    actions: Array,
) -> int:
    """Reads a hand from its start; `cards` are the hole cards, then the board so far. Returns the
    bot's action if it is now to act."""
    betting, board = scratch(1, BETTING)[0], cards[rules.hole_cards :]
    start_hand(rules, betting)
    begin(rules, player.params, reading, hand_id, position, cards[: rules.hole_cards])
    for place in range(len(actions) + 1):
        if betting.actor == position:
            node, chosen = reading.node, act(rules, player, reading, betting, board)
            if place == len(actions):
                return chosen
            if chosen != actions[place] and player.params.kind >= STRATEGY:
                reading.node = node_behind(rules, player.nodes, node, betting, actions[place])
        elif place < len(actions):
            observe(rules, player, reading, betting, actions[place])
        if place < len(actions):
            apply_action(rules, betting, actions[place])
    return CALL
