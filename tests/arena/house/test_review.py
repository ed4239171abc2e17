import numpy as np
import pytest

from offtree.agent.advice import advise
from offtree.agent.roster import load_bot
from offtree.arena.house.review import review_hand
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL


@pytest.mark.parametrize("how", ["harmonic", pytest.param("resolve", marks=pytest.mark.slow)])
def test_a_review_says_what_advise_says(how, leduc_file):
    bot = load_bot(f"{leduc_file}:{how}")
    state = parse_state(bot.game, "MATCHSTATE:1:0:r5c/r9:|Kh/Qs")
    parts = list(review_hand(bot, 1, state.history.after(CALL), state.board))
    advice = advise(bot, state, whole_range=True)
    assert [(type(part).__name__, part.step) for part in parts] == [
        *(("Reading", 0), ("Decision", 1), ("Reading", 2), ("Decision", 3))
    ]
    assert parts[0].pots == 2
    assert parts[0].read_as == pytest.approx(advice.translations[0].read_as)
    last, total = parts[-1], sum(reach for reach, _ in parts[-1].hands.values())
    assert (last.actions[:2], len(last.hands)) == (["fold", "call 4"], 5)
    for hand, (reach, chances) in last.hands.items():
        assert reach / total == pytest.approx(advice.range.by_hand[hand].share)
        assert np.allclose(chances, list(advice.range.by_hand[hand].actions.values()))


def test_the_many_raises_of_random_count_as_one():
    bot = load_bot("random", "hunl")
    state = parse_state(bot.game, "MATCHSTATE:1:0:f:|AsKs")
    (decision,) = review_hand(bot, 1, state.history, ())
    assert decision.actions == ["fold", "call 50", "bet or raise, of any size"]
    assert sum(decision.hands["2c2d"][1]) == pytest.approx(1)
