import re
import signal
from pathlib import Path

import pytest

from offtree.agent.keys import key_from_seed
from tests.arena.programs.pids import started
from tests.helpers import client, is_gone, start, wait_until

HUNL = ("--game", "hunl")


def test_it_is_restarted_told_no_secret_and_cleaned_up(cli):
    bot = client("tell", "child", "detach", "$HOME;", "a b")
    cli.text("match", bot, "call", *HUNL, "--hands", 4, "--seed", 987654321, "--log", "m.log")
    assert len(set(started())) == 6
    wait_until(lambda: all(map(is_gone, started())), 5)
    told = Path("m.log.a-client.1.txt").read_text()
    assert "'$HOME;', 'a b', '127.0.0.1'" in told
    assert "} True" in told
    assert not re.search(f"987654321|{key_from_seed(987654321, 'a0').hex()}", told)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_a_hung_program_does_not_outlive_offtree(number, cli):
    with start(
        "match", client("hang", "child", "detach"), "call", *HUNL, "--log", "m.log"
    ) as match:
        wait_until(lambda: len(started()) == 3)
        match.send_signal(number)
        assert "Traceback" not in match.communicate()[1]
    wait_until(lambda: all(map(is_gone, started())), 5)


@pytest.mark.parametrize("detach", ["", "setsid", "setsid -f env -i"])
@pytest.mark.slow
def test_a_start_script_may_leave_its_bot_in_the_background(detach, cli):
    bot = f'{detach} {client("child")[4:]} "$@"'
    Path("go.sh").write_text(f"#!/bin/sh\n(sleep 0.2; {bot}) >>m.log.go.txt 2>&1 &\n")
    Path("go.sh").chmod(0o755)
    assert cli.json("match", "cmd:./go.sh", "call", *HUNL, "--hands", 4)["hands"] == 4
    assert len(started()) == 4
    assert all(map(is_gone, started()))


def test_a_file_that_cannot_be_run_is_explained(cli):
    Path("go.sh").write_text("no first line names a shell")
    Path("go.sh").chmod(0o755)
    refusal = cli.refusal("match", "cmd:./go.sh", "call", *HUNL, "--hands", 4, status=1)
    assert "could not be started: Exec format error" in refusal
