import random

import pytest

from offtree.arena.dealer.referee import SeatFailedError
from offtree.game.dealing import split_deal
from offtree.game.definition import parse_game
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import view_of
from offtree.game.rules import CALL
from tests.arena.dealer.tables import referee_for
from tests.helpers import awkward_action, game_named, random_definition, variant_of

ASKED = "MATCHSTATE:1:0::|Td4d"


@pytest.mark.parametrize(
    ("reply", "action", "warning"),
    [
        (f"{ASKED}:K", CALL, None),
        (f"{ASKED}:B300", 300, None),
        ("MATCHSTATE:1:00::|td4d:r300", 300, None),
        (f"{ASKED}:r150", 200, "raise of 150 increased to 200"),
        (f"{ASKED}:r-5", 200, "raise of -5 increased to 200"),
        (f"{ASKED}:r99999", 20000, "raise of 99999 decreased to 20000"),
        (f"{ASKED}:r", CALL, "bad action format in response, changed to call"),
        (f"{ASKED}:x", CALL, "invalid action, changed to call"),
        (f"{ASKED}:r 300", 300, None),
        (f" {ASKED}:c", None, "bad state format in response"),
        (ASKED, CALL, "bad action format"),
        ("MATCHSTATE:1:1::|Td4d:c", None, "ignoring un-requested response"),
        ("MATCHSTATE:1:0::|AsAh:c", None, "un-requested"),
        ("c", None, "bad state format in response"),
    ],
)
def test_bad_replies_are_mended_or_skipped(reply, action, warning):
    warnings = []
    assert referee_for(game_named("hunl"), warnings=warnings).judge(reply) == action
    assert [warning in text for text in warnings] == [True] * (warning is not None)


def test_a_fold_with_nothing_to_call_is_a_call():
    warnings = []
    referee = referee_for(game_named("kuhn"), warnings=warnings)
    assert referee.judge(referee.message(0) + ":f") == CALL
    assert warnings == ["invalid action, changed to call"]


@pytest.mark.parametrize(
    ("limits", "allowed"),
    [(TimeLimits(response=900), 0), (TimeLimits(hand=2500), 4), (TimeLimits(per_hand=550), 10)],
)
def test_each_time_limit(limits, allowed):
    referee = referee_for(game_named("hunl"), limits=limits)
    for _ in range(allowed):
        if referee.play(CALL, seconds=1):
            referee.next_hand()
    with pytest.raises(SeatFailedError, match="ran out of time"):
        referee.play(CALL, seconds=1)


def test_each_seat_is_told_just_what_it_may_see():
    rng = random.Random(1)
    games = [parse_game(random_definition(rng), "any") for _ in range(10)]
    for game in (*games, variant_of("leduc", numBoardCards="1 1")):
        referee = referee_for(game, 10)
        while not referee.over:
            hand = referee.play(awkward_action(rng, referee.history), 0)
            for seat in range(game.players):
                position = (seat - referee.hand_id) % game.players
                cards = split_deal(game, referee.deal)
                view = view_of(position, referee.hand_id, referee.history, *cards)
                assert referee.message(seat) == str(view)
            if hand:
                referee.next_hand()
