from offtree.game.definition import load_game
from offtree.solver.buckets.abstraction import RoundCards, count_buckets
from offtree.solver.cards.indexing import Deck


def test_classes_under_suit_symmetry_are_the_published_ones():
    game = load_game("hunl")
    assert [Deck(game).count_classes([size]) for size in (3, 4, 5)] == [1755, 16432, 134459]
    assert count_buckets(game, [RoundCards()] * 4) == [169, 1286792, 55190538, 2428287420]
