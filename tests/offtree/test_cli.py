import subprocess
import sys

import pytest

from offtree.cli import EVERY_COMMAND, command_parser
from offtree.solver.training import run
from offtree.support.threads import core_count
from tests.helpers import DATA

THREE_PLAYERS = DATA / "nolimit-3p-uneven.game"


@pytest.mark.parametrize("name", EVERY_COMMAND)
def test_every_help_has_an_example_and_explains_each_argument(name):
    parser = command_parser(name)
    assert f"\n  offtree {name} " in parser.format_help()
    assert [action.dest for action in parser._actions if not action.help] == []


def test_help_loads_nothing_heavy():
    script = "import sys, offtree.cli as c; c.main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "solve" in loaded
    assert not {"numpy", "numba", "structlog", "asyncio"} & set(loaded)


@pytest.mark.slow
def test_a_script_uses_the_api_beside_its_own_modules_with_our_layers_names(tmp_path):
    layers = ("agent", "game", "solver", "arena", "studies", "support")
    for name in layers:
        (tmp_path / f"{name}.py").write_text(f"MINE = {name!r}")
    (tmp_path / "script.py").write_text(
        f"import {', '.join(layers)}, offtree\n"
        "won = offtree.match('call', 'call', game='kuhn', hands=10).chips_per_hand\n"
        f"print(won, *(module.MINE for module in ({', '.join(layers)})))"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.split() == ["0.0", *layers]


def test_an_install_adds_no_import_name_but_offtree(tmp_path):
    names = "agent", "game", "solver", "arena", "studies", "support", "tests", "offtree"
    script = f"import importlib.util as u; print(*filter(u.find_spec, {names}))"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert found.split() == ["offtree"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "name a command"),
        (("slove",), "did you mean 'solve'"),
        (("solve", "--game", "kuhn"), "-o FILE"),
        (("solve", "--game", "kuhn", "-o", "no/such/folder"), "does not exist"),
        (("solve", "--game", "kuhn", "--seconds", "nan"), "--seconds"),
        (("solve", "--game", "hunl", "--cards", "none", "-o", "s"), "TB of memory"),
        (("solve", "--game", "hunl", "--method", "cfr", "-o", "s"), "too large for the method cfr"),
        (("solve", "--game", THREE_PLAYERS, "-o", "s"), "for two players"),
        (("play", "fc75pa", "localhost", 1, "--game", THREE_PLAYERS), "for two players"),
        (
            ("play", "hunl-1000-fcpa", "localhost", 1, "--game", "hunl"),
            "not for hunl (stack = 20000",
        ),
        (("play", "hunl-1000-fcpa:sofy", "localhost", 1), "did you mean 'soft'"),
        (("play", "randon", "localhost", 1), "did you mean 'random'"),
        (("play", "call", "localhost", 1), "--game"),
        (("play", "call", "localhost", 70000), "from 1 to 65,535"),
        (("play", "-+", "localhost", 1, "--game", "hunl"), "minus-plus needs a strategy"),
        (("dealer", "m", "kuhn", 5, 1, "A"), "needs 2 names"),
        (("dealer", "m", "kuhn", 5, 1, "A|B", "C"), "cannot go in a log"),
        (("dealer", "m", "kuhn", 0, 1, "A", "B"), "HANDS"),
        (("advise", "hunl-1000-fcpa", "MATCHSTATE:0:0::AsAh|"), "position 1 is to act"),
        (("advise", "hunl-1000-fcpa", "MATCHSTATE:0:0:f:AsAh|"), "hand is over"),
        (("exploit", "prober", "--game", "hunl", "--method", "lbr"), "cannot report"),
        (("match", "call", "cmd:", "--game", "kuhn"), "needs a command"),
        (("match", "call", "cmd:a 'b", "--game", "kuhn"), "no closing quotation"),
        (("match", "call", "cmd:./nothing", "--game", "kuhn"), "there is no program"),
        (("match", "call", f"cmd:{THREE_PLAYERS}", "--game", "kuhn"), "chmod +x"),
        (("match", "call", "nothing.py:bot", "--game", "kuhn"), "there is no file"),
        (("serve", "call", "--port", 0, "--game", THREE_PLAYERS), "for two players"),
        (("package", "human", "--game", "kuhn", "-o", "e"), "unattended"),
        (("package", "call", "--game", "kuhn", "-o", DATA), "is not empty"),
        (("tournament", "round-robbin", "-o", "t"), "did you mean 'round-robin'"),
        (("inspect", "no\nsuch\x1b[2J"), r"'no\nsuch\x1b[2J' is neither"),
        (("match", "call", "fold", "--game", "kuhn", "--hands", 3), "even number"),
        (("match", "call", "fold", "--game", "kuhn", "--plot", "p.doc"), ".png"),
        (("match", "call", "prober", "--game", "kuhn"), "choice of bet sizes"),
        (("match", "call"), "name two bots"),
        (("exploit", "call", "--game", "hunl", "--method", "exact"), "use --method lbr"),
        (("score", "missing.log"), "No such file"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, message, cli):
    assert message in cli.refusal(*arguments)


def test_threads_limit_the_preparations_too(cli, monkeypatch):
    seen, find_cuts = [], run.find_cuts
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(8))
    monkeypatch.setattr(run, "find_cuts", lambda *a: seen.append(core_count()) or find_cuts(*a))
    cli.json("solve", "--game", "kuhn", "--iterations", 1, "--threads", 3, "-o", "s")
    assert (seen, core_count()) == ([3], 8)
