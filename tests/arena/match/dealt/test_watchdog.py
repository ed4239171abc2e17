import json
import signal
from pathlib import Path

import pytest

HANGING = """
import time

class Bot:
    def act(self, state):
        return "call"

    def {method}(self, state):
        while state.hand == 3:
            try:
                {hang}
            except Exception:
                pass
        return "call"
"""


@pytest.mark.parametrize(("method", "hang"), [("act", "time.sleep(999)"), ("hand_over", "pass")])
def test_a_python_bot_that_hangs_in_process_ends_the_match_and_loses_no_hand(method, hang, cli):
    Path("hang.py").write_text(HANGING.format(method=method, hang=hang))
    handler, had_alarm = signal.getsignal(signal.SIGALRM), any(signal.getitimer(signal.ITIMER_REAL))
    match = ("match", "call", "hang.py:Bot", "--game", "kuhn", "--no-duplicate", "--log", "m.log")
    status, out, err = cli(*match, "--t_response", 1500, "--json")
    assert status == 1
    assert "hang.Bot ran out of time, in hand 3" in err
    finished = 3 + (method == "hand_over")
    assert json.loads(out)["hands"] == Path("m.log").read_text().count("STATE") == finished
    assert signal.getsignal(signal.SIGALRM) == handler
    assert any(signal.getitimer(signal.ITIMER_REAL)) == had_alarm
