from dataclasses import replace

import pytest

from offtree.solver.files.recipe import load_recipe
from offtree.studies import bet_sizes
from offtree.studies.bet_sizes import HAND_MADE, hand_made_bets


def test_the_hand_made_abstractions_have_the_entries_of_table_2():
    recipe, counts = load_recipe(None, {"game": "hunl"}), [5, 25, 125, 625]
    made = (replace(recipe, bets=hand_made_bets(recipe.bets, 0, name)) for name in HAND_MADE)
    entries = [one.grow_tree().count_entries(counts) for one in (recipe, *made)]
    assert entries == [1_478_885, 3_173_335, 3_172_135, 3_150_135, 2_840_135, 8_177_385]


@pytest.mark.slow
def test_the_study_sets_its_gains_beside_the_papers(cli, monkeypatch):
    monkeypatch.setattr(bet_sizes, "LEDUC", bet_sizes.LEDUC[:1])
    rows = cli.json("study", "bet-sizes", "--quick")["gains"]
    assert [row["paper"] for row in rows] == [0.12, 0.077]
    assert all(row["pot-sized"] < row["lower"] <= row["upper"] for row in rows)
