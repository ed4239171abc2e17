"""Bots that report their probabilities."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pyspiel
import pytest

import offtree
from offtree.agent.roster import load_bot
from offtree.game.protocol import parse_state
from tests.helpers import ROOT, play_against, range_at

BOTS = ROOT / "match_configs/bots"
STATE = "MATCHSTATE:1:0::|AsAd"


def mixed(name):
    return f"{BOTS}/mixed.py:{name}"


@pytest.mark.parametrize("name", ["kuhn", "leduc"])
def test_an_open_spiel_policy_is_as_exploitable_as_open_spiel_says(name):
    example = runpy.run_path(BOTS / "open_spiel_policy.py")
    game, policy = example["solved"](f"{name}_poker", 4)
    found = offtree.exploit(example["OpenSpielBot"](game, policy), game=name)
    assert found.chips_per_hand == pytest.approx(pyspiel.exploitability(game, policy), abs=1e-6)
    assert found.chips_per_hand > 0.01


def test_the_open_spiel_example_by_its_name(cli):
    result = cli.json("exploit", f"{BOTS}/open_spiel_policy.py:Kuhn", "--game", "kuhn")
    assert 0 < result["exploitability"] < 0.01


def test_draws_follow_the_probabilities_and_repeat_with_the_key(cli):
    Path("mine.py").write_text(
        "def bot(state): return {'f': 0.1, 'r300': 0.6, 'call': 0.3, 'a': 0}"
    )
    bot = load_bot("mine.py:bot", "hunl")
    states = [parse_state(bot.game, STATE)._replace(hand_id=hand) for hand in range(2000)]
    first, again, other = ([*map(bot.seated(key).act, states[:50])] for key in (b"a", b"a", b"b"))
    assert first == again != other
    counts = Counter(map(bot.seated(b"a").act, states))
    assert counts == pytest.approx({-1: 200, 0: 600, 300: 1200}, abs=70)


def test_what_plays_is_what_the_range_says_whatever_the_order_of_the_cards(cli):
    Path("mine.py").write_text(
        "def bot(state):\n"
        "    suits = state.hole[0][1] + ''.join(card[1] for card in state.board[:1])\n"
        "    return {'raise' if 's' in suits and state.min_raise else 'call': 1}\n"
    )
    bot = load_bot("mine.py:bot", "hunl")
    played = list(play_against(bot, lambda history: 0, 30))
    assert all(range_at(bot, state).chance_of(action)[0] == 1 for state, action in played)
    assert 0 < sum(action > 0 for _, action in played) < len(played)


def test_both_forms_of_one_bot_agree():
    whole_range = runpy.run_path(BOTS / "mixed.py")["whole_range"]

    def one_hand(state):
        return {text: chance[0] for text, chance in whole_range(state, [state.hole]).items()}

    class Network:
        act_range = staticmethod(whole_range)

    for measure in (
        offtree.exploit,
        lambda bot, game: offtree.match(bot, "call", game=game, hands=40, seed=1),
    ):
        assert len({measure(bot, game="leduc") for bot in (whole_range, one_hand, Network)}) == 1


@pytest.mark.parametrize("name", ["bot", "whole_range"])
@pytest.mark.slow
def test_every_measure_takes_the_examples(name, cli):
    leduc, few = ("--game", "leduc"), ("--hands", 200, "--seed", 1)
    exact = cli.json("exploit", mixed(name), *leduc, "--method", "exact")["exploitability"]
    lbr = cli.json("exploit", mixed(name), *leduc, *few, "--method", "lbr", "--threads", 1)
    assert 0 < lbr["chips_per_hand"] - lbr["ci95_chips"] < exact
    dealt = cli.json("match", mixed(name), "call", *leduc, *few)
    ranged = cli.json("match", mixed(name), "call", *leduc, *few, "--over-ranges", "--threads", 1)
    assert dealt["fallbacks"] == 0
    assert ranged["ci95_chips"] < dealt["ci95_chips"]
    assert ranged["chips_per_hand"] == pytest.approx(
        dealt["chips_per_hand"], abs=2 * dealt["ci95_chips"]
    )


def test_advise_shows_the_range_and_writes_its_grid(cli):
    result = cli.json("advise", mixed("whole_range"), STATE, "--game", "hunl", "--html", "g.html")
    hands = result["range"]["by_hand"]
    assert (result["actions"], result["samples"], len(hands)) == ({"c": 0, "r200": 1}, None, 1326)
    assert hands["8d8c"]["actions"]["r200"] == 0.5**4
    assert '"name":"88","fill":1.0,"chances":[0.9375,0.0625]' in Path("g.html").read_text()


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ({"call": 1.5, "fold": -0.5}, "a probability of -0.5 for 'fold'"),
        ({"call": float("nan")}, "a probability of nan"),
        ({"call": float("inf")}, "sum to inf"),
        ({"call": 0.5, "fold": 0.4}, "sum to 0.9, not 1"),
        ({}, "sum to 0, not 1"),
        ({"call": 0.5, "r150": 0.5}, "a raise must be to between 200 and 20000"),
        ({"check": 1}, "a check is illegal"),
        ({300: 1}, "an action is text"),
        ({"call": "often"}, "not a probability"),
        ({"call": [0.5, 0.5]}, "not a probability"),
    ],
)
def test_bad_probabilities_are_refused_with_the_state(answer, reason, caplog):
    for bot in (lambda state: answer, lambda state, hands: answer):
        with pytest.raises(offtree.InputError) as refusal:
            offtree.advise(bot, STATE, game="hunl")
        assert reason in str(refusal.value)
        assert STATE in str(refusal.value)
        caplog.clear()
        offtree.match(bot, "call", game="hunl", hands=2)
        assert reason in caplog.text


def test_a_failure_names_the_hand_among_the_range():
    def bot(state) -> dict:
        return {"call": 1 / (state.hole != ("Ks",))}

    with pytest.raises(offtree.OfftreeError, match=r"MATCHSTATE:0:0::Ks\|: .*line \d+: ZeroDiv"):
        offtree.exploit(bot, game="kuhn")


def test_a_bot_that_draws_for_itself_is_not_measured_as_if_it_did_not():
    def bot(state) -> dict:
        return {state.rng.choice(state.legal_actions): np.float32(1)}

    with pytest.raises(offtree.OfftreeError, match="leaves the draws to offtree"):
        offtree.exploit(bot, game="kuhn")
