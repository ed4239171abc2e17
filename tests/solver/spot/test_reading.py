import numpy as np
import pytest

from offtree import spot
from offtree.solver.cards.boards import unblocked_reach
from offtree.solver.spot.config import holdem

POLAR = {"board": "Ks9h5d2c7h", "oop": "AA,33", "ip": "QQ", "pot": 100, "stack": 100}
FLOP = {"board": "Ks9s5s", "oop": "AA,QJs,76s", "ip": "KQs,TT", "pot": 10, "stack": 30}


@pytest.fixture(scope="module")
def flop():
    """Three suits are alike on it."""
    return spot(**FLOP, max_bets=2, iterations=40)


def test_the_values_of_nuts_air_and_a_bluff_catcher():
    solved = spot(**POLAR, bets="none", accuracy=0.001)
    first, caught = solved.action_values(), solved.action_values("all-in")
    assert first["AsAh"] == pytest.approx({"check": 100, "all-in 100": 150}, abs=1)
    assert first["3s3h"] == pytest.approx({"check": 0, "all-in 100": 0}, abs=1)
    assert caught["QsQh"] == pytest.approx({"fold": 0, "call": 0}, abs=1)


def test_the_first_decisions_values_add_up_to_the_spots(flop):
    assert flop._reading.decision("").mean_value() == pytest.approx(flop.oop_ev, abs=0.01)


@pytest.mark.parametrize("line", ["b5", "b5c/2h", "xx/2d/xb5", "b5c/2c/xx/3h", "xx/As/b5c/Jd/xb10"])
def test_any_line_agrees_with_a_pass_over_the_whole_solve(flop, line):
    reading = flop._reading
    decision, point = reading.decision(line), reading.lines.to_decision(line).end
    solution, held = reading.solution, decision.weights > 0
    chances = solution.subgame.strategy(point.node, point.board)
    assert decision.chances[:, held] == pytest.approx(chances[:, held], abs=1e-5)
    others = unblocked_reach(holdem(), decision.ranges[1 - decision.seat])[held]
    least, most = (
        solution.in_chips(
            solution.subgame.values(decision.seat, point.node, point.board, respond)[held] / others
        )
        for respond in (False, True)
    )
    values = (decision.chances * decision.values).sum(axis=0)[held]
    assert values == pytest.approx(least, abs=0.05)
    assert np.all(decision.values.max(axis=0)[held] <= most + 0.05)


def test_a_fold_costs_what_has_been_put_in_since_the_start(flop):
    folds = [values["fold"] for values in flop.action_values("b5c/2h/xx/3d/xb10").values()]
    assert folds == pytest.approx([-5] * len(folds), abs=1e-3)


def test_a_hand_that_no_opponent_meets_has_no_value():
    turn = POLAR | {"board": "Ks9h5d2c", "oop": "AsAh"}
    solved = spot(**turn, lock={"check": "all"})
    assert set(solved.action_values("all-in")["QsQh"].values()) == {None}
    assert set(solved.action_values("b50c/7d/x")["QsQh"].values()) == {None}
    assert solved.action_values("xx/As") == {}
