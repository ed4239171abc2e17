import random

import pytest

from offtree.agent.advice import advise
from offtree.agent.compiled.builtin import EXPLOITERS, baseline, exploiter, strategy_player
from offtree.agent.compiled.player import AS_LARGER
from offtree.agent.keys import key_from_text
from offtree.agent.translation import TRANSLATIONS, catch_up, real_action, translate
from offtree.game.definition import load_game, parse_game
from offtree.game.history import parse_history
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL, FOLD
from offtree.solver.betting.tree import ROOT
from offtree.solver.files.strategy import load_strategy
from tests.helpers import (
    awkward_action,
    play_against,
    random_definition,
    range_at,
    solved,
    variant_of,
)

PAIR = "AsAh|"


@pytest.fixture(scope="module")
def fcpa():
    return load_strategy("hunl-1000-fcpa")


def readings(strategy, how, betting, cards=PAIR, small_bets=True):
    position = int(cards.startswith("|"))
    state = parse_state(strategy.game, f"MATCHSTATE:{position}:0:{betting}:{cards}")
    return advise(strategy_player("bot", strategy, how, small_bets), state).translations[-1].read_as


def test_hard_translation_turns_at_the_geometric_mean(fcpa):
    assert readings(fcpa, "hard", "r65") == {"1 pot": 1}  # 63² <= 4 * 998 < 64²
    assert readings(fcpa, "hard", "r66") == {"all-in": 1}


def test_soft_and_harmonic_weights(fcpa):
    low, bet, high, pot = 4, 40, 998, 4
    fifth = (low / bet - low / high) / (1 - low / high)
    sixth = (bet / high - low / high) / (1 - low / high)
    assert readings(fcpa, "soft", "r42")["1 pot"] == pytest.approx(fifth / (fifth + sixth))
    a, x, b = low / pot, bet / pot, high / pot
    assert readings(fcpa, "harmonic", "r42")["1 pot"] == pytest.approx(
        (b - x) * (1 + a) / ((b - a) * (1 + x))
    )


@pytest.mark.parametrize("how", ["soft", "harmonic"])
def test_draws_have_those_frequencies(how, fcpa):

    bot = strategy_player("bot", fcpa, how, True).seated(key_from_text("test"))
    states = [parse_state(fcpa.game, f"MATCHSTATE:0:{hand}:r42:{PAIR}") for hand in range(8000)]
    as_larger = sum(bot.misread(state) == AS_LARGER for state in states) / len(states)
    assert as_larger == pytest.approx(readings(fcpa, how, "r42")["all-in"], abs=0.02)


def test_a_small_bet_is_a_check_only_if_no_bet_was_faced(fcpa):
    flop = "|AsAh/2c7d9h"
    assert readings(fcpa, "hard", "r6c/r9", flop) == {"check or call": 1}  # 3² <= 1 * 12
    assert readings(fcpa, "hard", "r6c/r10", flop) == {"1 pot": 1}
    assert readings(fcpa, "hard", "r6c/r9", flop, small_bets=False) == {"1 pot": 1}
    assert readings(fcpa, "harmonic", "r6c/r9", flop)["check or call"] == pytest.approx(0.75 / 1.25)
    assert readings(fcpa, "soft", "r4") == {"1 pot": 1}


def test_after_the_abstract_hand_ends_the_bot_only_calls(fcpa):
    state = parse_state(fcpa.game, "MATCHSTATE:0:0:r100c/cr1000:7s2h|/AcKcQc")
    assert advise(strategy_player("bot", fcpa, "hard", True), state).actions == {"c": 1}


def test_a_raise_past_the_cap_is_a_call():
    capped = solved("leduc-12", max_bets=1, iterations=20)
    assert readings(capped, "soft", "r3r7", "As|") == {"check or call": 1}


def test_an_abstract_hand_that_is_behind_catches_up():
    tree = solved("leduc-12", bets="fcpa").tree
    node = catch_up(tree.nodes, ROOT, parse_history(tree.start.game, "r2c/").betting)
    assert node == tree.children(tree.children(ROOT)[0])[0]


