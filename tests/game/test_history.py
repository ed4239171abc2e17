import pytest

from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.support.errors import InputError


@pytest.mark.parametrize(
    ("betting", "reason"),
    [("cf", "no bet to fold to"), ("r150", "between 200 and 20000"), ("fc", "hand is over")],
)
def test_an_illegal_action_is_explained(betting, reason):
    with pytest.raises(InputError, match=reason):
        parse_history(load_game("hunl"), betting)


def test_a_raise_of_another_size_in_a_limit_game_is_told_the_right_one():
    with pytest.raises(InputError, match="in a limit game this raise is to 20, and not to 300"):
        parse_history(load_game("hulimit"), "").after(300)
