"""Chance models, and the linear program that takes any of them."""

import pytest

from tests.helpers import solved, variant_of

SHORT_RHODE_ISLAND = variant_of("rhode-island", numRanks=3, maxRaises="1 1 1")


@pytest.mark.parametrize(
    ("game", "bets", "value"),
    [
        ("kuhn", None, -1 / 18),
        ("leduc", None, -0.085606),
        ("leduc-12", "fchpda", -0.068605),
        ("leduc-12", "fcpa", -0.065564),
        ("leduc-12", "fca", -0.025456),
    ],
)
def test_the_linear_program_finds_the_exact_values(game, bets, value):
    training = solved(game, bets=bets, method="lp").training
    assert training["game_value"] == pytest.approx(value, abs=2e-6)
    assert training["exploitability"] < 2e-5


@pytest.mark.parametrize("cards", ["none", "3,x2,x1"])
@pytest.mark.slow
def test_the_three_methods_agree_with_three_rounds_and_suits(cards):
    lp, cfr, mccfr = (
        solved(SHORT_RHODE_ISLAND, cards=cards, method=method, iterations=count).training
        for method, count in (("lp", 1), ("cfr", 1000), ("mccfr", 2_000_000))
    )
    assert cfr["game_value"] == pytest.approx(lp["game_value"], abs=0.001)
    assert mccfr["game_value"] == pytest.approx(lp["game_value"], abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--game", "rhode-island"), "the linear program would have"),
        (("--game", "hunl"), "too large for the method lp"),
        (("--game", "leduc", "--cards", "2,2"), "needs perfect recall"),
    ],
)
def test_a_linear_program_out_of_reach_is_refused(options, message, cli):
    assert message in cli.refusal("solve", *options, "--method", "lp", "-o", "s")
