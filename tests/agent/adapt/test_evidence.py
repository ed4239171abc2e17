import numpy as np
import pytest

from offtree.agent.adapt.evidence import Bankroll, Evidence
from offtree.agent.adapt.kinds import kinds_of
from offtree.agent.adapt.lesson import Lesson
from offtree.agent.adapt.model import Seen
from offtree.agent.adapt.situations import CALLS, situation_at
from offtree.game.definition import load_game
from offtree.game.history import parse_history

# Neither says anything about the other.
UNOPENED, FACING_A_BET = DECISIONS = np.concatenate(
    [situation_at(parse_history(load_game("hunl"), line)) for line in ("cc/", "cc/cr300")]
)


def hands(count, unopened, facing_a_bet):
    """In each, the model beats sound play by so many nats at the two decisions."""
    seen = Seen(DECISIONS, np.array([CALLS, CALLS]), np.zeros((1, 2), np.uint8))
    return [Lesson(seen, np.ones((2, 3)) / 3, np.array([unopened, facing_a_bet]), 0)] * count


def test_trust_needs_a_better_forecast_and_grows_with_the_count():
    kind = kinds_of(FACING_A_BET)
    assert not Evidence.of(hands(500, 0, 0)).trust().any()
    assert not Evidence.of(hands(4, 0, 1)).trust().any()
    assert Evidence.of(hands(6, 0, 1)).trust()[kind] == pytest.approx(0.5 * 6 / 12, abs=0.01)
    assert Evidence.of(hands(54, 0, 1)).trust()[kind] == pytest.approx(54 / 60, abs=0.01)
    assert Evidence.of(hands(54, -1, 1)).trust()[kinds_of(UNOPENED)] == 0


@pytest.mark.parametrize(
    ("lessons", "since_change"),
    [
        (hands(30, -1, -1), 0),  # it never fitted
        (hands(500, 1, 1) + hands(2, -2, -2), 0),
        (hands(500, 1, 1) + hands(3, -2, -2), 3),
        (hands(500, 1, 1) + hands(5, 2, -2), 5),  # one kind makes up for the other
        (hands(500, 1, 1) + hands(29, -0.25, -0.25), 0),  # a slow fall must reach the floor
        (hands(500, 1, 1) + hands(30, -0.25, -0.25), 30),
    ],
)
def test_a_change_dates_from_the_last_hand_that_fitted(lessons, since_change):
    assert Evidence.of(lessons).hands_since_change == since_change


@pytest.mark.parametrize(
    ("results", "excuses_losses", "risk"),
    [
        ([300], True, 20),  # a third is set aside
        ([-1000], True, 0),
        ([30, -1000], True, 2),  # one large loss is luck
        ([30, -1000], False, 0),
        ([30, *[-10] * 100], True, 0),  # as much in many hands is not
    ],
)
def test_what_a_bankroll_affords(results, excuses_losses, risk):
    bankroll = Bankroll()
    bankroll.excuses_losses = excuses_losses
    for chips in results:
        bankroll.add(chips)
    assert bankroll.affordable_risk == pytest.approx(risk)
