import os
import sys
from pathlib import Path

import pytest

from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.arena.tournament.test_run import configure
from tests.helpers import DATA

ANSWER = "\ndef bot(s) -> str:\n return ACTION"
BESIDE = "import os, sys\nhere = os.path.dirname(os.path.abspath(__file__))\n"
# How a bot in the folder `bot` finds its action, and the file that holds it.
WAYS_TO_LOAD = {
    "sys.path": ("sys.path.append(here + '/../lib')\nfrom far import ACTION", "lib/far.py"),
    "importlib": (
        "import importlib\nACTION = importlib.import_module('ne' + 'ar').ACTION",
        "bot/near.py",
    ),
    "a star": ("from package import *\nACTION = part.ACTION", "bot/package/part.py"),
    "data": ("ACTION = open(here + '/weights' + '.bin').read().split(\"'\")[1]", "bot/weights.bin"),
}


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def python_bot(way):
    source, file = WAYS_TO_LOAD[way]
    write("bot/agent.py", BESIDE + source + ANSWER)
    write("bot/package/__init__.py", "__all__ = ['part']")
    write(file, "ACTION = 'call'")
    return "bot/agent.py:bot", Path(file)


def append_to(file):
    with file.open("a") as opened:
        opened.write("\n# changed\n")


@pytest.mark.parametrize("way", WAYS_TO_LOAD)
def test_a_change_to_anything_that_a_python_bot_loads_is_refused(way, cli):
    bot, file = python_bot(way)
    match = ("match", bot, "random", "--game", "kuhn", "--no-duplicate", "--out", "run", "--hands")
    assert cli.json(*match, 4)["fallbacks"] == 0
    append_to(file)
    assert f"{file.name}' of the bot 'agent.bot' has changed" in cli.refusal(*match, 8)


def test_a_file_that_is_first_read_in_a_late_hand_counts_and_one_that_is_written_does_not(cli):
    write("late.txt", "call")
    write(
        "agent.py",
        "def bot(s) -> str:\n print(s.hand, file=open('notes.txt', 'a'))\n"
        " return open('late' + '.txt').read() if s.hand > 2 and open('notes.txt') else 'call'",
    )
    match = ("match", "agent.py:bot", "call", "--game", "kuhn", "--no-duplicate", "-o", "run")
    for hands in (4, 6):
        assert cli.json(*match, "--hands", hands)["fallbacks"] == 0
    write("late.txt", "check")
    assert "'late.txt' of the bot" in cli.refusal(*match, "--hands", 8)


@pytest.mark.parametrize("named", ["bin/bot", "./bin/bot", "{here}/bin/bot", "bot", "./start.sh"])
def test_a_change_to_a_program_is_refused_however_it_is_named(named, cli, monkeypatch):
    write("bin/bot", f"#!{sys.executable} -IS\n{(DATA / 'client.py').read_text()}")
    write("start.sh", '#!/bin/sh\nexec bin/bot "$@"')
    for script in ("bin/bot", "start.sh"):
        Path(script).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    bot = f"cmd:{named.format(here=Path.cwd())} leduc"
    match = ("match", bot, "call", "--game", "kuhn", "--no-duplicate", "--out", "run", "--hands")
    cli.json(*match, 2)
    append_to(Path("bin/bot"))
    assert "bot' of the bot" in cli.refusal(*match, 4)


@pytest.mark.slow
def test_a_tournament_plays_a_changed_bot_again_and_its_folder_scores_as_its_standings(cli):
    bot, file = python_bot("sys.path")
    configure({"mine": bot, "rand": "random"}, game="kuhn", hands=40, matches=1)
    tournament = ("tournament", "t.toml", "--out", "out")
    before = cli.json(*tournament)["cross_table"]["mine"]["rand"]
    write(file, "ACTION = 'call'  # again")
    assert "far.py' of the bot 'mine' has changed" in cli.refusal(*tournament)
    assert cli.json(*tournament, "--update")["cross_table"]["mine"]["rand"] == before
    assert len(list(Path("out/.replaced").iterdir())) == 1
    assert cli.json("score", "out")["hands"] == before["hands"] == 40


@pytest.mark.slow
def test_a_worker_gets_what_a_python_bot_loads_and_stops_one_that_hangs(cli, cluster):  # noqa: F811
    worker = cluster.add_worker()
    terms = ("random", "--game", "kuhn", "--hands", 20, "--seed", 1)
    there = ("--scheduler", cluster.address)
    for way in WAYS_TO_LOAD:
        bot, file = python_bot(way)
        assert cli.json("match", bot, *terms, *there) == cli.json("match", bot, *terms)
        assert list(worker.folder.glob(f"received/**/{file.name}"))
    write("hang.py", "def bot(s) -> str:\n return sum(range(10**15)) if s.hand == 3 else 'call'")
    hanging = ("match", "hang.py:bot", *terms, *there, "--t_response", 2000)
    assert "hang.bot ran out of time, in hand 3" in cli.refusal(*hanging, status=1)
