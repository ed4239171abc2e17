import json
import re
from pathlib import Path

import pytest

from offtree.arena.check.cases import CASES
from tests.helpers import DATA, client


def check(cli, bot, *options):
    status, out, _ = cli("check", bot, "--game", "hunl", "--hands", 4, "--json", *options)
    verdict = json.loads(out)
    assert status == (not verdict["passed"]) == bool(verdict["faults"])
    return verdict


@pytest.mark.parametrize("game", ["hunl", "leduc", "leduc-12", DATA / "nolimit-3p-uneven.game"])
def test_our_agent_passes(game, cli):
    verdict = cli.json("check", "random", "--game", game, "--hands", 4)
    assert verdict["hands"] == {case.name: 4 for case in CASES}
    assert verdict["decisions"] > 30


def test_a_sound_program_passes(cli):
    assert check(cli, client())["passed"]


@pytest.mark.parametrize(
    ("flaw", "case", "problem", "state"),
    [
        ("fold", CASES[0].name, "'f': there is no bet to fold to", "MATCHSTATE:0:0:c:"),
        ("small", CASES[0].name, "'r1': a raise must be to between 200 and", "MATCHSTATE:0:0:c:"),
        ("eager", CASES[0].name, "answered out of turn", "MATCHSTATE:0:0::"),
        ("garble", CASES[0].name, "does not repeat the state", "MATCHSTATE:0:0:c:"),
        ("indent", CASES[0].name, "which starts with a space", "MATCHSTATE:0:0:c:"),
        ("blank", CASES[0].name, "sent a blank line unasked", "MATCHSTATE:0:0:cc/:"),
        ("essay", CASES[0].name, "a line of more than 4,095 bytes", "MATCHSTATE:0:0:c:"),
        ("crash", CASES[0].name, "RuntimeError: <b>boom</b>", "MATCHSTATE:1:3::"),
        ("comments", "comment lines", "ValueError", "MATCHSTATE:0:24:"),
        ("packets", "messages split across packets", "ValueError", "MATCHSTATE:"),
    ],
)
def test_each_flaw_is_found_with_its_state(flaw, case, problem, state, cli):
    verdict = check(cli, client(flaw))
    first = verdict["faults"][0]
    assert (first["case"], problem in first["problem"]) == (case, True), first
    assert first["state"].startswith(state)
    assert len(verdict["hands"]) == len(CASES)


@pytest.mark.slow
def test_time_is_held_against_the_limits(cli):
    slow = check(cli, client("slow"), "--t_per_hand", 5, "--hands", 2)
    assert [fault["case"] for fault in slow["faults"]] == ["time"]
    hung = check(cli, client("hang"), "--t_response", 500)
    assert [fault["problem"][:21] for fault in hung["faults"]] == ["sent nothing in 0.5 s"] * 2


def test_a_line_before_the_greeting_is_the_one_fault(cli):
    status, out, _ = cli("check", client("preface"), "--game", "hunl", "--hands", 2)
    assert status == 1
    assert out.endswith(
        f"\n{CASES[0].name}:\n  sent '# my bot' in place of VERSION:2.0.0\n"
        "    The reference dealer ends the match.\n"
    )


@pytest.mark.slow
def test_a_reply_with_no_line_feed_is_shown(cli):
    problem = check(cli, client("unended"), "--t_response", 1000)["faults"][0]["problem"]
    assert re.match(r"sent 'MATCHSTATE:0:0:c:.*:c' and no line feed in 1 s", problem)


def test_a_program_that_never_starts(cli):
    status, out, _ = cli("check", client("dead"), "--game", "hunl")
    assert (status, out.count("no licence")) == (1, 1)


def test_a_bot_that_forgets_short_all_ins_is_caught(cli):
    Path("short.py").write_text(
        "def bot(s):\n"
        "    if s.max_raise and s.max_raise - max(s.spent) < s.to_call:\n"
        "        return f'r{max(s.spent) + s.to_call}'\n"
        "    return 'call'\n"
    )
    cases = {fault["case"] for fault in check(cli, "short.py:bot")["faults"]}
    assert {"short all-ins", "short all-ins, joined in mid-hand"} <= cases
    assert CASES[0].name not in cases
