"""What has been released must keep working. `data/released.json` may grow, and never shrink."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import offtree
from offtree.cli import EVERY_COMMAND, command_parser
from tests.helpers import DATA

RELEASED = json.loads((DATA / "released.json").read_text())
STATE = "MATCHSTATE:1:0:r3:|Kh"
RUNS = {
    "solve": ("--game", "kuhn", "-o", "s"),
    "match": ("{}:soft", "call", "--hands", 100),
    "exploit": ("{}", "--method", "exact"),
    "exploit lbr": ("{}", "--method", "lbr", "--hands", 10),
    "exploit search": ("{}", "--method", "search", "--hands", 2),
    "advise": ("{}", STATE),
    "inspect": ("{}",),
    "review": (DATA / "logs/kuhn.log", "--game", "kuhn", "--player", "Bob", "--hands", 2),
    "score": (DATA / "logs/kuhn.log", "--game", "kuhn"),
    "spot": ("--board", "Ks9h5d2c7h", "--oop", "AA", "--ip", "QQ", "--pot", 1, "--stack", 1),
    "sizes": ("{recipe}", "--seat", 0, "-o", "found"),
    "tournament": ("{tournament}", "--out", "out"),
}


def members(thing):
    if inspect.isfunction(thing):
        return [
            f"{p.name} ({p.kind.description})" for p in inspect.signature(thing).parameters.values()
        ]
    fields = (
        [field.name for field in dataclasses.fields(thing)]
        if dataclasses.is_dataclass(thing)
        else []
    )
    return [name for name in (*fields, *vars(thing)) if not name.startswith("_")]


def flags(command):
    return sorted(command_parser(command)._option_string_actions)


def json_keys(name, cli, strategy):
    Path("r.toml").write_text('game = "leduc-12"\n[sizing]\nruns = 1\niterations = 9')
    Path("t.toml").write_text('game = "kuhn"\nhands = 2\n[bots]\na = "call"\nb = "fold"')
    words = (str(w).format(strategy, recipe="r.toml", tournament="t.toml") for w in RUNS[name])
    return sorted(cli.json(name.split()[0], *words))


def test_the_api_keeps_its_names_and_arguments():
    assert sorted(offtree.__all__) == sorted(RELEASED["api"])
    for name, released in RELEASED["api"].items():
        assert [m for m in members(getattr(offtree, name)) if m in released] == released


def test_the_commands_keep_their_flags():
    assert set(EVERY_COMMAND) == set(RELEASED["flags"])
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(flags(command)), command


@pytest.mark.parametrize("name", RUNS)
def test_the_commands_keep_their_json_keys(name, cli, leduc_file):
    assert set(RELEASED["json"][name]) <= set(json_keys(name, cli, leduc_file))


def test_the_api_names_what_is_wrong(tmp_path):
    with pytest.raises(offtree.InputError, match="did you mean 'iterations'"):
        offtree.solve(tmp_path / "s", game="kuhn", iteratons=5)
    with pytest.raises(offtree.InputError, match="hands must be"):
        offtree.match("call", "fold", game="kuhn", hands=-2)
    with pytest.raises(offtree.InputError, match="too large for an exact"):
        offtree.exploit("call", game="hunl", method="exact")
