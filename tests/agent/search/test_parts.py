from dataclasses import replace

import numpy as np
import pytest

from offtree.agent.roster import load_bot
from offtree.agent.search import gadget, memo
from offtree.agent.search.budget import COMPETITION, DEFAULT, HURRIED
from offtree.agent.search.dominance import without_dominated_actions
from offtree.agent.search.hands import hand_numbers
from offtree.agent.search.rule_of_thumb import rule_of_thumb
from offtree.agent.search.sizes import Bets, Menu, Spliced
from offtree.agent.search.trimming import trim
from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL, FOLD
from offtree.solver.cards.boards import possible_hands
from tests.helpers import three_rounds

HUNL = load_game("hunl")
MENU = Menu(("1/10 1/2 2", "1"), all_in_within=3)


def number_of(cards, game=HUNL):
    return hand_numbers(game, np.array([parse_cards(cards)]))[0]


def totals(start, now, game=HUNL):
    bets = Bets.starting_at(parse_history(game, start), MENU, Menu(("1",), 0))
    return [total for total, _ in bets.raises(parse_history(game, now))]


@pytest.mark.parametrize(
    ("start", "now", "expected"),
    [
        ("cc/", "cc/", [200, 500]),  # a tenth and a half of the pot are both the smallest bet
        ("cc/", "cc/r200", [600]),
        ("cc/", "cc/r200r600", []),
        ("cc/r200r600", "cc/r200r600", [1000, 1200, 3000]),
        ("cc/", "cc/cc/", [300]),
        ("r4000c/", "r4000c/", [4800, 8000, 20000]),
        ("r20000", "r20000", []),
    ],
)
def test_a_menu_counts_raises_from_the_start_of_the_solve(start, now, expected):
    assert totals(start, now) == expected


def test_each_round_has_its_menu_and_the_last_serves_the_rest():
    menus = [Menu((size,), 0) for size in ("1", "2", "3", "4")]
    start = parse_history(HUNL, "cc/")
    bets, other = Bets.starting_at(start, *menus[:2]), Bets.starting_at(start, *menus[2:])
    rounds = [parse_history(HUNL, "cc/" * count) for count in (1, 2, 3)]
    assert [bets.raises(history)[0][0] for history in rounds] == [300, 500, 500]
    assert [Spliced(1, bets, other).raises(history)[0][0] for history in rounds] == [300, 900, 900]


def test_the_flop_looks_ahead_to_the_bets_that_the_turn_will_have():
    flop, turn = (parse_history(HUNL, betting) for betting in ("cc/", "cc/cc/"))
    assert DEFAULT.bets(flop).raises(turn) == DEFAULT.bets(turn).raises(turn)


def test_a_limit_game_has_its_one_raise_until_the_cap():
    game = load_game("hulimit")
    assert totals("cc/", "cc/rrr", game) == [50]
    assert totals("cc/", "cc/rrrr", game) == []


def test_a_small_game_gets_the_sizes_of_hold_em():
    small = three_rounds(400)
    plans = [DEFAULT.plan(parse_history(*at)) for at in ((HUNL, "cc/cc/"), (small, "cc/"))]
    assert len({(plan.bets.menus, plan.iterations) for plan in plans}) == 1


def test_a_larger_pot_and_a_larger_budget_get_more_iterations():
    small, large = (parse_history(HUNL, betting) for betting in ("cc/", "r1200c/"))
    assert [DEFAULT.plan(history).iterations for history in (small, large)] == [150, 300]
    assert HURRIED.iterations < DEFAULT.iterations < COMPETITION.iterations


def test_every_possible_hand_enters_a_solve_and_no_other():
    weights = gadget.forced_weights(np.array([3.0, 0, 0]), np.array([1.0, 1, 0]))
    assert weights == pytest.approx([0.99, 0.01, 0])


def test_the_gadget_grows_with_a_bet_above_the_pot():
    def weight(betting):
        ones = np.ones(3)
        return gadget.optional_after_surprise(ones, ones, parse_history(HUNL, betting)).sum()

    assert weight("cc/r200") == pytest.approx(weight("cc/r300"))
    assert weight("cc/r2100") == pytest.approx(10 * weight("cc/r300"))


