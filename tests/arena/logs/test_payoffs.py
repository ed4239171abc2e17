import subprocess
from pathlib import Path

import pytest

from offtree.arena.logs.payoffs import check_payoffs
from offtree.game.logtext import parse_hand
from tests.helpers import DATA, game_named, reference_program

SHOWDOWN, ALL_IN = "cc/cc/cc/cc:{}/Ks9h2c/Jd/8s", "cc/cc/r20000c/:AsAh|KhKd/Ks9h2c/Jd/8s"


@pytest.mark.parametrize(
    ("hand", "written", "right"),
    [
        ("r250f:7c2d|AsKs", "99999|-99999", [-100, 100]),
        ("r250f:7c2d|AsKs", "-101|101", [-100, 100]),
        ("r250f:|AsKs", "-250|250", [-100, 100]),
        ("r250f:|AsKs", "-100|100", None),
        (SHOWDOWN.format("AhAd|6c4d"), "-100|100", [100, -100]),
        (SHOWDOWN.format("AhAd|"), "-100|100", None),
        (SHOWDOWN.format("AhAd|"), "100|-90", [100, -100]),
        (SHOWDOWN.format("AhAd|"), "101|-101", [100, -100]),
        (ALL_IN, "-20000|20000", None),
        (ALL_IN, "-18181.818182|18181.818182", None),  # two aces in 44 cards
        (ALL_IN, "-18182|18182", None),
        (ALL_IN, "-18000|18000", [-20000, 20000]),
    ],
)
def test_payoffs_against_betting_and_cards(hand, written, right):
    assert check_payoffs(parse_hand(game_named("hunl"), f"STATE:0:{hand}:{written}:A|B")) == right


@pytest.mark.parametrize("written", ["0.5|-1|0.5", "1|-1|0"])
def test_an_odd_chip_may_go_to_either_winner(written):
    line = f"STATE:0:cfc/cc/cc/cc:2c3d|4c5d|2d3c/AsKsQs/Js/Ts:{written}:A|B|C"
    game = game_named("nolimit-3p-uneven")
    assert check_payoffs(parse_hand(game, line)) == [-1, 0.5, 0.5]
    first, second, third = written.split("|")
    assert not check_payoffs(parse_hand(game, line.replace(written, f"{second}|{first}|{third}")))


def test_score_names_the_line_and_counts_what_was_won(cli, caplog):
    hands = ["-100|100", *["99999|-99999"] * 30]
    Path("log").write_text("".join(f"STATE:0:r250f:7c2d|AsKs:{paid}:A|B\n" for paid in hands))
    result = cli.json("score", "log", "--game", "hunl")
    assert (result["players"]["A"]["chips"], result["wrong_payoffs"]) == (-3100, 30)
    assert "line=2 " in caplog.messages[0]
    assert len(caplog.messages) == 10


def test_a_log_adjusted_by_the_competitions_own_program(cli):
    lines = (DATA / "logs/nolimit-3p-uneven.log").read_text().splitlines(keepends=True)
    Path("log").write_text("".join([line for line in lines[4:-1] if "///" not in line]))
    game = DATA / "nolimit-3p-uneven.game"
    if not Path(program := reference_program("all_in_expectation")).exists():
        pytest.skip("build all_in_expectation in the folder of the reference dealer")
    Path("adjusted").write_bytes(subprocess.check_output([program, game, "log"]))
    plain, adjusted = (cli.json("score", log, "--game", game) for log in ("log", "adjusted"))
    assert adjusted["wrong_payoffs"] == 0
    for name, player in plain["players"].items():
        assert adjusted["players"][name]["chips"] == pytest.approx(player["all_in_adjusted_chips"])
