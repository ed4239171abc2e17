import numpy as np
import pytest

from offtree.game.cards import parse_cards
from offtree.game.dealing import Shuffler
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.buckets.lookup import bucket_deals, buckets_by_round
from offtree.solver.files.recipe import load_recipe
from offtree.solver.files.strategy import load_strategy


def test_the_papers_buckets_are_even_nested_and_blind_to_suit_names():
    strategy = load_strategy("hunl-1000-fcpa")
    deals = Shuffler(strategy.game, 99).take(200_000)

    def buckets(deals):
        return buckets_by_round(
            strategy.game.rules, strategy.buckets, 4, deals[:, :2], deals[:, 4:]
        )

    first, flop, turn, river = found = buckets(deals)
    assert len(set(first)) == 169
    assert np.bincount(flop) / len(deals) == pytest.approx(1 / 64, rel=0.12)
    assert (turn // 8 == flop).all()
    assert (river // 8 == turn).all()
    assert np.bincount(turn % 8) / len(deals) == pytest.approx(1 / 8, rel=0.05)
    assert (buckets(deals // 4 * 4 + (deals + 1) % 4) == found).all()
    assert buckets(np.uint8([parse_cards("AsKs2c2dQsJsTs3h4h")]))[1] == 63


def test_whole_deals_get_the_buckets_of_their_hands():
    strategy = load_strategy("hunl-1000-fcpa")
    rules, deals = strategy.game.rules, Shuffler(strategy.game, 4).take(500)
    found = np.empty((len(deals), 2, 4), np.int64)
    bucket_deals(rules, strategy.buckets, deals, found)
    for position, holes in enumerate((deals[:, :2], deals[:, 2:4])):
        expected = buckets_by_round(rules, strategy.buckets, 4, holes, deals[:, 4:])
        assert (found[:, position] == expected.T).all()


def test_three_percentiles_of_kuhn_are_its_three_cards():
    recipe = load_recipe(None, {"game": "kuhn", "cards": [3]})
    game, holes = recipe.game, np.uint8([parse_cards(card) for card in ("Qs", "Ks", "As")])
    buckets = assemble_buckets(game, recipe.cards, find_cuts(game, recipe.cards))
    assert buckets_by_round(game.rules, buckets, 1, holes, holes[:, :0]).tolist() == [[0, 1, 2]]
