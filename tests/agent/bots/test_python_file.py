import sys
import types
from pathlib import Path

import pytest

import offtree

AGENT = """\
import pickle, random
import game, helper
from parts.names import NAME

def bot(state):
    import game as again, late
    copy = pickle.loads(pickle.dumps(game.Table()))
    assert again is game and type(copy) is game.Table and hasattr(random, "Random")
    assert game.NAME == helper.NAME == late.NAME == NAME == {name!r}
    return {action!r}
"""


def write_bot(name, action):
    files = {
        "agent.py": AGENT.format(name=name, action=action),
        "game.py": f"NAME = {name!r}\nclass Table: pass",
        "helper.py": "from game import NAME",
        "late.py": "from game import NAME",
        "parts/names.py": f"NAME = {name!r}",
        "random.py": "raise ValueError('this must not hide the standard library')",
    }
    Path(name, "parts").mkdir(parents=True)
    for file, source in files.items():
        Path(name, file).write_text(source)
    return f"{name}/agent.py:bot"


@pytest.mark.parametrize("transport", ["direct", "tcp"])
def test_two_bots_and_their_host_each_keep_their_own_modules(transport, cli, monkeypatch, caplog):
    hosts = types.ModuleType("game")
    monkeypatch.setitem(sys.modules, "game", hosts)
    bots = write_bot("north", "all-in"), write_bot("south", "call")
    bots = [offtree.load_bot(bot, game="hunl") for bot in bots]  # so both run in this process
    offtree.match(*bots, hands=20, transport=transport, log="log")
    assert "falling back" not in caplog.text
    assert Path("log").read_text().count("r20000c///") == 20
    assert sys.modules["game"] is hosts
