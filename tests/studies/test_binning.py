import pytest


def test_three_hands_in_three_bins_are_kuhn_poker(cli):
    study = cli.json("study", "binning", "--hands", 3, "--bins", 1, 3)
    blind, whole = study["ranked"]
    assert list(whole.values()) == pytest.approx([3, -1 / 18, 1 / 18, 0], abs=1e-9)
    assert blind["exploitability"] > 0.1
    assert study["potential"][1]["exploitability"] < study["potential"][0]["exploitability"]
