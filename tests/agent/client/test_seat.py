import pytest

from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import baseline
from tests.helpers import game_named


def caller(game="hunl"):
    return Seat(baseline("call", game_named(game)))


@pytest.mark.parametrize("decide", [lambda state: 1 / 0, lambda state: 101, lambda state: None])
def test_a_failed_decision_checks_or_folds_and_is_counted(decide, caplog):
    seat = caller()
    seat.bot.act = decide
    assert seat.receive("MATCHSTATE:0:0:r300:AsAh|").endswith(":f")
    assert seat.receive("MATCHSTATE:0:2:c:AsAh|").endswith(":c")
    assert seat.fallbacks == caplog.text.count("the decision failed") == 2
