from pathlib import Path

import pytest

from tests.arena.programs.pids import started
from tests.helpers import client, is_gone

HUNL = ("--game", "hunl")


@pytest.mark.parametrize(
    ("flaw", "reason", "hands"),
    [
        ("dead", "ended before it connected (exit status 1; last output 'no licence')", 0),
        ("absent", "did not connect in 1 s", 0),
        ("rude", "sent 'HELLO' in place of VERSION:2.0.0", 0),
        ("crash", "closed its connection, in hand 3 of half 1 (exit status 1; last output 'Ru", 3),
        ("hang", "ran out of time, in hand 3", 3),
        ("flood", "printed more than 16 MB", 3),
        ("babble", "sent more than 10,000 lines with no answer", 3),
    ],
)
@pytest.mark.slow
def test_a_failure_is_explained_and_the_finished_hands_are_kept(flaw, reason, hands, cli):
    limit = {"absent": ("--start_timeout", 1000), "hang": ("--t_response", 1000)}.get(flaw, ())
    options = (*HUNL, "--hands", 20, "--log", "m.log", *limit)
    assert f"client {reason}" in cli.refusal("match", "call", client(flaw), *options, status=1)
    assert Path("m.log").read_text().count("STATE") == 3 if hands else not Path("m.log").exists()
    assert Path("m.log.b-client.1.txt").stat().st_size <= 16_020_000
    assert all(map(is_gone, started()))
