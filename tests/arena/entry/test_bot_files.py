from pathlib import Path

import pytest

from offtree.agent.names import StrategyName
from offtree.arena.entry.bot_files import copy_strategy
from tests.helpers import client


def test_a_strategy_is_copied_under_a_plain_name(tmp_path):
    for name in ("my bot.strategy", "my bot.toml"):
        (tmp_path / name).write_text(name)
    (folder := tmp_path / "bot").mkdir()
    copy = copy_strategy(StrategyName("mine", tmp_path / "my bot.strategy"), folder)
    assert copy.startswith("bot/my_bot.strategy:")
    copied = {path.name: path.read_text() for path in folder.iterdir()}
    assert copied == {"my_bot.strategy": "my bot.strategy"}


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("absent", "no such file"),
        (".", "lies within it"),
        ("client.py", "another file of that name"),
    ],
)
def test_what_cannot_be_included_is_refused(path, reason, cli):
    Path("client.py").write_text("another program")
    assert reason in cli.refusal(
        "package", client(), "--game", "hunl", "--include", path, "-o", "e"
    )
    assert list(Path().iterdir()) == [Path("client.py")]
