import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from offtree.agent.advice import advise
from offtree.agent.compiled.builtin import strategy_player
from offtree.agent.roster import load_bot
from offtree.agent.search.bot import Searcher
from offtree.agent.search.budget import DEFAULT, Budget
from offtree.agent.search.presets import Resolve, Search
from offtree.arena.exploit.exact import exact_best_response
from offtree.arena.match.definition import TCP, Match
from offtree.arena.match.play import play_match
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL
from offtree.solver.subgame.lookahead import Coarseness
from offtree.support.errors import InputError
from tests.helpers import awkward_action, play_against, range_at, solved, three_rounds, variant_of


def resolver(strategy, iterations=None):
    blueprint = strategy_player("blueprint", strategy, "harmonic", True)
    return Searcher("resolve", Resolve(blueprint, iterations))


@pytest.mark.slow
def test_leduc_12_is_exploitable_by_a_tenth_of_a_chip_at_most(cli, leduc_file):
    assert (
        0
        < cli.json("exploit", f"{leduc_file}:resolve", "--method", "exact")["exploitability"]
        < 0.1
    )


@pytest.mark.parametrize("stacks", ["7 7", "10 8"])
def test_a_like_gain_at_other_stacks(stacks):
    strategy = solved(variant_of("leduc-12", stack=stacks), bets="fcpa")
    soft = exact_best_response(strategy_player("soft", strategy, "soft", True)).exploitability
    assert exact_best_response(resolver(strategy)).exploitability < soft / 5


THREE_ROUNDS = {
    "numRounds": 3,
    "numBoardCards": "0 1 1",
    "raiseSize": "2 2 4",
    "maxRaises": "1 1 1",
}


@pytest.mark.parametrize(
    "game",
    ["kuhn", "leduc", variant_of("leduc", firstPlayer="1 1 1", **THREE_ROUNDS)],
    ids=["kuhn", "leduc", "a blueprint hands over"],
)
def test_an_equilibrium_stays_one(game):
    assert exact_best_response(resolver(solved(game))).exploitability < 0.002


def test_a_poor_blueprint_is_made_no_worse():
    poor = solved(variant_of("leduc", firstPlayer="1 1 1", **THREE_ROUNDS), iterations=8)
    assert exact_best_response(resolver(poor)).exploitability < poor.training["exploitability"]


def test_it_plays_what_it_reports(leduc_file):
    bot = load_bot(f"{leduc_file}:resolve")
    state = parse_state(bot.game, "MATCHSTATE:0:0::Ah|")
    chances = {state.history.read_action(a)[0]: p for a, p in advise(bot, state).actions.items()}
    assert max(chances.values()) < 0.95
    played = Counter(bot.act(state._replace(hand_id=hand)) for hand in range(3000))
    assert {a: played[a] / 3000 for a in chances} == pytest.approx(chances, abs=0.04)


def test_any_hold_em_history_gives_an_action_that_the_range_reports():
    bot, rng = load_bot("hunl-1000-fcpa:resolve,iterations=3"), random.Random(0)

    def opponent(history):
        return awkward_action(rng, history) if history.round > 1 or rng.random() < 0.2 else 0

    late = [step for step in play_against(bot, opponent, 10) if step[0].history.round > 1]
    assert len(late) >= 8
    for state, action in late[:8]:
        assert range_at(bot, state).chance_of(action)[0] > 0


def test_both_transports_give_one_log(leduc_file, tmp_path):
    a, b = load_bot(f"{leduc_file}:resolve,iterations=50"), load_bot("random", "leduc-12")
    for transport in ("direct", TCP):
        assert play_match(Match((a, b), 200, 1, transport), tmp_path / transport).fallbacks == 0
    assert (tmp_path / "direct").read_text() == (tmp_path / TCP).read_text()


def test_advise_shows_the_solve_over_the_range(cli):
    state = "MATCHSTATE:0:1:r6c/cc/cc/cr500:AhQh|/Kh7h2d/9h/3c"
    advice = cli.json("advise", "hunl-1000-fcpa:resolve", state)
    assert advice["actions"]["f"] < 0.001
    assert advice["range"]["by_hand"]["AhQh"]["actions"] == pytest.approx(
        advice["actions"], abs=1e-8
    )
    assert advice["range"]["by_class"]["high card"]["actions"]["f"] > 0.9
    assert sum(part["share"] for part in advice["range"]["by_class"].values()) == pytest.approx(1)


def searcher(strategy, iterations=None, budget=DEFAULT):
    blueprint = strategy_player("blueprint", strategy, "harmonic", True)
    preset = Search(strategy.game, lambda: blueprint, budget.with_iterations(iterations))
    return Searcher("search", preset)


class GroupingBudget(Budget):
    def coarseness_in(self, game, round_):
        return None if round_ else Coarseness(4, (3,), (99,))


@pytest.mark.slow
def test_search_in_leduc_12_is_exploitable_by_a_thirtieth_of_a_chip_at_most(cli, leduc_file):
    found = cli.json("exploit", f"{leduc_file}:search", "--method", "exact")
    assert 0 < found["exploitability"] < 1 / 30


@pytest.mark.slow
def test_search_in_three_rounds_gains_fourfold_on_resolve():
    strategy = solved(three_rounds(5), bets="fcpa")
    found = [exact_best_response(make(strategy)).exploitability for make in (searcher, resolver)]
    assert 0 < found[0] < min(0.05, found[1] / 4)


