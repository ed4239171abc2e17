import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.helpers import OFFTREE, ROOT, client, start

# With loopback alone, and with nothing where offtree, its Python and the home folder were.
_SEALED = """
ip link set lo up
{dealer} > score &
until [ -s score ]; do sleep 0.1; done
read first second < score
{opponent} 127.0.0.1 $second &
env -i HOME="$PWD/home" unshare --mount sh -c '{hide} "moved é/startme.sh" 127.0.0.1 '$first
wait
"""


def can_seal():
    probe = "unshare --map-root-user --net --mount ip link set lo up"
    return subprocess.run(probe, shell=True, capture_output=True).returncode == 0


@pytest.mark.slow
def test_a_moved_entry_plays_a_match_sealed_off(cli, leduc_file):
    packed = cli.json("package", f"{leduc_file}:soft", "-o", "entry")
    assert (packed["hands"], packed["faults"]) == (20, 0)
    assert "./startme.sh HOST PORT" in Path("entry/README").read_text()
    Path("entry").rename("moved é")
    Path("home").mkdir()
    if can_seal():
        folders = {os.path.dirname(os.__file__), str(ROOT)}  # noqa: PTH120
        script = _SEALED.format(
            dealer=shlex.join([*OFFTREE, "dealer", "m", "leduc-12", "200", "1", "A", "B", "-q"]),
            opponent=client("leduc")[4:],
            hide="".join(f'mount -t tmpfs none "{folder}" && ' for folder in folders),
        )
        sealed = ["unshare", "--map-root-user", "--net", "sh", "-ec", script]
        subprocess.run(sealed, check=True, timeout=120, capture_output=True)
        assert Path("m.log").read_text().count("STATE") == 200
    else:
        bot = "cmd:env -i HOME=home './moved é/startme.sh'"
        assert cli.json("match", bot, "call", "--game", "leduc-12", "--hands", 200)["hands"] == 200
    assert not list(Path("home").iterdir())
    shutil.rmtree("moved é")


@pytest.mark.slow
def test_an_entry_for_three_plays_as_its_bot_does(cli):
    Path("mine.py").write_text(
        "def bot(state) -> str:\n    return state.raise_pot(1) if state.position else 'call'\n"
    )
    packed = cli.json("package", "mine.py:bot", "--game", "limit-3p", "-o", "entry")
    assert packed["faults"] == 0 < packed["hands"]
    table = ("call", "random", "--game", "limit-3p", "--hands", 30, "--seed", 1, "--no-duplicate")
    entry, bot = (
        cli.json("match", name, *table) for name in ("cmd:entry/startme.sh", "mine.py:bot")
    )
    assert entry["chips_per_hand"] == bot["chips_per_hand"] != 0
    shutil.rmtree("entry")


@pytest.mark.slow
def test_a_python_bot_takes_its_modules_and_data_along(cli):
    """Its modules are named as offtree's layers are, and some are imported only during play."""
    files = {
        "agent.py": "import game\ndef bot(state):\n    from solver import sizes\n"
        "    return sizes.bet(state) if state.min_raise else game.OTHERWISE\n",
        "game.py": "OTHERWISE = 'call'\n",
        "solver/sizes.py": "import pathlib\ndef bet(state):\n    import iniconfig\n"
        "    ini = iniconfig.IniConfig(pathlib.Path(__file__).parents[1] / 'bets.ini')\n"
        "    return ini['bets']['always']\n",
        "bets.ini": "[bets]\nalways = all-in\n",
        "arena.py": "raise SystemExit('not imported')\n",
    }
    Path("mine/solver").mkdir(parents=True)
    for name, text in files.items():
        Path("mine", name).write_text(text)
    with start(
        "package",
        "mine/agent.py:bot",
        "--game",
        "leduc-12",
        "--include",
        "mine/bets.ini",
        "-o",
        "e",
    ) as packing:
        out, err = packing.communicate()
    assert "20 hands, 0 faults" in out, err
    shutil.rmtree("mine")
    assert not Path("e/bot/arena.py").exists()
    options = ("--game", "leduc-12", "--hands", 2)
    cli.text("match", "cmd:e/startme.sh", "call", *options, "--log", "m.log")
    assert Path("m.log").read_text().count("r12c") == 2
    Path("e/bot/bets.ini").unlink()
    status, out, _ = cli("check", "cmd:e/startme.sh", *options)
    assert (status, "fell back" in out, "FileNotFoundError" in out) == (1, True, True)
    shutil.rmtree("e")


def test_a_program_is_packed_with_the_files_that_it_names(cli):
    command = client().replace(shlex.split(client()[4:])[0], "python3")
    assert cli.json("package", command, "--game", "hunl", "-o", "entry")["faults"] == 0
    assert "exec python3 -I -S ./client.py" in Path("entry/startme.sh").read_text()


def test_an_entry_that_does_not_play_is_not_written(cli):
    command = client("dead").replace(shlex.split(client()[4:])[0], "python3")
    assert "no licence" in cli.refusal("package", command, "--game", "hunl", "-o", "e", status=1)
    assert not list(Path().iterdir())
