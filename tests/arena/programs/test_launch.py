import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.helpers import ROOT, client, reference_program, variant_of

HUNL = ("--game", "hunl")


@pytest.mark.parametrize("transport", ["direct", "tcp"])
def test_a_program_that_calls_plays_as_call_does(transport, cli):
    options = (*HUNL, "--hands", 200, "--seed", 3, "--transport", transport)
    theirs, ours = (cli.json("match", "random", bot, *options) for bot in (client(), "call"))
    assert json.dumps(theirs).replace('"client"', '"call"') == json.dumps(ours)


@pytest.mark.slow
def test_a_greeting_may_take_longer_than_a_reply(cli):
    options = (*HUNL, "--hands", 2, "--t_response", 1100)
    assert cli.json("match", client("late"), "call", *options)["hands"] == 2


def test_a_match_over_loopback_reports_no_connections(cli, monkeypatch):
    monkeypatch.setattr("offtree.agent.client.scorecard.HANDS_BETWEEN_EVENTS", 2)
    status, _, err = cli("match", "random", "call", *HUNL, "--hands", 8, "--transport", "tcp")
    assert (status, re.findall("connected|playing|match over", err)) == (0, [])


def test_the_reference_example_player(cli):
    bot = f"cmd:{reference_program('example_player')} {ROOT / 'match_configs/hunl-1000.game'}"
    assert cli.json("match", "hunl-1000-fcpa", bot, "--hands", 2000)["fallbacks"] == 0
    assert cli.json("check", bot, "--game", "hunl-1000")["passed"]


def test_open_pure_cfrs_player(cli):
    if not (folder := os.environ.get("OPEN_PURE_CFR")):
        pytest.skip("set OPEN_PURE_CFR to the folder of its programs")
    # It takes a short deck for the lowest cards, as older dealers did, so it needs a full one.
    Path("g.game").write_text(variant_of("leduc", numSuits=4, numRanks=13).definition())
    solve = [f"{folder}/pure_cfr", "g.game", "leduc", "--max-walltime=2"]
    subprocess.run(solve, check=True, capture_output=True)
    bot = f"cmd:{folder}/pure_cfr_player {next(Path().glob('*.player'))}"
    result = cli.json("match", bot, "call", "--game", "g.game", "--hands", 4000, "--seed", 1)
    assert result["fallbacks"] == 0
    assert result["chips_per_hand"] > result["ci95_chips"]
