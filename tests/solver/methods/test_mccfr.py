import pytest

from tests.helpers import solved, variant_of


@pytest.mark.parametrize(
    ("game", "value", "within"), [("kuhn", -1 / 18, 0.002), ("leduc", -0.0856, 0.015)]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_mccfr_reaches_the_same_values(game, value, within, threads):
    training = solved(game, threads, method="mccfr", iterations=3_000_000).training
    assert training["game_value"] == pytest.approx(value, abs=within / 4)
    assert training["exploitability"] < within * threads  # threads do not repeat exactly


def test_both_solvers_agree_with_two_hole_cards_and_unequal_stacks():
    game = variant_of(
        "leduc-12", numHoleCards=2, numRanks=4, stack="7 15", blind="2 1", firstPlayer="2 1"
    )
    exact, sampled = (
        solved(game, iterations=500),
        solved(game, method="mccfr", iterations=2_000_000),
    )
    assert exact.training["exploitability"] < 0.001
    assert sampled.training["game_value"] == pytest.approx(exact.training["game_value"], abs=0.005)


def test_pruning_still_learns_a_small_game_though_less_well():
    pruned, whole = (
        solved("leduc-12", method="mccfr", iterations=1_000_000, prune=prune).training
        for prune in (True, False)
    )
    assert pruned["game_value"] == pytest.approx(-0.065564, abs=0.02)
    assert whole["exploitability"] < pruned["exploitability"] < 0.15
