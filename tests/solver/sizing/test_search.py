import random
import tomllib
from pathlib import Path

import pytest

from offtree.agent.roster import load_bot
from tests.helpers import awkward_action, play_against
from tests.solver.sizing.samples import RECIPE


@pytest.mark.parametrize(("seat", "gain"), [(0, 0.17), (1, 0.05)])
@pytest.mark.slow
def test_found_sizes_beat_the_pot_and_solve_to_their_bounds(seat, gain, cli):
    Path("r.toml").write_text(RECIPE)
    found = cli.json("sizes", "r.toml", "--seat", seat, "-o", "found.toml")
    sign, (lower, upper) = 1 - 2 * seat, found["value_bounds"]
    assert found["baseline_value"] == pytest.approx(-0.071372 * sign, abs=2e-5)
    assert (lower - found["baseline_value"]) / 0.071372 > gain
    solved = cli.json("solve", "found.toml", "--method", "lp", "-o", "s")
    assert lower <= sign * solved["game_value"] <= upper


@pytest.mark.slow
def test_both_seats_make_one_bot_that_plays_and_is_attacked(cli):
    Path("r.toml").write_text(RECIPE)
    text = cli.text("sizes", "r.toml", "--runs", 3, "-o", "found.toml", "--plot", "p.png")
    assert "Seat 0" in text
    assert "Seat 1" in text
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    sizes = tomllib.loads(Path("found.toml").read_text())["sequences"]
    assert len(set(sizes.values())) > 10
    cli.json("solve", "found.toml", "--iterations", 500, "-o", "s")
    rng = random.Random(0)
    for bot in (*(load_bot(f"s:{how}") for how in ("hard", "soft")), load_bot("+-", target="s")):
        steps = play_against(bot, lambda history: awkward_action(rng, history), 300)
        assert all(state.history.is_legal(action) for state, action in steps)
    hard, soft = (
        cli.json("match", "plus-minus", f"s:{how}", "--hands", 200_000, "--seed", 1)
        for how in ("hard", "soft")
    )
    assert hard["chips_per_hand"] - hard["ci95_chips"] > soft["chips_per_hand"] + soft["ci95_chips"]
