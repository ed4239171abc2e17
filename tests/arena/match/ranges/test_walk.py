import pytest

from offtree.arena.exploit.lbr import LbrChallenger, LbrSetting
from offtree.arena.match.over_ranges import BotChallenger
from tests.arena.match.small_games import (
    THREE_ROUNDS,
    exact_value,
    mean_over_ranges,
    policy_of,
    small_bot,
)


@pytest.mark.slow
@pytest.mark.parametrize("holdings", [None, 3])
def test_the_corrections_add_no_bias(holdings):
    a, b = small_bot("hard", "fcha"), small_bot("harmonic")
    expected = exact_value(THREE_ROUNDS, policy_of(a), policy_of(b))
    found = mean_over_ranges(BotChallenger(a), b, holdings)
    assert found.sum() == pytest.approx(expected, abs=1e-5)
    assert abs(expected) > 0.005


def test_a_round_that_nobody_looks_at_may_be_valued_with_later_cards():
    lbr = LbrChallenger.of(LbrSetting(first_round=2), THREE_ROUNDS)
    plain, quick = (mean_over_ranges(lbr, small_bot(), first_look=look) for look in (0, 2))
    assert quick == pytest.approx(plain, abs=1e-5)
