from collections import Counter

import numpy as np
import pytest

from offtree.arena.match.verdict import SequentialTest, next_look
from offtree.game.definition import load_game
from tests.helpers import client

STACK, MARGIN = 20_000, 200


def no_limit(rng, count):
    """Mostly blinds, and now and then a stack."""
    return np.clip(300 * rng.standard_t(1.5, count), -2 * STACK, 2 * STACK)


def rare_disaster(rng, count):
    """A steady gain, paid for by a lost stack once in 200 deals. The mean is 0."""
    return STACK / 200 - STACK * (rng.random(count) < 1 / 200)


def rare_windfall(rng, count):
    return -rare_disaster(rng, count)


@pytest.mark.slow
@pytest.mark.parametrize("results", [no_limit, rare_disaster, rare_windfall])
@pytest.mark.parametrize("edge", [0, MARGIN])
def test_each_error_is_within_5_in_100_with_heavy_tails(results, edge):
    rng, verdicts = np.random.default_rng(1), Counter()
    for _ in range(300):
        test = SequentialTest(MARGIN, 2 * STACK + edge)
        while not test.over:
            test.add(results(rng, 500) + edge)
        verdicts[test.verdict] += 1
    errors = [verdicts["b"] + verdicts["undecided"]] if edge else [verdicts["a"], verdicts["b"]]
    assert max(errors) <= 15


def test_a_run_of_small_wins_decides_nothing_while_a_lost_stack_could_undo_it():
    test = SequentialTest.of(load_game("hunl"), 100, 2, corrected=False)
    test.add(np.full(500, 100.0))
    assert not test.over
    test.add(np.full(1000, 100.0))
    assert test.verdict == "a"


def test_a_match_stops_at_the_same_deal_however_it_is_played(cli, leduc_file):
    options = ("--decide", 300, "--hands", 10**6, "--seed", 1)
    match = ("match", f"{leduc_file}:soft", "fold", *options)
    result = cli.json(*match, "--log", "m.log", "--plot", "p.svg")
    assert (result["verdict"], result["partial"]) == ("a", False)
    assert result["hands"] == 2 * next_look(result["hands"] // 2 - 1) < 2000
    assert cli.json("score", "m.log")["hands"] == result["hands"]
    assert cli.json(*match, "--transport", "tcp") == result
    assert cli.json(*match, "--out", "run") == cli.json(*match, "--out", "run") == result
    assert cli.json(*match, "--over-ranges")["hands"] < result["hands"]
    assert (
        cli.json("match", "fold", client("leduc"), "--game", "leduc-12", *options)["hands"] < 4000
    )
    assert cli.json("match", "fold", match[1], *options)["verdict"] == "b"


def test_equal_bots_are_undecided(cli):
    match = ("match", "call", "call", "--game", "kuhn", "--decide", 100, "--hands")
    short, long = cli.json(*match, 20), cli.json(*match, 10**6)
    assert (short["verdict"], short["within_margin"], short["hands"]) == ("undecided", False, 20)
    assert (long["verdict"], long["within_margin"]) == ("undecided", True)
    assert long["hands"] < 1000
