"""The manual's commands run on what the README installs, and its links lead somewhere."""

import doctest
import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from offtree.cli import EVERY_COMMAND, command_parser
from tests.helpers import DATA, ROOT, wait_until

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HOSTING = ROOT / "docs/hosting.md"
_OPTIONAL = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
EXTRAS = {
    re.match(r"\w+", line)[0]
    for extra in _OPTIONAL.keys() - {"test", "lint"}
    for line in _OPTIONAL[extra]
}
# These wait for a person, another program or a file of the reader's own, or take minutes.
ONLY_PARSED = re.compile(
    r"champion|human|cmd:|&$|localhost|^offtree serve|--url|--scheduler|tables|lbr|mine\.py"
    r"|--http|flop\.spot"
)


def commands(page, *programs):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    lines = [line for block in blocks for line in block.replace("\\\n", " ").splitlines()]
    return [line for line in lines if line.startswith(programs)]


def hide(libraries, monkeypatch):
    for name in {*libraries, *(name for name in sys.modules if name.split(".")[0] in libraries)}:
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("page", [p for p in PAGES if p != HOSTING], ids=lambda page: page.stem)
@pytest.mark.slow
@pytest.mark.timeout(900)
def test_commands(page, cli):
    """An extra is there only once the page has told its reader to install it."""
    shutil.copytree(ROOT / "match_configs", "match_configs")
    tournament = Path("match_configs/round-robin.toml")  # it is made shorter, and otherwise kept
    shorter = tournament.read_text().replace("hands = 3000", "hands = 20")
    tournament.write_text(shorter.replace("matches = 4", "matches = 1"))
    missing = set(EXTRAS)
    for line in commands(page, "offtree ", "pip install "):
        words = shlex.split(line.removesuffix("&"), comments=True)[1:]
        if line.startswith("pip"):
            missing -= set(words)
            continue
        length = 2 if " ".join(words[:2]) in EVERY_COMMAND else 1
        command_parser(" ".join(words[:length])).parse_intermixed_args(words[length:])
        if not ONLY_PARSED.search(line):
            with pytest.MonkeyPatch.context() as patch:
                hide(missing, patch)
                assert cli.text(*words), line


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bwrap"), reason="needs bubblewrap")
def test_a_host_gets_from_submissions_to_published_results(cli):
    """With fewer hands, and on a free port."""
    [settings] = re.findall(r"```toml\n(.*?)```", HOSTING.read_text(), re.DOTALL)
    Path("class.toml").write_text(settings.replace("hands = 3000", "hands = 20"))
    Path("submissions/bea").mkdir(parents=True)
    shutil.copy(ROOT / "match_configs/bots/example.py", "submissions/ada.py")
    shutil.copy(DATA / "client.py", "submissions/bea")
    Path("submissions/bea/startme.sh").write_text('#!/bin/sh\nexec python3 client.py "$@"\n')
    Path("submissions/bea/startme.sh").chmod(0o755)
    Path("submissions/cy.py").write_text("import what_nobody_has")
    seeds = []
    for line in commands(HOSTING, ""):
        if line.startswith("offtree "):
            assert cli.text(*shlex.split(line.replace("8000", "0"))[1:]), line
        else:
            subprocess.run(line, shell=True, check=True)
        standings = json.loads(Path("results/standings.json").read_text())
        assert {forfeit["bot"] for forfeit in standings["forfeits"]} == {"cy"}
        seeds.append(standings["seed"])
    published = {path.name: path.read_text() for path in Path("public").iterdir()}
    assert sorted(published) == ["cross_table.csv", "hands.html", "report.html", "standings.csv"]
    assert not any(str(seeds[0]) in text for text in published.values())
    assert seeds[-1] != seeds[0]
    authors = sorted(page.stem for page in Path("results/authors").iterdir())
    assert authors == ["ada", "bea", "caller", "cy"]


@pytest.mark.slow
def test_the_documented_cluster_listens_on_loopback_alone(tmp_path):
    scheduler, worker = commands(ROOT / "docs/tournaments.md", "dask ")
    for line in (scheduler, worker):  # so that a slip in the page opens no port here
        assert "--host 127.0.0.1 " in line
        assert "--dashboard-address 127.0.0.1:" in line
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as stack:
        family = []
        for line in (scheduler.replace("&", f"--port {port}"), worker.replace("8786", str(port))):
            command = [sys.executable, "-m", *shlex.split(line.removesuffix("&"))]
            output = stack.enter_context((tmp_path / "output").open("a"))
            process = subprocess.Popen(command, cwd=tmp_path, stderr=output, start_new_session=True)
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
            family.append(psutil.Process(process.pid))
        wait_until(lambda: (tmp_path / "output").read_text().count("Registered to") == 2, 180)
        family += family[1].children(recursive=True)
        sockets = [one for process in family for one in process.net_connections()]
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_python_examples(cli):
    failed, attempted = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert (failed, attempted > 5) == (0, True)
