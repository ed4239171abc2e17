"""What the champion does in hold'em, on lines that no sensible player takes."""

import random

import numpy as np
import pytest

from offtree.agent.advice import advise
from offtree.agent.roster import load_bot
from offtree.agent.search.hands import hand_numbers
from offtree.game.cards import parse_cards
from offtree.game.history import opening
from offtree.game.protocol import MatchState, parse_state
from offtree.game.rules import CALL, FOLD
from tests.helpers import awkward_action, range_at, variant_of

ROYAL_FLUSH, ITS_BOARD = parse_cards("AsKs"), parse_cards("QsJsTs2d3c")
GAMES = ["500 500", "1730 4000", "20000 20000", "50000 50000", "hulimit"]


def quick_champion(game, folder):
    if game != "hulimit":
        (folder / "g.game").write_text(variant_of("hunl", stack=game).definition())
        game = str(folder / "g.game")
    return load_bot("champion:search,iterations=4", game)


def odd_line(rng, game):
    """Nobody folds, and there are long runs of the smallest raise."""
    history = opening(game)
    while not history.finished:
        yield history
        action = max(awkward_action(rng, history), CALL) if rng.random() < 0.3 else CALL
        if history.max_raise != CALL and rng.random() < 0.6:
            action = history.min_raise
        history = history.after(action)


@pytest.mark.slow
@pytest.mark.parametrize("game", GAMES)
def test_it_can_always_raise_and_gets_all_that_it_can_for_the_nuts(game, tmp_path):
    bot, rng = quick_champion(game, tmp_path), random.Random(1)
    (nuts,) = hand_numbers(bot.game, np.array([ROYAL_FLUSH]))
    could_raise = 0
    for hand_id in range(8):
        for history in odd_line(rng, bot.game):
            board = ITS_BOARD[: bot.game.board_sizes[history.round]]
            state = MatchState(history.actor, hand_id, history, (ROYAL_FLUSH,) * 2, board)
            choices = {action: row[nuts] for action, row in bot.line(state).choices.items()}
            assert all(history.is_legal(action) for action in choices), state
            assert sum(choices.values()) == pytest.approx(1), state
            assert not board or choices.get(FOLD, 0) == 0, state
            if history.max_raise != CALL and max(history.spent) < min(bot.game.stacks):
                could_raise += 1
                assert max(choices) > CALL, state
                if history.round == 3 and history.after(CALL).finished:
                    assert choices[CALL] == 0, state
    assert could_raise >= 20


@pytest.mark.slow
@pytest.mark.parametrize(
    "state", ["0:1:cc/cc/cc/cr200r400r600:AsKs|/QsJsTs/2d/3c", "1:1:r200r300r400r500r600r700:|AsAd"]
)
def test_the_smallest_raises_do_not_cap_the_betting(state):
    bot = load_bot("champion")
    actions = advise(bot, parse_state(bot.game, f"MATCHSTATE:{state}")).actions
    assert sum(chance for action, chance in actions.items() if action.startswith("r")) > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("how", ["hard", "soft", "harmonic", "resolve", "search"])
def test_no_form_folds_when_the_board_is_a_royal_flush(how):
    bot = load_bot(f"champion:{how}")
    state = parse_state(bot.game, "MATCHSTATE:0:1:cc/cc/cc/cr20000:3d2c|/AsKsQs/Js/Ts")
    assert range_at(bot, state).chance_of(FOLD)[0] == pytest.approx(0)
    assert {bot.act(state._replace(hand_id=hand)) for hand in range(5)} == {CALL}


SIGNED_STATES = [
    "1:0::|Ah7d",
    "0:0:r275:Ah7d|",
    "0:0:r200c/:Ah7d|/Ks8s4d",
    "1:0:r200c/cc/r430:|Ah7d/Ks8s4d/Jc",
    "0:0:r200c/cc/cc/cr1234:Ah7d|/Ks8s4d/Jc/6h",
]


@pytest.mark.slow
def test_the_signature_of_its_play():
    """If you mean to change the play, raise `EDITION` too, and measure the figures again. The
    tolerance is for processors that round differently."""
    bot, signature = load_bot("champion"), 0.0
    for text in SIGNED_STATES:
        whole = advise(bot, parse_state(bot.game, f"MATCHSTATE:{text}"), True).range.whole
        signature += 1000 * whole.actions["c"] + 100 * whole.actions.get("f", 0)
    assert signature == pytest.approx(2478, abs=2)
