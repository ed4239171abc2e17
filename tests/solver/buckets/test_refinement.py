import shutil
from pathlib import Path

import numpy as np
import pytest

from offtree.solver.betting.tree import Layout
from offtree.solver.buckets.refinement import (
    Refinement,
    entries_in_use,
    first_leaders,
    follow_leaders,
    share_out,
)
from offtree.solver.files.container import Container
from offtree.solver.files.strategy import load_strategy
from tests.helpers import DATA, solved, variant_of

GAME = variant_of("leduc-12", numRanks=13, numSuits=4)
SOLVE = ("solve", "--game", "g.game", "--method", "mccfr", "--cards", "none,40", "--threads", 1)


@pytest.fixture(autouse=True)
def game_file(tmp_path):
    (tmp_path / "g.game").write_text(GAME.definition())


@pytest.mark.parametrize("name", ["champion", "hunl-1000-fcpa"])
def test_groups_double_and_part_only_within_themselves(name):
    strategy = load_strategy(name)
    game, cards, counts = strategy.game, strategy.recipe.cards, strategy.bucket_counts
    refinement = Refinement(game, cards, strategy.cuts, decisions=100)
    leaders, iterations, groups = first_leaders(game, cards), 0, 8
    while iterations is not None:
        finer = refinement.finer(leaders, iterations)
        assert refinement.finer(finer, iterations) is None
        for round_, count in enumerate(counts):
            own = finer[round_, :count]
            assert len(set(own)) == (min(groups, count) if round_ else 169)
            assert np.array_equal(own[own], own)
            assert np.array_equal(leaders[round_, own], leaders[round_, :count])
        leaders, groups, iterations = finer, 2 * groups, refinement.next_at(iterations, 64)
        assert iterations in (None, 1000 * groups)
    assert entries_in_use(strategy.layout, leaders) == strategy.layout.entries


def test_a_group_shares_its_row_out_and_followers_copy_theirs():
    layout = Layout(np.array([[0, 8]]), np.array([[2, 0]]), 8)
    table, finer = np.array([6.0, 2, 0, 0, 0, 0, 0, 0]), np.array([[0, 0, 2, 2]])
    share_out(table, layout, np.zeros((1, 4), int), finer)
    assert table.tolist() == [3, 1, 0, 0, 3, 1, 0, 0]
    assert entries_in_use(layout, finer) == 4
    table[4] = 5
    follow_leaders(table, layout, finer)
    assert table.tolist() == [3, 1, 3, 1, 5, 1, 5, 1]


@pytest.mark.slow
def test_it_ends_as_well_as_a_solve_without_it():
    how = {"method": "mccfr", "cards": "none,x13", "iterations": 1_000_000}
    refined, plain = (solved(GAME, **how, refine=refine).training for refine in (True, False))
    assert refined["exploitability"] < 1.2 * plain["exploitability"]


@pytest.mark.slow
def test_it_learns_hold_em_sooner(cli):
    solve = ("solve", "--game", "hunl-1000", "--threads", 1)
    cli.json(*solve, "--iterations", 500_000, "-o", "refined")
    cli.json(*solve, "--iterations", 1_000_000, "-o", "plain", "--no-refine")
    result = cli.json("match", "./refined", "./plain", "--hands", 10**6, "--seed", 1, "--all-in-ev")
    assert result["mbb_per_hand"] > result["ci95_mbb"]


def test_a_resumed_solve_equals_an_unbroken_one(cli):
    cli.json(*SOLVE, "-o", "whole", "--iterations", 64_000)
    for iterations in (640, 19_200, 64_000):
        cli.json(*SOLVE, "-o", "parts", "--iterations", iterations, "--resume")
    assert np.array_equal(load_strategy("whole").weights, load_strategy("parts").weights)
    assert load_strategy("parts").recipe.refine
    assert Container(Path("parts"), "strategy").version == 1


def test_a_checkpoint_goes_on_as_it_began(cli):
    cli.json(*SOLVE, "-o", "s", "--iterations", 640, "--no-refine")
    assert Container(Path("s.checkpoint"), "checkpoint").version == 1
    assert "another setting of refine" in cli.refusal(*SOLVE, "-o", "s", "--resume", "--refine")
    cli.json(*SOLVE, "-o", "s", "--iterations", 1280, "--resume")
    cli.json(*SOLVE, "-o", "whole", "--iterations", 1280, "--no-refine")
    assert np.array_equal(load_strategy("whole").weights, load_strategy("s").weights)


def test_a_checkpoint_of_format_2_goes_on(cli):
    shutil.copy(DATA / "format-2/refined.saved", "s.checkpoint")
    assert Container(DATA / "format-2/refined.saved", "checkpoint").version == 2
    solve = ("solve", "--game", "leduc", "--method", "mccfr", "--cards", "none,x4", "-o", "s")
    assert cli.json(*solve, "--resume", "--iterations", 1)["iterations"] == 640
    result = cli.json(*solve, "--resume", "--iterations", 500_000, "--threads", 1)
    assert result["game_value"] == pytest.approx(-0.0856, abs=0.02)
