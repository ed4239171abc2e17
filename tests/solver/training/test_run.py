import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from offtree.solver.files.container import Container
from offtree.solver.files.strategy import load_strategy
from offtree.solver.training import run
from offtree.support.files import claiming
from tests.helpers import DATA, start

SAMPLED = ("solve", "--game", "leduc-12", "--method", "mccfr", "--threads", 1, "-o", "s")


@pytest.mark.parametrize("method", ["cfr", "mccfr"])
def test_a_checkpoint_of_format_1_goes_on(method, cli):
    shutil.copy(DATA / f"format-1/{method}.saved", "s.checkpoint")
    before = Container(DATA / f"format-1/{method}.saved", "checkpoint").header["iterations"]
    solve = ("solve", "--game", "leduc", "--method", method, "-o", "s", "--resume")
    result = cli.json(*solve, "--iterations", before + 1)
    assert result["iterations"] == before + 1
    assert result["game_value"] == pytest.approx(-0.0856, abs=0.005)


@pytest.mark.parametrize(("method", "half"), [("cfr", 50), ("mccfr", 6400)])
def test_a_resumed_solve_equals_an_unbroken_one(method, half, cli):
    solve = ("solve", "--game", "leduc", "--method", method, "--threads", 1)
    cli.json(*solve, "-o", "whole", "--iterations", 2 * half)
    cli.json(*solve, "-o", "parts", "--iterations", half)
    cli.json(*solve, "-o", "parts", "--iterations", 2 * half, "--resume")
    assert np.array_equal(load_strategy("whole").weights, load_strategy("parts").weights)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_killed_solve_keeps_the_old_file_and_goes_on(how, cli, tmp_path):
    (tmp_path / "s").write_text("the old strategy")
    with start(*SAMPLED, "--seconds", 200, "--checkpoint-every", 0.01) as solve:
        while not (tmp_path / "s.checkpoint").exists() and solve.poll() is None:
            time.sleep(0.02)
        solve.send_signal(how)
        err = solve.communicate()[1]
    if how == signal.SIGINT:
        assert solve.returncode == 130
        assert "--resume" in err.splitlines()[-1]
    assert (tmp_path / "s").read_text() == "the old strategy"
    saved = Container(tmp_path / "s.checkpoint", "checkpoint").header["iterations"]
    assert "add --resume" in cli.refusal(*SAMPLED)
    assert "another setting of bets" in cli.refusal(*SAMPLED, "--resume", "--bets", "fca")
    assert cli.json(*SAMPLED, "--resume", "--iterations", 1)["iterations"] == saved > 1
    assert not list(tmp_path.glob("*.partial"))


def test_two_solves_cannot_share_an_output(cli, tmp_path):
    with claiming(tmp_path / "s", "solve"):
        assert "another solve" in cli.refusal(*SAMPLED, status=1)
    assert not list(tmp_path.glob("*.lock"))


KUHN = ("solve", "--game", "kuhn", "-o", "k.strategy", "--iterations")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def signal_during(monkeypatch, owner, name, number):
    original = getattr(owner, name)

    def signalled(*arguments):
        os.kill(os.getpid(), number)
        return original(*arguments)

    monkeypatch.setattr(owner, name, signalled)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_preparations_and_changes_no_file(number, cli, monkeypatch):
    cli.json(*KUHN, 100)
    before = files()
    signal_during(monkeypatch, run, "find_cuts", number)
    monkeypatch.setattr(run, "assemble_buckets", lambda *_: pytest.fail("it went on preparing"))
    assert "stopped while preparing" in cli.refusal(*KUHN, 100, status=130)
    assert files() == before


def test_a_solve_that_is_stopped_early_loses_nothing_of_the_last_one(cli, monkeypatch):
    cli.json(*KUHN, 100)
    before = files()
    with monkeypatch.context() as patch:
        signal_during(patch, run.Cfr, "iterate", signal.SIGINT)
        status, _, err = cli(*KUHN, 100)
    assert status == 130
    assert "kept as k.old1.strategy and k.old1.strategy.checkpoint" in err
    assert files()["k.strategy"] == before["k.strategy"]
    assert cli.json(*KUHN, 5, "--resume")["iterations"] == 5
    kept = {name.replace(".old1", ""): data for name, data in files().items() if "old" in name}
    assert kept == before
    old = ("-o", "k.old1.strategy", "--resume")
    assert cli.json(*KUHN, 1, *old)["iterations"] == 100


def test_only_as_much_training_of_the_same_recipe_replaces_a_solve_outright(cli):
    for options in ([100], [100], [200, "--checkpoint-every", 1e-9], [300, "--resume"]):
        cli.json(*KUHN, *options)
        assert files().keys() == {"k.strategy", "k.strategy.checkpoint"}
    cli.json(*KUHN, 20)
    cli.json(*KUHN, 400, "--seed", 1)
    Path("k.strategy.checkpoint").unlink()
    cli.json(*KUHN, 10, "--seed", 1, "--resume")
    names = ("k.old1", "k.old2", "k.old3", "k")
    trained = [load_strategy(f"{name}.strategy").training["iterations"] for name in names]
    assert trained == [300, 20, 400, 10]
