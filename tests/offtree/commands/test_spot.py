import errno
import json
import signal
from pathlib import Path

import pytest

from offtree.solver.cards.range_text import parse_range
from tests.helpers import DATA, start

POLAR = ("--board", "Ks9h5d2c7h", "--oop", "AA,33", "--ip", "QQ", "--pot", 100, "--stack", 100)


def test_it_prints_values_and_a_grid_and_exports_a_range(cli):
    options = (*POLAR, "--bets", "none", "--accuracy", 0.001)
    printed = cli.text("spot", *options, "--html", "grid.html")
    assert ["OOP", "75.00", "50.0%"] in [line.split() for line in printed.splitlines()]
    assert "75.0%  bet 100, all-in" in printed
    assert "OOP on Ks9h5d2c7h" in Path("grid.html").read_text()
    exported = cli.text("spot", *options, "--line", "all in", "--export", "call")
    assert parse_range(exported) == pytest.approx(parse_range("QQ:0.5"), abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_what_the_options_do(cli, encoding):
    text = 'Board = "ks 9h 5d 2c 7h"\r\nOOP = """\r\naa,\r\n33,\r\n"""\r\nip = "QQ"\r\n'
    text += "pot = 9\r\nstack = 100"
    Path("s.toml").write_bytes(text.encode(encoding))
    from_file, from_options = cli.json("spot", "s.toml", "--pot", 100), cli.json("spot", *POLAR)
    assert from_file | {"seconds": 0} == from_options | {"seconds": 0}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("--board", "Ks9hKs"), "board: the card Ks is given twice"),
        (("--board", "Ks9h"), "3, 4 or 5 cards"),
        (("--oop", " , "), "oop: the range is empty"),
        (("--oop", "KsKh"), "oop: the board Ks9h5d2c7h blocks every hand"),
        (("--oop", "QsQh", "--ip", "QsQd"), "shares a card"),
        (("--oop", "AsAh,33:1e-15", "--ip", "AsQd,QQ:1e-15"), "weigh too little"),
        (("--ip", "QQ,JZ"), "ip: 'JZ' is not a hand"),
        (("--ip-river-bets", "big"), "ip_river_bets: cannot read the bet size 'big'"),
        (("--line", "bet 70"), "which are check; bet 50; bet 100, all-in"),
        (("--line", "check,check"), "the hand is over"),
        (("--board", "Ks9h5d2c", "--line", "x,x"), "add the next card"),
        (("--board", "Ks9h5d2c", "--line", "x,x,Ks"), "the card Ks is given twice"),
        (("--export", "fold"), "'fold' is not one of"),
        (("--line", "call"), "'call' is not one of"),
        (("--bets", "2.5x"), "only for raises"),
        (("--raises", "1x"), "more than the bet"),
        (("--bets", "0c"), "above 0"),
        (("--pot", "5.555"), "pot: it must be from 0.01"),
        (("--accuracy", "nan%"), "accuracy: it must be a percentage"),
        (("--line", "bet 66%"), "'bet 66%' is not one of"),
        (("--no-river", "-o", "s.spot"), "starts on the river"),
        (("--bets", "33,75"), "33 would be that many pots; write 33%"),
        (
            (
                "--board",
                "Ks9h5d",
                "--oop",
                "all",
                "--ip",
                "all",
                "--stack",
                10**5,
                "--bets",
                "0.3,1,2",
            ),
            "needs",
        ),
    ],
)
def test_a_slip_gets_one_line_that_names_it(cli, change, named):
    assert named in cli.refusal("spot", *POLAR, *change)


@pytest.mark.slow
def test_ctrl_c_prints_what_has_been_reached():
    long = ("--board", "Ks9h5d", "--accuracy", 1e-8, "--iterations", 10**6, "--json")
    with start("spot", *POLAR, *long) as process:
        while "solving" not in (event := process.stderr.readline()):
            assert event
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    assert (process.returncode, result["partial"]) == (130, True)
    assert 0 < result["iterations"] < 10**6
    assert result["exploitability_percent"] < 1


