"""What a strategy does with each starting hand at the first decision."""

import numpy as np

from offtree.game.cards import NUM_SUITS, RANKS, format_cards
from offtree.game.history import format_action
from offtree.solver.betting.tree import ROOT
from offtree.solver.buckets.bucketing import assemble_buckets
from offtree.solver.buckets.lookup import buckets_by_round
from offtree.solver.cards.indexing import RENAMINGS, Deck
from offtree.solver.files.strategy import Strategy


def hand_name(hole: list[int]) -> str:
    """
    >>> hand_name([51, 47]), hand_name([51, 46]), hand_name([0, 1]), hand_name([51])
    ('AKs', 'AKo', '22', 'A')
    """
    if len(hole) == 3:
        return format_cards(sorted(hole, reverse=True))
    ranks = "".join(RANKS[card // NUM_SUITS] for card in sorted(hole, reverse=True))
    if len(set(ranks)) == 1:
        return ranks
    return ranks + ("s" if hole[0] % NUM_SUITS == hole[1] % NUM_SUITS else "o")


def first_action(strategy: Strategy) -> dict[str, dict[str, float]]:
    """By starting hand, from the highest cards. Empty where the first round has a board."""
    game, tree, layout = strategy.game, strategy.tree, strategy.layout
    if game.board_cards[0]:
        return {}
    deck, seat = Deck(game), tree.start.actor
    holes = deck.cards_of(
        deck.sets(game.hole_cards)[deck.classes(game.hole_cards) % RENAMINGS == 0]
    )[::-1]
    # The first round alone, so that no table for the later ones is built.
    buckets = assemble_buckets(game, strategy.recipe.cards[:1], strategy.cuts)
    bucket = buckets_by_round(game.rules, buckets, 1, holes, holes[:, :0])[0]
    actions = [format_action(game, int(a)) for a in tree.nodes["action"][tree.children(ROOT)]]
    if (scale := strategy.recipe.scale) > 1:
        actions = [a if len(a) == 1 else f"r{int(a[1:]) / scale:.10g}" for a in actions]
    rows = layout.start[0, seat] + bucket * layout.width[0, seat]
    weights = strategy.weights[rows[:, None] + np.arange(len(actions))]
    chances = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    return {
        hand_name(hole): dict(zip(actions, row, strict=True))
        for hole, row in zip(holes.tolist(), chances.tolist(), strict=True)
    }
