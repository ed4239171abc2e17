import os
import shutil
from pathlib import Path

import pytest

from offtree.support.errors import InputError
from offtree.support.files import replacing, write_text
from offtree.support.overwriting import Kind, kind_of
from tests.helpers import DATA, ROOT

OLD = DATA / "format-1"
SAMPLES = [
    (OLD / "sample.strategy", Kind.STRATEGY),
    (OLD / "cfr.saved", Kind.CHECKPOINT),
    (OLD / "sizes.runs.json", Kind.RECORD),
    (OLD / "tournament/out/tournament.json", Kind.RECORD),
    (next(OLD.rglob("result.json")), Kind.RECORD),
    (OLD / "tournament/t.toml", Kind.SETTINGS),
    (ROOT / "strategies/champion.toml", Kind.SETTINGS),
    (DATA / "logs/kuhn.log", Kind.LOG),
    (ROOT / "match_configs/hunl.game", Kind.GAME),
]


@pytest.mark.parametrize(("sample", "kind"), SAMPLES)
def test_a_file_is_replaced_only_by_its_own_kind(sample, kind, tmp_path):
    path = tmp_path / "f"
    for other, other_kind in [*SAMPLES, (ROOT / "README.md", None)]:
        shutil.copy(sample, path)
        try:
            with replacing(path) as file:
                file.write(other.read_bytes())
        except InputError as error:
            assert f"is {kind}" in str(error)  # noqa: PT017
        assert path.read_bytes() == (other if other_kind == kind else sample).read_bytes()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("sample", "kind"), SAMPLES[-4:])
def test_a_typed_file_is_known_however_it_was_saved(sample, kind, tmp_path):
    (tmp_path / "f").write_text(sample.read_text(), "utf-16", newline="\r\n")
    assert kind_of(tmp_path / "f") == kind


def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a device or a pipe"):
        write_text(tmp_path / "pipe", "text")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("match z.strategy random --hands 2 --log z.strategy", "is an input"),
        ("match z.strategy random --hands 2 --log link", "is an input"),
        ("match call random --game kuhn --hands 2 --log z.strategy", "is a strategy"),
        ("match call random --game k.game --hands 2 --log k.game", "is an input"),
        ("match call cmd:./bot --game kuhn --hands 2 --log bot", "is an input"),
        ("match call mine.py:bot --game kuhn --hands 2 --log mine.py", "is a program"),
        ("solve r.toml -o r.toml", "is an input"),
        ("solve r.toml -o k.log", "is a log"),
        ("sizes r.toml -o r.toml", "is an input"),
        ("sizes r.toml -o z.strategy", "is a strategy"),
    ],
)
def test_no_command_replaces_an_input_or_a_file_of_another_kind(command, cause, cli):
    shutil.copy(OLD / "sample.strategy", "z.strategy")
    shutil.copy(ROOT / "match_configs/kuhn.game", "k.game")
    shutil.copy(DATA / "logs/kuhn.log", "k.log")
    Path("link").symlink_to("z.strategy")
    Path("r.toml").write_text('game = "leduc-12"')
    Path("mine.py").write_text("def bot(state):\n    return 'call'")
    Path("bot").write_text("exit 1")
    Path("bot").chmod(0o755)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in cli.refusal(*command.split())
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
