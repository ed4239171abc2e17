import json
import shutil
import signal
from pathlib import Path

import pytest

from offtree.arena.runs.journal import Journal
from tests.helpers import DATA, client, start, wait_until

LEARNER = """
class Bot:
    won = 0

    def act(self, state):
        return "raise" if state.min_raise and self.won % 3 else "call"

    def hand_over(self, state):
        self.won += state.winnings
"""


def ways(leduc_file):
    Path("learner.py").write_text(LEARNER)
    soft = f"{leduc_file}:soft"
    return {
        "compiled": (soft, "random"),
        "tcp": (soft, "random", "--transport", "tcp"),
        "aivat": (soft, "learner.py:Bot", "--aivat"),
        "prober": ("prober", soft, "--all-in-ev"),
        "program": (soft, client("leduc"), "--no-duplicate"),
    }


@pytest.mark.parametrize("way", ["compiled", "tcp", "aivat", "prober", "program"])
def test_a_match_that_is_interrupted_and_lengthened_is_the_unbroken_one(
    way, cli, leduc_file, monkeypatch
):
    match, add, added = ("match", *ways(leduc_file)[way], "--seed", 3), Journal.add, []
    whole = cli.json(*match, "--hands", 60, "--log", "whole.log")

    def add_three(journal, record):
        add(journal, record)
        if len(added) == 2:
            signal.raise_signal(signal.SIGINT)
        added.append(record)

    monkeypatch.setattr("offtree.arena.match.dealt.compiled.DEALS_A_JOB", 4)
    monkeypatch.setattr("offtree.arena.match.dealt.sitting._SECONDS_A_BLOCK", -1)
    monkeypatch.setattr(Journal, "add", add_three)
    saved = ("--out", "run", "--log", "m.log")
    status, out, _ = cli(*match, *saved, "--hands", 40, "--json")
    partial = json.loads(out)
    assert (status, partial["partial"]) == (130, True)
    assert partial["duplicate"] == (way != "program")
    assert 0 < partial["hands"] <= cli.json("score", "m.log")["hands"] < 40
    shorter = cli.json(*match, *saved, "--hands", 40)
    assert shorter["hands"] == 40
    assert cli.json(*match, *saved, "--hands", 60) == whole
    assert Path("m.log").read_text() == Path("whole.log").read_text()
    assert sum(record["lines"].count(b"\n") for record in added) == 60
    assert cli.json(*match, *saved, "--hands", 40) == shorter


def test_hands_cannot_be_lowered_into_the_middle_of_a_saved_block(cli):
    match = ("match", "random", "call", "--game", "kuhn", "--out", "run", "--hands")
    cli.json(*match, 60)
    assert "raise --hands" in cli.refusal(*match, 40)


@pytest.mark.slow
def test_a_match_goes_on_after_it_is_killed(cli):
    Path("slow.py").write_text("import time\ndef bot(state):\n time.sleep(0.01)\n return 'call'")
    match = ("match", "random", "slow.py:bot", "--game", "kuhn", "--out", "run")
    with start(*match, "--hands", 10**6) as process:
        wait_until(lambda: next(Journal(Path("run/match.journal")).read(), None))
        assert "another run" in cli.refusal(*match, status=1)
        process.kill()
    resumed = cli.json(*match, "--hands", 400)
    plain = cli.json(
        "match", "random", "call", *match[3:5], "--hands", 400, "--seed", resumed["seed"]
    )
    assert resumed["by_ending"] == plain["by_ending"]


@pytest.mark.parametrize("name", ["match", "exploit"])
def test_folders_of_format_1_still_open(name, cli):
    shutil.copytree(DATA / "runs-1" / name, "run")
    command = {
        "match": ("match", "random", "call", "--aivat"),
        "exploit": ("exploit", "random", "--method", "lbr"),
    }[name] + ("--game", "kuhn")
    [journal] = Path("run").glob("*.journal")
    saved = journal.read_bytes()
    for hands in (8, 12):
        fresh = cli.json(*command, "--hands", hands, "--seed", 1)
        status, out, err = cli(*command, "--hands", hands, "--out", "run", "--json")
        assert (status, "warning" in err) == (0, False)
        assert json.loads(out)["ci95_mbb"] == pytest.approx(fresh["ci95_mbb"], rel=1e-4)
        assert journal.read_bytes().startswith(saved)
        assert (journal.read_bytes() == saved) == (hands == 8)
