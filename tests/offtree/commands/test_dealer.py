from pathlib import Path

import pytest

from offtree.arena.dealer.connection import LOOPBACK, listen
from tests.helpers import (
    DATA,
    start,
)


def test_the_command_with_one_agent_at_both_seats(cli):
    with start(
        "dealer", "m", "leduc", 50, 3, "A", "-q", "B", "-f", "-T", "--t_hand", 90000
    ) as dealer:
        result = cli.json(
            "play", "random", "localhost", *dealer.stdout.readline().split(), "--game", "leduc"
        )
        out, err = dealer.communicate()
    lines = Path("m.log").read_text().splitlines()
    assert (dealer.returncode, result["hands"], result["chips"]) == (0, 100, 0)
    assert lines[:4] == [
        "# name/game/hands/seed m leduc 50 3",
        "#--t_response 600000",
        "#--t_hand 90000",
        "#--t_per_hand 7000",
    ]
    assert err.splitlines() == [*lines[:4], lines[-1]]
    assert out.splitlines() == lines[-1:]
    assert sum(line.endswith(":A|B") for line in lines) == 51
    assert Path("m.tlog").read_text().splitlines()[-1].split()[1] == "49"


def test_a_port_in_use_leaves_the_old_log(cli):
    Path("m.log").write_text("an earlier match")
    with listen(LOOPBACK, 0) as taken:
        port = taken.getsockname()[1]
        line = cli.refusal("dealer", "m", "kuhn", 1, 1, "A", "B", "-p", port, status=1)
    assert line.startswith(f"ERROR: cannot listen on 127.0.0.1:{port}: Address already in use")
    assert Path("m.log").read_text() == "an earlier match"


@pytest.mark.parametrize("line", ["", "stacks = 20 20\n"])
def test_a_game_with_no_stack_is_dealt_with_a_warning(line, cli):
    Path("g.game").write_text(line + (DATA / "no-stack.game").read_text())
    _, ports, err = cli("dealer", "m", "g.game", 1, 1, "A", "B", "--start_timeout", 0)
    assert len(ports.split()) == 2
    assert "WARNING: g.game: stack is missing, so each player has 2,147,483,647 chips" in err
    assert ("did you mean 'stack'" in err) == bool(line)


@pytest.mark.parametrize("name", ["m.log", "m.tlog"])
def test_its_files_never_replace_the_game(name, cli):
    Path(name).write_text(text := (DATA / "nolimit-3p-uneven.game").read_text())
    assert "is an input" in cli.refusal("dealer", "m", name, 1, 1, "A", "B", "C", "-T")
    assert [path.read_text() for path in Path().iterdir()] == [text]
