import itertools
import random

import numba
import numpy as np
import pytest
from phevaluator import evaluate_cards
from pokerkit import RhodeIslandHoldemHand

from offtree.game.cards import card_bit, card_set, format_cards, parse_cards
from offtree.game.dealing import settle
from offtree.game.definition import load_game, parse_game
from offtree.game.evaluator import CLASS_SHIFT, hand_rank, three_card_rank
from offtree.game.history import parse_history
from offtree.support.errors import InputError


def rank_of(cards):
    return hand_rank(card_set(np.array(cards, np.uint8)))


@numba.njit
def count_seven_card_classes():
    counts = np.zeros(9, np.int64)
    bits = np.array([card_bit(card) for card in range(52)])
    for a in range(52):
        for b in range(a):
            for c in range(b):
                for d in range(c):
                    for e in range(d):
                        five = bits[a] | bits[b] | bits[c] | bits[d] | bits[e]
                        for f in range(e):
                            for g in range(f):
                                counts[hand_rank(five | bits[f] | bits[g]) >> CLASS_SHIFT] += 1
    return counts


def test_all_seven_card_hands_fall_into_the_known_classes():
    known = [23294460, 58627800, 31433400, 6461620, 6180020, 4047644, 3473184, 224848, 41584]
    assert count_seven_card_classes().tolist() == known


@pytest.mark.parametrize("size", [5, 6, 7])
def test_hands_are_ordered_as_phevaluator_orders_them(size):
    rng = random.Random(size)
    decks = [range(52), range(32, 52), range(0, 52, 2), [*range(16), *range(48, 52)]]
    hands = [rng.sample(deck, size) for deck in decks for _ in range(5000)]
    theirs = [-evaluate_cards(*(format_cards([card]) for card in hand)) for hand in hands]
    order = [np.unique(ranks, return_inverse=True)[1] for ranks in (theirs, [*map(rank_of, hands)])]
    assert (order[0] == order[1]).all()


@pytest.mark.parametrize(
    ("weaker", "stronger"),
    [
        ("Ks", "Ah"),
        ("AsKs", "2c2d"),
        ("AsKsQsJs", "2c2d3c4d"),  # four cards make no straight and no flush
        ("AsAhAdKsKhKdQsQhQd", "2c2d2h2s3c4d5h7s8s"),
        ("2c4c6c8cTc3d5dJdQd2d", "2c4c6c8cAc3d5dJdQd2d"),  # the better of two flushes
    ],
)
def test_hands_of_other_sizes(weaker, stronger):
    assert rank_of(parse_cards(weaker)) < rank_of(parse_cards(stronger))


def test_three_card_hands_have_the_known_counts():
    hands = itertools.combinations(range(52), 3)
    ranks = np.array([three_card_rank(card_set(np.uint8(hand))) for hand in hands])
    assert np.bincount(ranks >> CLASS_SHIFT).tolist() == [16440, 3744, 1096, 720, 52, 48]
    assert len(set(ranks.tolist())) == 741


def test_only_a_marked_game_knows_a_three_card_straight():
    marked = load_game("rhode-island")
    plain = parse_game(marked.definition().replace("handSize = 3\n", ""), "plain")
    deal = np.uint8(parse_cards("4c2h2d3s"))
    for game, winnings in ((marked, [5, -5]), (plain, [-5, 5])):
        assert settle(parse_history(game, "cc/cc/cc"), deal) == winnings
    with pytest.raises(InputError, match="handSize must be 5, or 3 where"):
        parse_game(load_game("hunl").definition().replace("END", "handSize = 3\nEND"), "odd")


def test_three_card_hands_are_ordered_as_pokerkit_orders_them():
    rng = np.random.default_rng(0)
    hands = [rng.choice(52, 3, replace=False).astype(np.uint8) for _ in range(2000)]
    hands.sort(key=lambda hand: three_card_rank(card_set(hand)))
    theirs = [RhodeIslandHoldemHand(format_cards(hand)) for hand in hands]
    assert theirs == sorted(theirs)
