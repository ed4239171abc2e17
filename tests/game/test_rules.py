import random

import pokerkit
import pyspiel
import pytest

from offtree.game.cards import format_cards
from offtree.game.dealing import Shuffler, settle, split_deal
from offtree.game.definition import load_game, parse_game
from offtree.game.history import opening, parse_history
from offtree.game.rules import CALL, FOLD
from tests.helpers import (
    awkward_action,
    game_named,
    random_definition,
    random_history,
    variant_of,
)


@pytest.mark.parametrize(
    ("stack", "betting", "bounds"),
    [
        (20000, "", (200, 20000)),
        (20000, "r300", (500, 20000)),
        (20000, "r300c/", (400, 20000)),
        (20000, "r200r1103c/r2043c/r2821r9000r15179", (20000, 20000)),
        (20000, "r300c/r12000", (20000, 20000)),
        (20000, "r20000", (CALL, CALL)),
        (1200, "r300r900", (1200, 1200)),
    ],
)
def test_raise_bounds(stack, betting, bounds):
    history = parse_history(variant_of("hunl", stack=f"{stack} {stack}"), betting)
    assert (history.min_raise, history.max_raise) == bounds


def test_a_round_ends_its_raises_before_64_actions():
    history = opening(load_game("hunl"))
    while history.max_raise != CALL:
        history = history.after(history.min_raise)
    assert len(history.actions) == 63


def test_every_game_pays_out_what_was_paid_in():
    rng = random.Random(1)
    short_limit = [variant_of("hulimit", stack=stacks) for stacks in ("25 70", "10 33", "200 5")]
    for game in short_limit + [parse_game(random_definition(rng), "any") for _ in range(60)]:
        for deal in Shuffler(game, 1).take(30):
            history = random_history(rng, game)
            winnings = settle(history, deal)
            assert sum(winnings) == pytest.approx(0, abs=1e-9)
            assert all(won >= -spent for won, spent in zip(winnings, history.spent, strict=True))
            assert all(
                spent <= stack for spent, stack in zip(history.spent, game.stacks, strict=True)
            )


@pytest.mark.parametrize("name", ["hunl-1000", "leduc-12", "nolimit-3p-uneven"])
def test_turns_and_legal_actions_are_openspiels(name):
    game, rng = game_named(name), random.Random(2)
    theirs = pyspiel.universal_poker.load_universal_poker_from_acpc_gamedef(game.definition())
    theirs = pyspiel.load_game(
        "universal_poker", theirs.get_parameters() | {"bettingAbstraction": "fullgame"}
    )
    for _ in range(100):
        history, state = opening(game), theirs.new_initial_state()
        while not history.finished:
            while state.is_chance_node():
                state.apply_action(state.legal_actions()[0])
            raises = range(max(history.min_raise, 1), history.max_raise + 1)
            assert state.current_player() == history.actor
            assert state.legal_actions() == [0] * history.is_legal(FOLD) + [1, *raises]
            action = awkward_action(rng, history)
            state.apply_action({FOLD: 0, CALL: 1}.get(action, action))
            history = history.after(action)


def test_hold_em_pays_as_pokerkit_does():
    game, rng = load_game("hunl"), random.Random(3)
    manual = ("HOLE_DEALING", "BOARD_DEALING", "CARD_BURNING")
    automations = tuple(step for step in pokerkit.Automation if step.name not in manual)
    for deal in Shuffler(game, 3).take(100):
        history, (holes, board) = random_history(rng, game), split_deal(game, deal)
        state = pokerkit.NoLimitTexasHoldem.create_state(
            automations, True, 0, (50, 100), 100, 20000, 2
        )
        for hole in holes:
            state.deal_hole(format_cards(hole))
        streets, steps = [board[:3], board[3:4], board[4:]], history.steps()
        while state.status:
            if state.can_burn_card("??"):
                state.burn_card("??")
                state.deal_board(format_cards(streets.pop(0)))
                continue
            before, action = steps.pop(0)
            if action == FOLD:
                state.fold()
            elif action == CALL:
                state.check_or_call()
            else:  # PokerKit counts a raise within the round
                earlier = before.spent[before.actor] - state.bets[before.actor]
                state.complete_bet_or_raise_to(action - earlier)
        assert state.payoffs == settle(history, deal)
