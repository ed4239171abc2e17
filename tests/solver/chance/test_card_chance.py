import numpy as np
import pytest

from offtree.solver.chance.card_chance import card_chance, count_public_states
from tests.helpers import game_named


def test_rhode_island_has_each_board_once_up_to_suits():
    game = game_named("rhode-island")
    chance = card_chance(game).chance
    assert np.bincount(chance.rounds).tolist() == count_public_states(game) == [1, 13, 325]
    assert chance.joint.sum() == pytest.approx(game.rounds)
