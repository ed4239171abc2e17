import pytest

from offtree.agent.bots.prober import Prober
from offtree.agent.compiled.builtin import strategy_player
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from offtree.solver.files.strategy import load_strategy


@pytest.fixture(scope="module")
def fcpa():
    return load_strategy("hunl-1000-fcpa")


def findings(strategy, how, hands, seed):
    match = Match(
        (Prober(strategy.game), strategy_player(how, strategy, how, True)), 2 * hands, seed
    )
    return play_match(match).findings["prober"]


@pytest.mark.parametrize(("bets", "boundary"), [("fcpa", 63), ("fc75pa", 54), ("fc125pa", 70)])
@pytest.mark.slow
def test_the_prober_finds_a_hard_boundary_in_100_hands(bets, boundary):
    strategy = load_strategy(f"hunl-1000-{bets}")
    found = [
        half["boundary"] for seed in range(8) for half in findings(strategy, "hard", 100, seed)
    ]
    assert sum(size == pytest.approx(boundary, rel=0.1) for size in found) >= 13  # of 16


@pytest.mark.parametrize("how", ["soft", "harmonic"])
@pytest.mark.slow
def test_the_prober_reports_no_boundary_where_there_is_none(how, fcpa):
    assert all(
        half["boundary"] is None for seed in range(3) for half in findings(fcpa, how, 200, seed)
    )


@pytest.mark.slow
def test_the_prober_exploits_what_it_finds(fcpa):
    rate = play_match(
        Match((Prober(fcpa.game), strategy_player("hard", fcpa, "hard", True)), 4000, 1)
    ).rate
    assert rate.chips_per_hand - rate.ci95_chips > 5
