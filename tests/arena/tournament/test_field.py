import json
import shutil
import sys
from pathlib import Path

import pytest

from offtree.arena.tournament.config import read_tournament
from offtree.support.errors import InputError
from tests.helpers import DATA, client

RUN = ("tournament", "t.toml", "--out", "out", "--workers", 1)
CALLER = "def bot(state):\n    return 'call'\n"
SCRIPT = f'#!/bin/sh\nexec {sys.executable} -S client.py leduc "$@"\n'


def hand_in(files, bots='"in/*"', more=""):
    for name, text in files.items():
        path = Path("in", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        if path.suffix == ".sh":
            path.chmod(0o755)
            shutil.copy(DATA / "client.py", path.parent)
    Path("t.toml").write_text(f'game = "leduc-12"\nhands = 8\n{more}\nbots = {bots}')


def logs():
    return {path.parent.name: path.read_text() for path in Path("out").glob("matches/*/*.log")}


def test_a_pattern_enters_each_submission_and_says_what_is_wrong_with_the_others(cli):
    litter = {"notes.txt": "", ".hidden.py": "", "__pycache__/a.pyc": "", "__MACOSX/a": ""}
    sound = {"ann.py": "", "ann/startme.sh": SCRIPT, "Bo B.PY": "", "new\nline.py": ""}
    faulty = {
        "deep/deep/startme.sh": SCRIPT,
        "dos/startme.sh": SCRIPT.replace("\n", "\r\n"),
        "bare/startme.sh": "python3 bot.py",
        "zipped/startme.sh": SCRIPT,
    }
    hand_in(litter | sound | faulty, '["in/*", { caller = "call", lost = "lost.py:bot" }]')
    Path("in/zipped/startme.sh").chmod(0o644)
    Path("in/thief.py").symlink_to("ann/client.py")
    tournament = read_tournament("t.toml")
    assert list(tournament.bots) == ["Bo B", "ann", "ann.py", "caller", "new?line"]
    assert tournament.absent == {
        "bare": "startme.sh must begin with a line such as #!/bin/sh",
        "deep": "has no startme.sh at the top of its folder",
        "dos": "startme.sh has Windows line endings; save it with LF alone",
        "lost": "there is no file 'lost.py'",
        "thief": "is a link; hand in the file or the folder itself",
        "zipped": "startme.sh is not executable; run chmod +x on it",
    }


@pytest.mark.parametrize("pattern", ["in", " in/ ", "in/*/", "in/*/bot.py", "in/[ab]/startme.sh"])
def test_a_bot_is_named_for_the_open_part_of_the_pattern(pattern, cli):
    files = {f"{name}/{file}": SCRIPT for name in "ab" for file in ("bot.py", "startme.sh")}
    hand_in(files, json.dumps(pattern))
    assert list(read_tournament("t.toml").bots) == ["a", "b"]


@pytest.mark.parametrize(
    ("bots", "message"),
    [
        ('"nowhere/*"', "matches no Python file"),
        ('"in/a*"', "from 2 to 100"),
        ('"in/*"', "from 2 to 100"),
        ('""', "from 2 to 100"),
        ("[1, 2]", "from 2 to 100"),
        ('["in/a*", { a = "call" }]', "given twice"),
    ],
)
def test_a_bad_field_is_refused(bots, message, cli):
    hand_in({f"{name}.py": "" for name in ("a", *range(100))}, bots)
    with pytest.raises(InputError, match=message):
        read_tournament("t.toml")


@pytest.mark.slow
def test_those_that_cannot_play_are_marked_and_the_rest_play(cli):
    files = {
        "named.py": CALLER.replace("\n", "\r\n").encode("utf-16"),
        "a_class.py": "def helper(x): ...\nclass Mine:\n    def act(self, s):\n        return 'c'",
        "a_function.py": "from os import getenv\n" + CALLER.replace("bot", "play"),
        "program/startme.sh": SCRIPT,
        "unclear.py": "def one(s): ...\ndef two(s): ...",
        "typo.py": "def bot(state)",
        "empty/README": "",
    }
    hand_in(files, '["in/*", { lost = "cmd:./lost" }]')
    result = cli.json(*RUN)
    places = {row["name"]: row["total_bankroll"]["place"] for row in result["standings"]}
    assert sorted(places.values()) == [1] * 4 + [5] * 4
    assert result["cannot_play"] == ["empty", "lost", "typo", "unclear"]
    reasons = {cause["bot"]: cause["reason"] for cause in result["causes"]}
    assert len(result["causes"]) == 4
    assert reasons["typo"] == "failed: typo.py, line 1: SyntaxError: expected ':'"
    assert reasons["lost"] == "there is no program 'lost'"
    assert "unclear.py: has no function or class 'bot'" in reasons["unclear"]
    assert str(Path.cwd()) not in Path("out/report.html").read_text()

    before = logs()
    hand_in({"empty/startme.sh": SCRIPT}, '["in/*", { lost = "cmd:./lost" }]')
    assert "empty" not in cli.json(*RUN)["cannot_play"]
    assert before.items() < logs().items()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flaw", "answer"),
    [("small", "'r1'"), ("small", "{'r1': 1}"), ("fold", "'fold'"), ("", "None")],
)
def test_an_illegal_action_is_mended_alike_for_a_python_bot_and_a_program(flaw, answer, cli):
    played = []
    for bot in (client("leduc", flaw), "in/mine.py:bot"):
        shutil.rmtree("out", ignore_errors=True)
        bots = f'{{ mine = {json.dumps(bot)}, other = "random" }}'
        hand_in({"mine.py": f"def bot(state):\n    return {answer}"}, bots, "seed = 1")
        result = cli.json(*RUN)
        assert not result["forfeits"]
        played.append((*logs().values(), flaw and result["fallbacks_by_bot"]))
    assert played[0] == played[1]
    assert result["fallbacks_by_bot"]["mine"] > 0
    assert "dealer, in hand" in Path("out/authors/mine.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("seed", ["", "seed = 1"])
def test_a_resubmission_is_warned_of_and_can_have_fresh_cards(seed, cli):
    hand_in({"a.py": CALLER}, '["in/*", { b = "call", c = "random" }]', seed)
    status, out, events = cli(*RUN, "--json")
    assert (status, "--fresh-cards" in events) == (0, False)
    first, before = json.loads(out)["seed"], logs()

    Path("in/a.py").write_text(CALLER + "# better")
    assert "--fresh-cards" in cli.refusal(*RUN)
    status, _, events = cli(*RUN, "--update")
    assert [line[-7:] for line in events.splitlines() if "--fresh-cards" in line] == ["bot='a'"]
    assert len(logs().keys() & before.keys()) == 1

    second, fresh = cli.json(*RUN, "--fresh-cards")["seed"], logs()
    assert second != first
    assert not set(fresh.values()) & set(before.values())
    assert (cli.json(*RUN)["seed"], logs()) == (second, fresh)
    Path("out/.unfinished").mkdir()  # as an interruption leaves it
    assert (cli.json(*RUN, "--fresh-cards")["seed"], logs()) == (second, fresh)
    assert cli.json(*RUN, "--fresh-cards")["seed"] not in (first, second)
