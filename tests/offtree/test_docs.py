"""The manual's quick commands and its Python examples run, and its links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from offtree.cli import EVERY_COMMAND, command_parser
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = re.compile(
    r"champion|human|cmd:|&$|localhost|study|tournament|sizes|found|mine\.|tables/|lbr"
)


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if line.startswith("offtree ")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
@pytest.mark.slow
def test_commands_and_links(page, cli):
    Path("match_configs").symlink_to(ROOT / "match_configs")
    for line in commands(page):
        words = shlex.split(line.removesuffix("&"), comments=True)[1:]
        length = 2 if " ".join(words[:2]) in EVERY_COMMAND else 1
        command_parser(" ".join(words[:length])).parse_intermixed_args(words[length:])
        if not SLOW.search(line):
            assert cli.text(*words)
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_python_examples(cli):
    failed, attempted = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert (failed, attempted > 5) == (0, True)