@pytest.mark.parametrize(
    ("locks", "named"),
    [
        ('[[lock]]\ncheck = "all"\n"bet 50" = "AsAh"', "the weights of AsAh add up to 2"),
        ('[[lock]]\ncheck = "all"\n[[lock]]\nbet = "AA"', "two locks are for the same decision"),
        ('[[lock]]\ncall = "AA"', "lock: 'call' is not one of"),
        ('[[lock]]\nline = "x,7d"\ncheck = "AA"', "whichever cards come, so leave out '7d'"),
        ("a." * 30_000 + "a = 1", "s.toml: a key has more than 16 dotted parts"),
        ("pot = 0x" + "f" * 5000, "s.toml: a number or a key has more than 200 characters"),
    ],
    ids=range(6),
)
def test_a_file_that_could_be_misread_is_refused(cli, locks, named):
    Path("s.toml").write_text(locks)
    assert named in cli.refusal("spot", "s.toml", *POLAR)


def test_a_line_that_is_never_taken_gets_a_warning(cli):
    Path("s.toml").write_text('[[lock]]\ncheck = "all"')
    warned = ["hardly ever" in cli("spot", "s.toml", *POLAR, "--line", line)[2] for line in "xb"]
    assert warned == [False, True]


def test_a_fine_accuracy_gets_32_bits(cli):
    flop = ("spot", *POLAR, "--board", "Ks9h5d", "--dry-run", "--accuracy")
    usual, coarse, fine = (cli.json(*flop, n)["memory_bytes"] for n in (0.5, 0.05, 0.01))
    assert usual == coarse < 0.9 * fine


@pytest.mark.parametrize(("name", "value"), [("exponent", 30), ("brackets", 16.67)])
def test_ranges_as_other_solvers_write_them(name, value, cli):
    assert cli.json("spot", DATA / f"cases/{name}.toml")["oop_ev"] == pytest.approx(value, abs=0.02)


@pytest.mark.parametrize(
    ("board", "oop", "ip", "equity"),
    [
        ("Ks9h5d2c7h", "AsAh,3s3h:1e-7", "AsQd,AhQd,QsQh:1e-7", 1),
        ("Ks9h5d2c7h", "AsAh,3s3h:1e-7", "As9d,QsQh:3e-7", 3 / 4),
        ("Ks9h5d2c", "AsAh,KhKd:1e-60", "AsKh,AhKd,AsQh:1e-60", 1),
    ],
)
def test_tiny_weights_on_the_only_hands_that_can_meet(board, oop, ip, equity, cli):
    result = cli.json("spot", *POLAR, "--board", board, "--oop", oop, "--ip", ip)
    assert result["oop_equity"] == pytest.approx(equity, abs=1e-5)
    assert 0 <= result["exploitability_percent"] <= 0.5


def test_summing_pair_by_pair_agrees_with_the_sweep(cli, monkeypatch):
    words = ("spot", *POLAR, "--board", "Ks9h5d2c", "--oop", "TT+,AQs,76s", "--ip", "QQ-99,AQ")
    swept = cli.json(*words, "--iterations", 2)  # after that, rounding breaks ties differently
    monkeypatch.setattr("offtree.solver.spot.solution.LEAST_SHARE_SWEPT", 1)
    paired = cli.json(*words, "--iterations", 2)
    for key in ("oop_equity", "oop_ev", "oop_value_bounds"):
        assert paired[key] == pytest.approx(swept[key], rel=1e-4)


def test_a_line_may_be_typed_as_it_is_shown(cli):
    deep = ("spot", *POLAR, "--board", "Ks9h5d2c", "--pot", 2000, "--stack", 9000, "--line")
    for shown, short in (
        ("bet 1,000, raise to 5,000, call 4,000, 7d", "b1000,5000,c,7d"),
        ("Bet 1,000,raise to 9,000, all-in", "bet 1000,all-in"),
    ):
        assert cli.json(*deep, shown)["strategy"] == cli.json(*deep, short)["strategy"]


