import random
from collections import Counter

import pytest

from offtree.agent.roster import load_bot
from offtree.agent.sparring import STYLES
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL, FOLD
from tests.helpers import awkward_action, play_against, range_at


@pytest.mark.parametrize("game", ["hunl", "hulimit", "leduc-12", "kuhn"])
@pytest.mark.parametrize("name", STYLES)
def test_each_plays_legally_and_by_the_probabilities_that_it_reports(name, game):
    bot, rng = load_bot(name, game).seated(bytes(16)), random.Random(1)
    played = list(play_against(bot, lambda history: awkward_action(rng, history), hands=12))
    assert played
    for state, action in played:
        range_ = range_at(bot, state)
        assert all(map(state.history.is_legal, range_.actions()))
        assert sum(range_.chance_of(other)[0] for other in range_.actions()) == pytest.approx(1)
        assert range_.chance_of(action)[0] > 0


def test_each_has_the_leak_of_its_name():
    def answers(name, hole, betting="r300c/r900"):
        bot = load_bot(name, "hunl").seated(bytes(16))
        state = parse_state(bot.game, f"MATCHSTATE:1:0:{betting}:|{hole}/Kh7h2d")
        return Counter(bot.act(state._replace(hand_id=hand)) for hand in range(50))

    assert answers("station", "QcJd") == {CALL: 50}
    assert answers("nit", "2c3d") == {FOLD: 50}
    assert answers("maniac", "JcTd")[CALL] < 35
    assert answers("sizeblind", "7c8d", "r300c/r20000") == {CALL: 50}
    assert answers("sizeblind", "QcJd", "r300c/r400") == {FOLD: 50}
    assert answers("bluffer", "4c3d", "r300c/c")[CALL] < 12
    assert max(answers("honest", "KcKd", "r300c/c")) > max(answers("honest", "7c8d", "r300c/c"))
