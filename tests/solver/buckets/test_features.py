import itertools

import numpy as np
import pytest
from phevaluator import evaluate_cards

from offtree.game.cards import card_names, parse_cards
from offtree.game.definition import load_game
from offtree.solver.buckets.features import emd_features, ochs_features
from offtree.solver.cards.boards import all_hands
from offtree.solver.cards.indexing import deck_set, set_number

HUNL = load_game("hunl")


def mask(text):
    return deck_set(HUNL.rules, np.uint8(parse_cards(text)))


def chances_to_win(hole, board, opponents):
    rank = evaluate_cards(*card_names(hole + board))
    free = [other for other in opponents if not set(other) & set(hole + board)]
    return (
        np.mean([np.sign(evaluate_cards(*card_names([*o, *board])) - rank) for o in free]) / 2 + 0.5
    )


@pytest.mark.parametrize("hole", ["AhQh", "9s9d", "4c3d"])
def test_ochs_is_what_phevaluator_says(hole):
    holes, board = all_hands(HUNL)[0], "Ks9h5h2c7d"
    clusters = np.random.default_rng(0).integers(0, 8, len(holes), np.int32)
    found = ochs_features(HUNL, np.array([mask(board)]), clusters)[0, set_number(mask(hole))]
    expected = [
        chances_to_win(parse_cards(hole), parse_cards(board), holes[clusters == c].tolist())
        for c in range(8)
    ]
    assert found == pytest.approx(255 * np.array(expected) - 0.5, abs=0.501)


def test_emd_features_are_the_distribution_of_strength_over_the_river():
    hole, board = parse_cards("AhQh"), parse_cards("Ks9h5h2c")
    opponents = list(itertools.combinations(range(52), 2))
    rivers = [card for card in range(52) if card not in hole + board]
    strengths = np.array([chances_to_win(hole, (*board, river), opponents) for river in rivers])
    marks = 1 - (1 - np.arange(1, 33) / 33) ** 1.5
    found = emd_features(HUNL, 2, np.array([mask("Ks9h5h2c")]))[0, set_number(mask("AhQh"))]
    assert np.abs(found / 255 - (strengths >= marks[:, None]).mean(axis=1)).mean() < 0.005
