import pytest

from offtree.agent.compiled.builtin import strategy_player
from offtree.agent.roster import load_bot
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from tests.helpers import solved


def match_over_ranges(a, b, hands, seed, threads=None):
    return play_match(Match((a, b), hands, seed, over_ranges=True), threads=threads).rate


def agree(a, b, boards, hands):
    ranges = match_over_ranges(a, b, boards, 1)
    dealt = play_match(Match((a, b), hands, 1)).rate
    margin = 1.5 * (ranges.ci95_chips**2 + dealt.ci95_chips**2) ** 0.5
    assert ranges.chips_per_hand == pytest.approx(dealt.chips_per_hand, abs=margin)
    assert abs(dealt.chips_per_hand) > 2 * margin
    assert ranges.ci95_chips * boards**0.5 < 0.7 * dealt.ci95_chips * hands**0.5


def test_the_mean_is_that_of_dealt_hands_in_leduc():
    soft = strategy_player("soft", solved("leduc-12", bets="fcpa"), "soft", True)
    agree(soft, load_bot("random", "leduc-12"), 200, 1_000_000)


@pytest.mark.slow
def test_the_mean_is_that_of_dealt_hands_in_hold_em():
    agree(load_bot("hunl-1000-fcpa"), load_bot("call", "hunl-1000"), 600, 1_000_000)


def test_the_result_is_the_same_on_any_number_of_cores():
    a, b = (load_bot(name, "leduc-12") for name in ("random", "call"))
    assert match_over_ranges(a, b, 102, 1, threads=1) == match_over_ranges(a, b, 102, 1, threads=3)


def test_the_command(cli):
    match = ("match", "call", "fold", "--game", "kuhn", "--over-ranges", "--hands", 10)
    assert cli.json(*match)["chips_per_hand"] == pytest.approx(0, abs=1e-6)
    assert "no log" in cli.refusal(*match, "--log", "m.log")
    assert "report their" in cli.refusal(
        "match", "prober", "call", "--game", "hunl", "--over-ranges"
    )
