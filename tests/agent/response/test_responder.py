import numpy as np
import pytest

from offtree.agent.compiled.builtin import baseline
from offtree.agent.response.responder import Plans, Responder
from offtree.game.cards import parse_cards
from offtree.game.history import parse_history
from offtree.game.rules import CALL
from offtree.solver.cards.boards import all_hands, set_of
from tests.helpers import variant_of


def plan_against(bot, betting, cards):
    """For position 0, where both may hold any hand."""
    board, holes = parse_cards(cards), all_hands(bot.game)[0]
    range_ = bot.range(1, holes, np.tile(np.uint8(board), (len(holes), 1)))
    for action in parse_history(bot.game, betting).actions:
        range_ = range_.after(action)
    return Responder(bot, 0, Plans(), lambda: None).plan(range_, board, np.ones((2, len(holes))))


def test_against_a_caller_on_the_river_the_better_half_goes_all_in():
    bot = baseline("call", variant_of("leduc-12", numRanks=13, numSuits=4, stack="40 40"))
    plan = plan_against(bot, "cc/", "2c")
    choices = plan.response.decisions[(CALL, CALL)].choices
    sets = all_hands(bot.game)[1].tolist()
    for card, action in (("2d", 40), ("As", 40), ("Td", 40), ("7d", CALL), ("3s", CALL)):
        assert choices[action][sets.index(set_of(parse_cards(card)))] == 1
    assert max(plan.gains, key=lambda gain: gain.chips).action == 40


@pytest.mark.parametrize(("slow", "bets_now"), [(True, True), (False, False)])
@pytest.mark.slow
def test_only_against_a_quick_bot_does_it_know_that_it_can_wait_for_a_card(slow, bets_now):
    """A queen is ahead of a random card, and nothing is lost by seeing the board first."""
    bot = baseline("call", variant_of("leduc-12", numRanks=13, numSuits=4, stack="40 40"))
    bot.slow = slow
    choices = plan_against(bot, "", "").response.decisions[()].choices
    queen = all_hands(bot.game)[1].tolist().index(set_of(parse_cards("Qs")))
    assert (choices[40][queen] > 0.5) == bets_now
