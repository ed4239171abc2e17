import pytest


@pytest.mark.slow
def test_the_study_finds_soft_below_hard_in_all_16_cells(cli):
    study = cli.json("study", "translation", "--hands", 20_000, "--plot", "mappings.png")
    cells = [
        pair
        for row in study["table_2"].values()
        for pair in zip(row["soft"], row["hard"], strict=True)
    ]
    assert [soft < hard for soft, hard in cells] == [True] * 16
    assert list(study["table_1"]) == list(study["paper"]["table_1"])
