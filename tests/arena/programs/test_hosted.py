import json
import time
from pathlib import Path

import psutil
import pytest

import offtree

HANGING = """
import re, time

class Bot:
    def act(self, state):
        return "call"

    def {method}(self, state):
        while state.hand == 3:
            try:
                {hang}
            except BaseException:
                pass
        return "call"
"""
KUHN = ("--game", "kuhn")


def test_a_bot_plays_as_it_does_in_process_beside_a_module_named_as_a_library(cli):
    """Its answer depends on the order in which it is shown its cards, and on their equity."""
    Path("agent.py").write_text(
        "import game, numpy, types\n"
        "def bot(s):\n"
        "    return types.MappingProxyType({numpy.str_(game.choose(s)): numpy.float32(1)})"
    )
    Path("game.py").write_text(
        "def choose(s):\n"
        "    return 'fold' if s.to_call and s.hole[0][0] < '9' and s.equity < 0.5 else 'call'"
    )
    Path("random.py").write_text("raise SystemExit('it hid the library')\n")
    terms = {"game": "hunl", "hands": 100, "seed": 1}
    offtree.match("agent.py:bot", "random", log="apart.log", **terms)
    offtree.match(offtree.load_bot("agent.py:bot", game="hunl"), "random", log="here.log", **terms)
    assert Path("apart.log").read_text() == Path("here.log").read_text()
    assert Path("here.log").read_text().count("f:") > 10


@pytest.mark.parametrize(
    ("method", "hang", "transport"),
    [
        ("act", "sum(range(10**15))", "direct"),  # compiled code that holds the GIL
        ("hand_over", "time.sleep(999)", "direct"),
        pytest.param("act", "pass", "tcp", marks=pytest.mark.slow),
    ],
)
def test_a_bot_that_hangs_ends_the_match_and_loses_no_hand(method, hang, transport, cli):
    Path("hang.py").write_text(HANGING.format(method=method, hang=hang))
    before = psutil.Process().children(recursive=True)
    match = ("match", "call", "hang.py:Bot", *KUHN, "--no-duplicate", "--log", "m.log")
    status, out, err = cli(*match, "--t_response", 1000, "--transport", transport, "--json")
    assert status == 1
    assert "hang.Bot" in err.splitlines()[-1]
    assert "ran out of time" in err.splitlines()[-1]
    assert "in hand 3" in err
    finished = 3 + (method == "hand_over")
    assert json.loads(out)["hands"] == Path("m.log").read_text().count("STATE") == finished
    assert set(psutil.Process().children(recursive=True)) <= set(before)


@pytest.mark.slow
def test_a_function_of_the_callers_own_is_given_up_on_too():
    def slow(state):
        time.sleep(2 * (state.hand == 1))
        return "call"

    with pytest.raises(offtree.OfftreeError, match="slow ran out of time, in hand 1"):
        offtree.match(slow, "call", game="kuhn", hands=4, t_response=1000)


def test_a_crash_ends_the_match_with_the_bots_last_words(cli):
    source = "import os\ndef bot(s) -> str:\n print('no licence')\n os._exit(7)"
    Path("crash.py").write_text(source)
    complaint = cli.refusal("match", "call", "crash.py:bot", *KUHN, status=1)
    assert "crash.bot crashed (exit status 7; last output 'no licence'), in hand 0" in complaint
    Path("crash.py").write_text("import os\nos._exit(3)")
    complaint = cli.refusal("match", "call", "crash.py:bot", *KUHN, status=1)
    assert "crash.bot crashed (exit status 3), while it was loading" in complaint