def test_a_strange_bet_is_put_down_to_the_hands_that_make_the_nearest():
    choices = {CALL: np.array([1.0, 0, 0]), 200: np.array([0, 1.0, 0]), 900: np.array([0, 0, 1.0])}
    checks, small, large = gadget.chance_of_like_actions(parse_history(HUNL, "cc/"), choices, 800)
    assert 0 < checks < small < large / 20


def test_only_dominated_actions_are_mended():
    history, board = parse_history(HUNL, "cc/cc/cc/r200"), parse_cards("QsJsTs2d3c")
    even = dict.fromkeys((FOLD, CALL, 400, 900), np.full(1326, 0.25))
    mended = without_dominated_actions(even, history, board)
    assert [row[number_of("AsKs")] for row in mended.values()] == pytest.approx([0, 0, 0.5, 0.5])
    assert [row[number_of("9s8s")] for row in mended.values()] == [0.25] * 4


def test_a_hand_that_can_only_tie_may_call():
    history, board = parse_history(HUNL, "cc/cc/cc/r200"), parse_cards("AsKsQsJsTs")
    even = dict.fromkeys((FOLD, CALL, 400), np.full(1326, 1 / 3))
    mended = without_dominated_actions(even, history, board)
    assert [row[number_of("3d2c")] for row in mended.values()] == pytest.approx([0, 2 / 3, 1 / 3])


def test_the_rule_of_thumb_calls_a_bet_of_the_pot_with_its_better_half():
    board = parse_cards("Qh7c2d9s3h")
    calls = rule_of_thumb(parse_history(HUNL, "cc/cc/cc/r300"), board)[CALL]
    assert calls[possible_hands(HUNL, board)].mean() == pytest.approx(0.5, abs=0.03)
    assert (calls[number_of("AcQd")], calls[number_of("5c4d")]) == (1, 0)


def test_a_hand_that_is_left_out_plays_as_the_next_better_one():
    weights = np.full(1326, 1e-6)
    weights[[number_of("7d6d"), number_of("AcQd")]] = 1
    kept, stand_ins = trim(HUNL, parse_cards("Qh7c2d9s3h"), weights)
    assert np.count_nonzero(kept) == 2
    assert stand_ins.hands[number_of("Tc9d")] == number_of("AcQd")
    played = stand_ins.play({FOLD: np.ones(1326), CALL: np.zeros(1326)})
    assert (played[CALL][number_of("QsQd")], played[CALL][number_of("Tc9d")]) == (1, 0)


def test_a_full_memo_forgets_what_was_used_longest_ago():
    kept = memo.Memo()
    for key in "ab":
        kept.put(key, key.upper(), memo.MOST_BYTES // 3)
    kept.get("a")
    kept.put("c", "C", memo.MOST_BYTES // 3)
    assert [kept.get(key) for key in "abc"] == ["A", None, "C"]


def test_the_opening_covers_only_its_own_sizes_and_builds_no_blueprint():
    preset = load_bot("champion").preset
    start = parse_history(HUNL, "")
    choices = preset.opening.choices(start)
    total = min(action for action in choices if action > CALL)
    assert sum(choices.values()) == pytest.approx(np.ones(1326))
    assert choices[FOLD][number_of("AsAd")] == 0 < choices[FOLD][number_of("7s2d")]
    assert preset.opens(start.after(total))
    assert not preset.opens(start.after(total + 1))
    assert preset.opening.ranges(start.after(total))[1] == pytest.approx(choices[total])
    assert "blueprint" not in vars(preset)


def test_a_line_solves_again_only_for_a_surprise_or_a_new_round(leduc_file):
    bot = load_bot(f"{leduc_file}:search")

    def point(betting, cards="Ah|"):
        return bot.line(parse_state(bot.game, f"MATCHSTATE:0:0:{betting}:{cards}")).point

    first = point("")
    assert point("c").subgame is first.subgame
    assert 7 not in point("c").choices()
    assert point("cr7").subgame.tree.start.text == "cr7"
    assert point("cc/", "Ah|/Kh").subgame.tree.start.text == "cc/"


def test_effort_names_a_budget():
    assert load_bot("champion:search,effort=competition").preset.budget == COMPETITION
    budget = load_bot("champion:search,iterations=7").preset.budget
    assert budget == replace(DEFAULT, iterations=7)
