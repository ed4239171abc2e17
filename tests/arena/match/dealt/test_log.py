import errno
import json
import os
from pathlib import Path

import pytest


@pytest.mark.parametrize("room", [3000, 12_000])
def test_on_a_full_disk_the_whole_lines_are_kept_and_the_result_is_printed(room, cli, monkeypatch):
    """No file may grow past `room`. Each half needs between 6,000 and 9,000 bytes."""
    match, write = ("match", "random", "call", "--game", "leduc", "--hands", 400), os.pwrite
    cli.json(*match, "--seed", 1, "--log", "whole.log")

    def limited(file, text, at):
        if at >= room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, text[: room - at], at)

    monkeypatch.setattr("offtree.arena.match.dealt.compiled.DEALS_A_JOB", 50)
    monkeypatch.setattr(os, "pwrite", limited)
    status, out, err = cli(*match, "--seed", 1, "--log", "m.log", "--json")
    result, hands = json.loads(out), 200 if room == 3000 else 400
    assert (status, result["partial"], result["hands"]) == (1, True, hands)
    assert "No space left" in err
    assert "half 2 in m.half-2.log" in err
    assert sorted(path.name for path in Path().iterdir()) == ["m.half-2.log", "m.log", "whole.log"]
    kept = [Path(name).read_text() for name in ("m.log", "m.half-2.log")]
    assert all(text.endswith("\n") and text in Path("whole.log").read_text() for text in kept)
    scored = cli.json("score", "m.log", "m.half-2.log")["hands"]
    assert 100 < scored < 200 if room == 3000 else scored == 400


def test_a_log_never_replaces_a_strategy(cli, leduc_file):
    Path("z.strategy").write_bytes(leduc_file.read_bytes())
    assert "an input" in cli.refusal("match", "z.strategy", "random", "--log", "z.strategy")
    assert Path("z.strategy").read_bytes() == leduc_file.read_bytes()