@pytest.mark.slow
def test_search_with_a_look_ahead_that_groups_hands_and_boards_still_beats_translation():
    strategy = solved(variant_of("leduc-12", stack="7 7", numRanks=5), bets="fcpa")
    bots = (searcher(strategy, budget=GroupingBudget(**vars(DEFAULT))), searcher(strategy))
    coarse, exact = (exact_best_response(bot).exploitability for bot in bots)
    assert exact < coarse < exact_best_response(bots[0].blueprint).exploitability


@pytest.mark.parametrize("game", ["kuhn", "leduc"])
def test_search_plays_limit_games_whatever_the_blueprint(game):
    assert exact_best_response(searcher(solved(game, iterations=1))).exploitability < 0.01


def hold_em(stacks, blinds="100 50"):
    Path("g.game").write_text(variant_of("hunl", stack=stacks, blind=blinds).definition())
    return "g.game"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stacks", "blinds"),
    [
        ("20000 20000", "100 50"),
        ("2000 90000", "100 50"),
        ("500 430", "5 2"),
        ("50000 50000", "100 50"),
    ],
)
def test_the_champion_answers_any_history_as_its_range_reports(stacks, blinds, cli):
    bot, rng = load_bot("champion:search,iterations=10", hold_em(stacks, blinds)), random.Random(1)

    def opponent(history):
        return awkward_action(rng, history) if rng.random() < 0.2 * (1 + history.round) else CALL

    played = list(play_against(bot, opponent, 30))
    assert {state.history.round for state, _ in played} == {0, 1, 2, 3}
    for state, action in played[::3]:
        assert state.history.is_legal(action)
        assert range_at(bot, state).chance_of(action)[0] > 0


@pytest.mark.slow
def test_the_champion_folds_more_as_a_re_raise_grows_from_the_minimum(cli):
    shares = []
    for total in (500, 600, 750, 1200, 2000):
        advice = cli.json("advise", "champion", f"MATCHSTATE:1:0:r300r{total}:|AsAd")
        shares.append(advice["range"]["actions"]["f"])
        assert advice["actions"]["f"] < 0.001
    assert shares[0] < 0.2 < 0.5 < shares[-1]
    assert 0 < min(np.diff(shares)) <= max(np.diff(shares)) < 0.25


@pytest.mark.parametrize("stacks", ["499 20000", "50001 50001"])
def test_the_champion_refuses_stacks_outside_5_to_500_big_blinds(stacks, cli):
    with pytest.raises(InputError, match="searches with 5 to 500 big blinds"):
        load_bot("champion", hold_em(stacks))


def test_search_refuses_other_cards():
    with pytest.raises(InputError, match="is a strategy for hunl"):
        load_bot("champion", "leduc-12")


@pytest.mark.slow
def test_the_opening_solve_is_the_same_whichever_seat_asks_first(cli):
    game, opens = hold_em("4000 4000"), []
    for first in ("MATCHSTATE:0:0:c:AsKd|", "MATCHSTATE:1:0::|AsKd"):
        bot = load_bot("champion:search,iterations=20", game)
        advise(bot, parse_state(bot.game, first))
        opens.append(advise(bot, parse_state(bot.game, "MATCHSTATE:1:0::|9s8s")).actions)
    assert opens[0] == opens[1]


@pytest.mark.slow
def test_any_raise_that_covers_the_smaller_stack_is_the_same_all_in(cli):
    bot = load_bot("champion:search,iterations=20", hold_em("2000 90000"))
    states = (parse_state(bot.game, f"MATCHSTATE:0:0:r{n}:Ks9d|") for n in (2000, 5000, 90000))
    first, *others = (advise(bot, state, True).range.whole for state in states)
    assert others == [first, first]


@pytest.mark.slow
def test_the_nuts_call_even_on_a_line_that_the_bot_would_not_take(cli):
    state = "MATCHSTATE:0:0:r300r900r2700c/cr8100c/cc/cr20000:3c2c|/KhKd2d/2s/2h"
    assert cli.json("advise", "champion:search,iterations=30", state)["actions"]["c"] > 0.99


def test_a_small_deck_with_deep_stacks_gets_a_tree_that_fits():
    strategy = solved(three_rounds(400), bets="fcpa", max_bets=1, iterations=1)
    bot = searcher(strategy, 1)
    state = parse_state(bot.game, "MATCHSTATE:1:0:r7:|Ah")
    assert bot.line(state).point.subgame.cells < 2_000_000


@pytest.mark.slow
@pytest.mark.parametrize("state", ["0:0:r20000:AsKd|", "1:0:cc/r20000:|AsKd/Qh7c2d"])
def test_the_champion_seldom_calls_an_all_in_of_a_hundred_pots(cli, state):
    # If it called more than this, it would pay the best hands several pots each.
    advice = cli.json("advise", "champion", f"MATCHSTATE:{state}", "--range")
    assert advice["range"]["actions"]["f"] > 0.92


@pytest.mark.parametrize(
    ("stack", "mend"), [(10000, "only champion:search"), (90000, "solve that")]
)
def test_other_stacks_point_to_search_where_it_plays_them(stack, mend, tmp_path):
    (tmp_path / "g").write_text(variant_of("hunl", stack=f"{stack} {stack}").definition())
    with pytest.raises(InputError, match=mend):
        load_bot("champion:harmonic", str(tmp_path / "g"))
