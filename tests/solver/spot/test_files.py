import random

import pytest

from offtree import InputError, spot
from offtree.solver.files.container import Container, write_container
from tests.helpers import DATA

TURN = {"board": "Ks9s5s2s", "oop": "AA,QJs,76s", "ip": "KQs,TT", "pot": 5.5, "stack": 20}
FLOP = {"board": "Ks9h5d", "oop": "AA,76s", "ip": "KQs,TT", "pot": 10, "stack": 40}
LINES = ("", "xb2.75", "xx/7d", "b50%c/7h/xa")


def answers(solved, lines=LINES):
    return [
        number
        for line in lines
        for table in (solved.strategy(line), solved.action_values(line))
        for by_action in table.values()
        for number in by_action.values()
    ]


def test_a_saved_spot_answers_as_the_solve_did(tmp_path):
    lock = {"line": "check,check", "all-in": "AA:0.25"}
    solved = spot(**TURN, raises="2.5x", lock=[lock])
    solved.save(tmp_path / "s")
    opened = spot(tmp_path / "s")
    assert opened == solved
    assert answers(opened) == pytest.approx(answers(solved), abs=1e-4)
    assert opened.strategy("xx/7d")["AsAh"]["all-in 20"] == pytest.approx(0.25)


def test_without_the_river_it_is_small_and_solves_each_river_when_asked(tmp_path):
    solved = spot(**TURN, accuracy=0.05)
    solved.save(tmp_path / "whole")
    solved.save(tmp_path / "small", river=False)
    assert (tmp_path / "small").stat().st_size < (tmp_path / "whole").stat().st_size / 10
    opened = spot(tmp_path / "small")
    assert answers(opened, LINES[:2]) == pytest.approx(answers(solved, LINES[:2]), abs=1e-4)
    values = [each._reading.decision("xx/7d").mean_value() for each in (opened, solved)]
    assert values[0] == pytest.approx(values[1], abs=0.02)


@pytest.mark.parametrize(
    ("keys", "packs"), [(TURN, False), pytest.param(FLOP, True, marks=pytest.mark.slow)]
)
def test_going_on_gives_what_one_solve_does(keys, packs, tmp_path):
    begun = spot(**keys, accuracy=0.05, iterations=5)
    begun.save(tmp_path / "s")
    ended, whole = spot(tmp_path / "s", iterations=9), spot(**keys, accuracy=0.05, iterations=9)
    assert ended._reading.solution.subgame.packs == packs
    assert ended.oop_value_bounds == pytest.approx(whole.oop_value_bounds, rel=1e-5)
    finer = spot(tmp_path / "s", iterations=9, accuracy=0.001)  # and so in 32 bits
    assert finer.oop_value_bounds == pytest.approx(whole.oop_value_bounds, rel=1e-3)


def test_the_first_version_of_the_format_opens():
    opened = spot(DATA / "format-1/turn.spot")
    assert opened.strategy("xx/7h/a")["QsQh"]["call"] == pytest.approx(0.5, abs=0.05)
    assert opened.action_values("xx/Ad")["AsAh"]["all-in 100"] == pytest.approx(150, abs=0.1)
    assert opened.action_values()["AsAh"]["check"] == pytest.approx(150, abs=0.1)
    finer = spot(DATA / "format-1/turn.spot", iterations=opened.iterations + 1, accuracy=1e-6)
    assert finer.oop_value_bounds == pytest.approx(opened.oop_value_bounds, abs=0.1)


def test_a_forged_header_is_refused_or_harmless(tmp_path):
    file, rng = Container(DATA / "format-1/turn.spot", "spot"), random.Random(1)
    arrays = {a["name"]: file.array(a["name"], a["length"]) for a in file.header["arrays"]}
    refused = 0
    for _ in range(40):
        header = Container(file.path, "spot").header
        del header["arrays"], header["zstd"]
        table = rng.choice([header, header["keys"], header["figures"]])
        table[rng.choice([*table])] = rng.choice([None, -1, 10**9, float("nan"), "AA", [[]], {}])
        (tmp_path / "s.spot").unlink(missing_ok=True)
        write_container(tmp_path / "s.spot", "spot", header, arrays, compress=False)
        try:
            spot(tmp_path / "s.spot").action_values()
        except InputError:
            refused += 1
    assert refused > 30
