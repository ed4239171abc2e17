import json
import re

import pytest

from offtree.support.errors import InputError
from offtree.web.grid import Grid, grid_data, grid_text, write_grid_page

GRID = Grid(
    "</script><b>",
    ["fold", "call 100", "raise to 300", "all-in"],
    {
        "KhAh": (6, [0, 0, 1, 0]),
        "AsKs": (2, [0, 1, 0, 0]),
        "2c7d": (6, [1, 0, 0, 0]),
        "QsQh": (6, [0, 0.4, 0, 0.6]),
    },
    board="QdQcAd",
)


def test_a_cell_mixes_its_hands_by_weight_and_counts_only_those_that_the_board_leaves():
    data = grid_data(GRID)
    suited, pair, offsuit = data["rows"][0][1], data["rows"][2][2], data["rows"][12][7]
    assert (suited["name"], suited["chances"]) == ("AKs", [0, 0.25, 0.75, 0])
    assert suited["fill"] == pytest.approx((1 + 1 / 3) / 3, abs=1e-4)
    assert (pair["name"], pair["fill"]) == ("QQ", 1)
    assert (offsuit["name"], offsuit["hands"]) == ("72o", [["7d2c", 1, 1, 0, 0, 0]])
    assert [action["share"] for action in data["actions"]] == [0.3, 0.22, 0.3, 0.18]


def test_the_text_reads_without_colour(capsys):
    lines = grid_text(GRID).splitlines()
    assert lines[1].split() == list("AKQJT98765432")
    assert lines[2].split()[:3] == ["A", ".", "c1111"]
    assert (lines[4].split()[3], lines[14].split()[8]) == ("cc222", "fffff")
    assert " 2   18.0%  all-in" in lines
    assert max(map(len, lines)) < 80
    assert "\x1b" not in "".join(lines)
    assert " AKs " in re.sub("\x1b.*?m", "", grid_text(GRID, colour=True))


def test_hands_of_one_card_make_a_row_and_hands_of_three_are_refused():
    hands = {"Ks": (1, [1, 0]), "As": (1, [0, 1])}
    lines = grid_text(Grid("kuhn", ["c", "r"], hands)).splitlines()
    assert [line.split() for line in lines[1:3]] == [["A", "K"], ["11111", "ccccc"]]
    with pytest.raises(InputError, match="one or two cards"):
        grid_data(Grid("", ["c"], {"AsKsQs": (1, [1])}))


def test_the_page_holds_its_title_as_text(tmp_path):
    write_grid_page(tmp_path / "grid.html", GRID)
    page = (tmp_path / "grid.html").read_text()
    assert GRID.title not in page
    assert json.loads(re.search('json">(.*?)</script>', page)[1])["title"] == GRID.title
