"""Folders that the last release with the earlier formats wrote."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import DATA

COMMANDS = {
    "python": ("match", "mine.py:Learner", "s.strategy"),
    "program": ("match", "cmd:bin/bot leduc", "s.strategy"),
    "ranges": ("match", "s.strategy", "plus-minus", "--over-ranges"),
}


@pytest.fixture(autouse=True)
def _bots(cli):
    shutil.copytree(DATA / "runs-1/bots", ".", dirs_exist_ok=True)
    shutil.copy(DATA / "format-1/sample.strategy", "s.strategy")
    shutil.copy(DATA / "client.py", ".")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_saved_match_goes_on_to_the_result_of_an_unbroken_one(name, cli):
    shutil.copytree(DATA / "runs-1" / name, "run")
    [journal] = Path("run").glob("*.journal")
    saved = journal.read_bytes()
    assert cli.json(*COMMANDS[name], "--out", "run", "--hands", 20)["hands"] == 20
    assert journal.read_bytes() == saved
    longer = cli.json(*COMMANDS[name], "--out", "run", "--hands", 30)
    unbroken = cli.json(*COMMANDS[name], "--seed", 1, "--hands", 30)
    assert longer["ci95_mbb"] == pytest.approx(unbroken["ci95_mbb"], rel=1e-4)
    assert journal.read_bytes().startswith(saved)


def test_a_saved_best_response_is_not_worked_out_again(cli):
    shutil.copytree(DATA / "runs-1/exact", "run")
    saved = Path("run/exact.journal").read_bytes()
    exact = ("exploit", "s.strategy:soft", "--method", "exact")
    found = cli.json(*exact, "--out", "run")["best_response"]
    assert found == pytest.approx(cli.json(*exact)["best_response"])
    assert Path("run/exact.journal").read_bytes() == saved


def test_a_tournament_with_a_program_opens_until_that_changes(cli):
    shutil.copytree(DATA / "format-2/program-tournament", ".", dirs_exist_ok=True)
    matches, tournament = list(Path("out/matches").iterdir()), ("tournament", "t.toml", "-o", "out")
    for _ in range(2):  # the first run brings the folder up to date
        assert "to_play=0" in cli(*tournament)[2]
        assert list(Path("out/matches").iterdir()) == matches
    Path("bin/bot").write_text("#!/bin/sh\n")
    assert "'bin/bot' of the bot 'program' has changed" in cli.refusal(*tournament)