def test_a_full_disk_costs_the_page_and_not_the_figures(cli, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    status, out, err = cli("spot", *POLAR, "--html", "grid.html", "--json")
    assert (status, json.loads(out)["oop_equity"]) == (1, pytest.approx(0.5))
    assert "grid.html: cannot write it: No space" in err


@pytest.mark.parametrize(
    ("sizes", "line", "offered"),
    [
        (("--bets", "30c,e,2e,e50%"), "", ["check", "bet 30", "bet 50", "bet 100"]),
        (("--bets", "1e"), "", ["check", "all-in 400"]),
        (("--bets", "e"), "b100c/7d", ["check", "all-in 300"]),
        (("--raises", "2.5x,60c"), "b50", ["fold", "call", "raise 110", "raise 125"]),
        (("--raises", "2.5 X"), "b50c/7d/xb100", ["fold", "call", "raise 250"]),
        (("--raises", "3x"), "bet 50%, raise 3x", ["fold", "call", "all-in 400"]),
        (("--bets", "2/3,0.7"), "bet 66%,call,7d", ["check", "bet 154", "bet 162"]),
        (("--pot", 5.5, "--stack", 97.5), "xb2.75c7d", ["check", "bet 5.50"]),
        (("--pot", 4, "--bets", "2c,2.5c"), "bet 2.5", ["fold", "call", "raise 11.50"]),
    ],
)
def test_sizes_and_lines_as_players_write_them(cli, sizes, line, offered):
    turn = (*POLAR, "--board", "Ks9h5d2c", "--stack", 400, "--no-all-in", "--iterations", 1)
    assert list(cli.json("spot", *turn, *sizes, "--line", line)["actions"]) == offered


def test_parts_of_a_chip_give_the_same_play_on_a_smaller_scale(cli):
    Path("s.toml").write_text('accuracy = "0.01%"\npot = 5.5\nstack = "5.50"')
    result = cli.json("spot", "s.toml", *POLAR[:6], "--bets", "none")
    assert (result["oop_ev"], result["ip_ev"]) == pytest.approx((4.125, 1.375), abs=0.005)
    assert result["action_values"]["AsAh"]["all-in 5.50"] == pytest.approx(8.25, abs=0.1)


def test_the_terminal_lists_the_values_of_the_hands_that_are_asked_for(cli):
    printed = cli.text("spot", *POLAR, "--bets", "none", "--accuracy", 1e-4, "--values", "AsAh")
    hand, _, check, _, bet, often = printed.splitlines()[-1].split()
    assert (hand, often) == ("AsAh", "100%")
    assert (float(check), float(bet)) == pytest.approx((100, 150), abs=1)


def test_a_saved_spot_is_asked_again_and_goes_on_in_its_file(cli):
    turn = (*POLAR, "--board", "Ks9h5d2c")
    first = cli.json("spot", *turn, "--accuracy", 2, "-o", "s.spot")
    assert cli.json("spot", "s.spot") == first
    finer = cli.json("spot", "s.spot", "--accuracy", "0.1%")
    assert finer["exploitability_percent"] <= 0.1 < first["exploitability_percent"]
    cli.json("spot", "s.spot", "--no-river", "-o", "small.spot")
    assert cli.json("spot", "small.spot") == finer
    assert "its pot cannot change" in cli.refusal("spot", "s.spot", "--pot", 5)
    assert "is a solved spot" in cli.refusal("spot", *turn, "--html", "s.spot")
    assert "is a spot, not a strategy" in cli.refusal("inspect", "s.spot")
    Path("s.spot").write_bytes(Path("s.spot").read_bytes()[:-9])
    assert "is cut short" in cli.refusal("spot", "s.spot")


def test_the_changes_that_are_named_give_the_memory_that_is_stated(cli, monkeypatch):
    turn = ("spot", *POLAR, "--board", "Ks9h5d2c", "--stack", 3000, "--ip-river-bets", "1,1/3")
    plan = cli.json(*turn, "--dry-run")
    assert "--ip-river-bets 1" in [saving["options"] for saving in plan["savings"]]
    for saving in plan["savings"]:
        alone = cli.json(*turn, *saving["options"].split(), "--dry-run")["memory_bytes"]
        assert alone == saving["memory_bytes"] < plan["memory_bytes"]
    together = plan["savings"][-1]["all_options"]
    room = cli.json(*turn, *together.split(), "--dry-run")["memory_bytes"]
    monkeypatch.setattr("offtree.support.memory.available_bytes", lambda: room)
    assert f"with {together} it needs" in cli.refusal(*turn)


@pytest.mark.slow
def test_the_champion_gives_the_ranges_the_pot_and_the_stack(cli):
    words = ("spot", "--preflop", "r200c", "--board", "Ks9h5d2c7h", "--iterations", 1)
    result = cli.json(*words)
    assert list(result["actions"]) == ["check", "bet 200", "all-in 19800"]
    state = "MATCHSTATE:0:0:r200:AsAh|"
    calls = parse_range(cli.text("advise", "champion", state, "--export", "call"))
    held = sum(map(parse_range, result["ranges"].values()))
    assert held[held > 0] == pytest.approx(calls[held > 0] / calls.max(), abs=0.005)
    assert 400 < (held > 0).sum() < 1000
    assert "is a guess" in cli(*words, "--preflop", "r250c")[2]
    assert "as the flop comes" in cli.refusal(*words, "--preflop", "r250")
