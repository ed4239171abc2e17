import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from offtree.agent.keys import key_from_seed
from tests.helpers import ROOT, client, is_gone, reference_program, start, variant_of, wait_until

HUNL = ("--game", "hunl")


def started():
    """The process IDs that the programs have printed."""
    text = "".join(path.read_text() for path in Path().glob("m.log.*.txt"))
    return [int(pid) for pid in re.findall(r"started (\d+)", text)]


@pytest.mark.parametrize("transport", ["direct", "tcp"])
def test_a_program_that_calls_plays_as_call_does(transport, cli):
    options = (*HUNL, "--hands", 200, "--seed", 3, "--transport", transport)
    theirs, ours = (cli.json("match", "random", bot, *options) for bot in (client(), "call"))
    assert theirs | {"bots": 0} == ours | {"bots": 0}


def test_it_is_restarted_told_no_secret_and_cleaned_up(cli, monkeypatch):
    monkeypatch.setenv("OFFTREE_BOT_KEY", "inherited")
    bot = client("tell", "child", "$HOME;", "a b")
    cli.text("match", bot, "call", *HUNL, "--hands", 4, "--seed", 987654321, "--log", "m.log")
    assert len(set(started())) == 4
    wait_until(lambda: all(map(is_gone, started())), 5)
    told = Path("m.log.a-client.1.txt").read_text()
    assert "'$HOME;', 'a b', '127.0.0.1'" in told
    assert "} True" in told
    assert not re.search(f"987654321|inherited|{key_from_seed(987654321, 'a0').hex()}", told)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_hung_program_does_not_outlive_offtree(number, cli):
    with start("match", client("hang", "child"), "call", *HUNL, "--log", "m.log") as match:
        wait_until(lambda: len(started()) == 2)
        match.send_signal(number)
        assert "Traceback" not in match.communicate()[1]
    wait_until(lambda: all(map(is_gone, started())), 5)


@pytest.mark.parametrize(
    ("flaw", "reason", "hands"),
    [
        ("dead", "ended before it connected (exit status 1; last output 'no licence')", 0),
        ("absent", "did not connect in 1 s", 0),
        ("rude", "sent 'HELLO' in place of VERSION:2.0.0", 0),
        ("crash", "closed its connection, in hand 3 of half 1 (exit status 1; last output 'Ru", 3),
        ("hang", "ran out of time, in hand 3", 3),
        ("flood", "printed more than 16 MB", 3),
        ("babble", "sent more than 10,000 lines with no answer", 3),
    ],
)
def test_a_failure_is_explained_and_the_finished_hands_are_kept(flaw, reason, hands, cli):
    limit = {"absent": ("--start_timeout", 1000), "hang": ("--t_response", 1000)}.get(flaw, ())
    options = (*HUNL, "--hands", 20, "--log", "m.log", *limit)
    assert f"client {reason}" in cli.refusal("match", "call", client(flaw), *options, status=1)
    assert Path("m.log").read_text().count("STATE") == hands
    assert Path("m.log.b-client.1.txt").stat().st_size <= 16_020_000
    assert all(map(is_gone, started()))


def test_a_start_script_may_leave_its_bot_in_the_background(cli):
    Path("go.sh").write_text(f'#!/bin/sh\n(sleep 0.2; {client()[4:]} "$@") >/dev/null 2>&1 &\n')
    Path("go.sh").chmod(0o755)
    assert cli.json("match", "cmd:./go.sh", "call", *HUNL, "--hands", 4)["hands"] == 4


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
