from pathlib import Path

import pytest

from offtree.agent.roster import load_bot
from offtree.arena.match.config import load_match
from offtree.arena.match.play import play_match
from offtree.support.errors import InputError


def test_a_match_file_with_paths_of_its_own(cli, leduc_file):
    folder = Path("my matchés")
    folder.mkdir()
    (folder / "s é.strategy").write_bytes(leduc_file.read_bytes())
    text = 'A = "s é.strategy:SOFT"\r\nb = " Call "\r\nHands = 100\r\nseed = 1\r\n'
    text += 'log = "out.log"\r\nplot = "p.svg"'
    (folder / "m.toml").write_text(text, "utf-16")
    from_file = cli.json("match", folder / "m.toml", "--hands", 200)
    assert from_file == cli.json(
        "match", f"{folder}/s é.strategy:soft", "call", "--hands", 200, "--seed", 1
    )
    assert (folder / "out.log").read_text().count("STATE") == 200
    assert "95% interval" in (folder / "p.svg").read_text()


def test_a_ready_made_bot_stands_for_its_name(leduc_file):
    def rate(b):
        setup = load_match(["plus-minus", b], {"hands": 200, "seed": 1})
        return play_match(setup.match).rate

    assert rate(load_bot(f"{leduc_file}:hard")) == rate(f"{leduc_file}:hard")
    with pytest.raises(InputError, match="made for kuhn, not for leduc"):
        load_match([load_bot("call", "leduc"), load_bot("call", "kuhn")], {})