@pytest.mark.parametrize("how", TRANSLATIONS.values())
def test_a_history_inside_the_abstraction_translates_to_itself(how, fcpa):
    for tree in (fcpa.tree, solved("leduc-12", bets="fchpda").tree):
        rules, waiting = tree.start.game.rules, [(ROOT, tree.start)]
        for node, history in waiting:
            for child in tree.children(node):
                action = int(tree.nodes[child]["action"])
                assert real_action(rules, history.betting, tree.nodes[child]) == action
                lower, _, chance = translate(
                    rules, tree.nodes, node, history.betting, action, how, True
                )
                assert (lower, chance) == (child, 1)
                waiting.append((child, history.after(action)))
        assert len(waiting) == len(tree.nodes)


def bots_of_many_games(fcpa):
    rng = random.Random(4)
    strategies = [fcpa, solved("leduc", iterations=5)]
    for bets in ("fchpda", "fcp", "fc", "fc10p300pa", "fca", "fchpa"):
        cards = parse_game(random_definition(rng, players=2, limit=False), "any")
        stacks, blinds = (" ".join(map(str, row)) for row in (cards.stacks, cards.blinds))
        game = variant_of(
            "leduc-12", stack=stacks, blind=blinds, maxRaises=rng.choice(["2 3", "255 255"])
        )
        strategies.append(solved(game, bets=bets, max_bets=rng.choice([1, 2, 3]), iterations=3))
    for strategy in strategies:
        yield from (strategy_player(how, strategy, how, rng.random() < 0.7) for how in TRANSLATIONS)
        yield from (exploiter(name, strategy) for name in EXPLOITERS)
        yield baseline("random", strategy.game)


def test_any_history_gives_a_legal_action_that_the_range_reports(fcpa):
    rng, decisions = random.Random(5), 0
    for bot in bots_of_many_games(fcpa):
        bot = bot.seated(key_from_text("test"))
        for state, action in play_against(bot, lambda history: awkward_action(rng, history), 40):
            assert state.history.is_legal(action)
            range_ = range_at(bot, state)
            assert range_.chance_of(action)[0] > 1e-9
            assert sum(range_.chance_of(a)[0] for a in range_.actions()) == pytest.approx(1)
            decisions += 1
    assert decisions > 3000


def test_a_hand_is_read_alike_on_every_message_and_own_bets_translate_back(fcpa):
    """Each reading must lie below the one that the bot's last decision in the hand left."""
    rng, checked = random.Random(6), 0
    for bot in bots_of_many_games(fcpa):
        nodes, bot = bot.player.nodes, bot.seated(key_from_text("test"))
        parent = {c: n for n, node in enumerate(nodes) for c in range(node[0], node[0] + node[1])}
        last = {}
        for state, action in play_against(bot, lambda history: awkward_action(rng, history), 150):
            node = ancestor = int(bot._reading["node"])
            while ancestor > last.get(state.hand_id, ROOT):
                ancestor = parent[ancestor]
            assert ancestor == last.get(state.hand_id, ROOT)
            assert bot.act(state) == action
            last[state.hand_id], checked = node, checked + (node != ROOT)
    assert checked > 5000


def test_the_key_decides_the_draws():
    bot = strategy_player("bot", solved("leduc-12", bets="fcpa"), "soft", True)

    def actions(key):
        seated = bot.seated(key_from_text(key))
        return [action for _, action in play_against(seated, lambda history: CALL, 200)]

    assert actions("one") == actions("one") != actions("two")


@pytest.mark.parametrize(
    ("name", "facing", "unfaced"), [("call", CALL, CALL), ("fold", FOLD, CALL)]
)
def test_baselines(name, facing, unfaced):
    bot = baseline(name, load_game("hunl"))
    states = [
        parse_state(bot.game, f"MATCHSTATE:0:0:{betting}:{PAIR}") for betting in ("r300", "c")
    ]
    assert [bot.act(state) for state in states] == [facing, unfaced]
