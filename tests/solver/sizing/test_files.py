import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import DATA, start, wait_until
from tests.solver.sizing.samples import RECIPE


@pytest.mark.slow
def test_a_killed_search_goes_on_to_the_same_result(cli):
    Path("r.toml").write_text(RECIPE)
    command, saved = ("sizes", "r.toml", "--seat", 0, "--runs", 4), Path("b.runs.json")
    whole = cli.json(*command, "-o", "a")
    with start(*command, "-o", "b") as process:
        wait_until(lambda: saved.exists() and json.loads(saved.read_text())["seats"]["0"]["runs"])
        process.kill()
    assert "add --resume" in cli.refusal(*command, "-o", "b")
    assert "other settings" in cli.refusal(*command, "-o", "b", "--resume", "--iterations", 5)
    assert cli.json(*command, "-o", "b", "--resume") == whole
    assert Path("a").read_text() == Path("b").read_text()


def test_a_search_of_format_1_goes_on(cli):
    Path("r.toml").write_text(RECIPE)
    shutil.copy(DATA / "format-1/sizes.runs.json", "f.runs.json")
    before = json.loads(Path("f.runs.json").read_text())["seats"]["0"]["runs"]
    found = cli.json("sizes", "r.toml", "--seat", 0, "--runs", 2, "-o", "f", "--resume")
    assert [before[0][2][:2], found["bounds_by_run"][1]] == found["bounds_by_run"]


@pytest.mark.slow
def test_a_new_search_keeps_the_finished_one(cli):
    Path("r.toml").write_text('game = "leduc-12"\n[sizing]\nruns = 2\niterations = 9')
    command = ("sizes", "r.toml", "--seat", 0, "-o", "f.toml")
    cli.json(*command)
    before = [Path(f"f.toml{end}").read_text() for end in ("", ".runs.json")]
    cli.json(*command, "--resume")
    assert not list(Path().glob("*old*"))
    assert "kept as f.old1.toml and f.old1.toml.runs.json" in cli(*command, "--runs", 1)[2]
    assert [Path(f"f.old1.toml{end}").read_text() for end in ("", ".runs.json")] == before
    assert Path("f.toml.runs.json").read_text() != before[1]
