import pytest

from tests.helpers import solved, variant_of


@pytest.mark.parametrize(
    ("bets", "value"),
    [
        ("fchpda", -0.068605),
        ("fcpda", -0.063741),
        ("fchpa", -0.071135),
        ("fchda", -0.047226),
        ("fcha", -0.048185),
        ("fcpa", -0.065564),
        ("fcda", -0.026582),
        ("fca", -0.025456),
    ],
)
def test_values_of_leduc_12(bets, value):
    training = solved("leduc-12", bets=bets).training
    assert training["game_value"] == pytest.approx(value, abs=1e-5)
    assert 0 <= training["exploitability"] <= 2e-5


def test_values_of_other_games():
    assert solved("kuhn").training["game_value"] == pytest.approx(-1 / 18, abs=1e-6)
    assert solved("leduc").training["game_value"] == pytest.approx(-0.0856, abs=5e-5)
    deep = solved(variant_of("leduc-12", stack="400 400"), bets="fcpa", max_bets=2, iterations=4000)
    assert deep.training["game_value"] == pytest.approx(-0.071372, abs=5e-5)


@pytest.mark.slow
def test_value_of_leduc_with_every_bet_size():
    every_size = tuple(
        f"{chips}/{pot}" for chips in range(1, 7) for pot in range(2, 15 - 2 * chips + 1, 2)
    )
    strategy = solved(
        variant_of("leduc-12", stack="8 8"), bets=(*every_size, "all-in"), iterations=1500
    )
    assert strategy.tree.decision_nodes == 1112
    assert strategy.training["game_value"] == pytest.approx(-0.070871, abs=3e-5)


def test_buckets_cost_something_in_the_real_game():
    assert solved("kuhn", cards="3").training["exploitability"] < 1e-4
    assert solved("kuhn", cards="1").training["exploitability"] > 0.1
