from pathlib import Path

import pytest


def test_a_dry_run_states_the_size_and_writes_nothing(cli):
    result = cli.json("solve", "hunl-1000-fcpa", "--dry-run", "-o", "s")
    assert (result["decision_nodes"], result["entries"], result["method"]) == (
        2576,
        19_437_197,
        "mccfr",
    )
    assert result["memory_bytes"] > 12 * result["entries"]
    assert not list(Path().iterdir())


def test_solve_then_inspect_then_advise(cli):
    assert "-0.05555" in cli.text("solve", "--game", "kuhn", "-o", "k")
    header = cli.json("inspect", "k")
    assert (header["format_version"], header["game_name"], list(header["first_action"])) == (
        1,
        "kuhn",
        ["A", "K", "Q"],
    )
    assert cli.json("advise", "k", "MATCHSTATE:1:0:r:|Ks")["actions"] == pytest.approx(
        {"f": 2 / 3, "c": 1 / 3}, abs=1e-3
    )


@pytest.mark.slow
def test_hold_em_is_solved_by_mccfr_on_threads(cli):
    solve = ("solve", "--game", "hunl-1000", "--cards", "none,8,8,8", "--threads", 2, "-o", "s")
    assert cli.json(*solve, "--iterations", 500_000)["iterations"] == 500_000
    result = cli.json("match", "s", "call", "--hands", 100_000, "--seed", 1)
    assert result["mbb_per_hand"] > 2 * result["ci95_mbb"]
