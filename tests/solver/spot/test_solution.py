import json

import pytest

import offtree
from offtree import spot
from tests.helpers import DATA

SPOTS = json.loads((DATA / "spots.json").read_text())["spots"]
POLAR = {"board": "Ks9h5d2c7h", "oop": "AA,33", "ip": "QQ", "pot": 100, "stack": 100}


@pytest.mark.parametrize(
    "known",
    [
        pytest.param(s, id=s["name"], marks=[pytest.mark.slow] * ("flop" in s["name"]))
        for s in SPOTS
    ],
)
@pytest.mark.parametrize("low_memory", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_values_are_those_of_postflop_solver(known, low_memory):
    names = {"oop": "oop_range", "ip": "ip_range", "stack": "effective_stack", "bets": "bet_sizes"}
    names |= {"raises": "raise_sizes", "board": "board", "pot": "pot"}
    keys = {ours: known[theirs] for ours, theirs in names.items()}
    solved = spot(accuracy=0.1, low_memory=low_memory, **keys)
    assert solved._reading.solution.count_lines() == known["betting_lines"]
    assert (solved._reading.spot.ranges > 0).sum(axis=1).tolist() == known["combos"]
    (low, high), (their_low, their_high) = solved.oop_value_bounds, known["oop_value_bounds"]
    assert max(low, their_low) <= min(high, their_high)
    assert 0 < solved.exploitability_percent <= 0.1
    assert low <= solved.oop_ev <= high
    assert solved.oop_equity == pytest.approx(known["oop_equity"], abs=1e-5)


@pytest.mark.parametrize(("pot", "stack"), [(100, 100), (101, 50), (3, 9)])
def test_nuts_or_air_against_a_bluff_catcher(pot, stack):
    """The caller calls pot / (pot + bet), and the bettor bluffs bet / (pot + bet) of its air."""
    solved = spot(**POLAR | {"pot": pot, "stack": stack}, bets="none", accuracy=0.001)
    bluffs = stack / (pot + stack)
    assert solved.oop_ev == pytest.approx(pot * (1 + bluffs) / 2, rel=1e-3)
    assert solved.strategy("all-in")["QsQh"]["call"] == pytest.approx(1 - bluffs, abs=0.01)
    assert solved.strategy()["3s3h"][f"all-in {stack}"] == pytest.approx(bluffs, abs=0.01)


def test_a_caller_that_is_locked_to_fold_loses_the_whole_pot():
    solved = spot(**POLAR, bets="none", accuracy=0.01, lock={"line": "all-in", "fold": "all"})
    assert solved.oop_ev == pytest.approx(100, abs=0.1)
    assert solved.range("all-in").split(",")[-1] == "33"  # aces win as much by a check


@pytest.mark.parametrize("board", ["Ks9s5s2s", pytest.param("Qh8h3h", marks=pytest.mark.slow)])
def test_tables_of_all_ins_give_the_values_of_dealing_every_river(board, monkeypatch):
    keys = POLAR | {"board": board, "oop": "AA,QQ,A5s,76s", "ip": "AQ,TT,98s", "iterations": 2}
    found = []
    for room in (0, 1000):
        monkeypatch.setattr("offtree.solver.subgame.footprint._ROOM_FOR_ALL_INS", room)
        solved = spot(**keys, accuracy=0.001)
        assert bool(solved._reading.solution.subgame._footprint._all_in_floats) == bool(room)
        found.append([by_action["call"] for by_action in solved.action_values("a").values()])
    assert found[0] == pytest.approx(found[1], abs=1e-2)


def test_low_memory_nearly_halves_a_turn_and_is_kept_in_its_file(tmp_path):
    keys = POLAR | {"board": "Ks9h5d2c", "oop": "22+,AT+", "ip": "JJ-55,KT+", "stack": 900}
    whole, low = (spot(**keys, low_memory=flag, iterations=6) for flag in (False, True))
    assert low.memory_bytes < 0.6 * whole.memory_bytes
    spot(**keys, low_memory=True, iterations=3).save(tmp_path / "s")
    assert spot(tmp_path / "s", iterations=6).oop_ev == pytest.approx(low.oop_ev, abs=0.01)
    assert spot(tmp_path / "s", iterations=4, low_memory=False).memory_bytes == whole.memory_bytes
    with pytest.raises(offtree.InputError, match=r"needs an accuracy of 0\.05% or more"):
        spot(**keys, low_memory=True, accuracy=0.01)


@pytest.mark.parametrize("low_memory", [False, True])
def test_a_lock_on_a_later_street_holds_on_every_card(low_memory):
    lock = {"line": "check,check", "all-in": "AA:0.25"}
    solved = spot(**POLAR | {"board": "Ks9h5d2c"}, bets="none", lock=[lock], low_memory=low_memory)
    for river in ("7h", "Ad", "2s"):
        chances = solved.strategy(f"check check {river}")
        assert chances["AsAh"] == pytest.approx({"check": 0.75, "all-in 100": 0.25})
        assert chances["3s3h"]["check"] == 1


def test_sizes_differ_by_street_and_player():
    sizes = {"bets": "50%", "ip_bets": [0.25, 1], "river_bets": "none", "oop_river_bets": 2}
    keys = POLAR | {"board": "Ks9h5d2c", "stack": 1000, "raises": "0.01", "iterations": 1}
    solved = spot(**keys, **sizes, all_in=False, max_bets=2)
    offered = {
        "": ["check", "bet 50"],
        "x": ["check", "bet 25", "bet 100"],
        "bet 50": ["fold", "call", "raise 100"],
        "b50, raise to 100": ["fold", "call"],
        "b50 c 7h": ["check", "bet 400"],
        "b50 c 7h x": ["check"],
    }
    assert {line: solved._reading.decision(line).actions for line in offered} == offered


def test_a_spot_that_will_not_fit_is_refused_before_it_is_allocated(monkeypatch):
    monkeypatch.setattr("offtree.support.memory.available_bytes", lambda: 100)
    with pytest.raises(offtree.InputError, match=r"this spot needs .* of memory"):
        spot(**POLAR)


def test_a_hand_with_next_to_no_weight_spoils_no_value():
    solved = spot(**POLAR | {"oop": "AA,33,KK:1e-40"}, bets="none", accuracy=0.01)
    assert solved.oop_ev == pytest.approx(75, abs=0.05)
