import json
import random
import shutil
import tomllib
from pathlib import Path

import pytest

from offtree.agent.roster import load_bot
from offtree.game.history import opening, parse_history
from offtree.solver.betting.bets import ALL_IN, BetAbstraction, Size
from offtree.solver.betting.tree import grow_tree
from offtree.solver.files.recipe import load_recipe
from offtree.solver.methods.full_width import Sweepable
from offtree.solver.methods.sweep import full_game
from offtree.solver.sizing.agents import find_sizes
from offtree.solver.sizing.windows import Fitting, Window, with_pot_bets
from offtree.studies.abstract_poker.game import AbstractPoker
from tests.helpers import DATA, awkward_action, play_against, start, variant_of, wait_until

RECIPE = """game = "leduc-400"
max_bets = 2
scale = 100

[sizing]
at_minimum = "hold"
runs = 8
iterations = 1500
bound_iterations = 1500
"""
DEFAULT = Window(0.8, 1)


@pytest.mark.parametrize("window", [Window(0.5, 0.7), Window(1.5, 1.7)])
def test_windows_slide_to_the_pot_sized_bet_of_von_neumanns_game(window):
    """A bet of s pots is worth s / ((1 + 2s)(2 + s)) antes to the only bettor."""
    game = variant_of(
        "leduc-12", numRounds=1, numBoardCards=0, firstPlayer=1, maxRaises=1, stack="999 999"
    )
    poker, bets = AbstractPoker(1), with_pot_bets(BetAbstraction(()), 0)
    chance = poker.hands(poker.bins(102)).chance
    for _ in range(10):
        fitting = Fitting(bets, 0, {"": window}, DEFAULT, hold=False)
        tree = grow_tree(opening(game.scaled(1000)), fitting)
        model = Sweepable(full_game(tree, chance), None)
        size = find_sizes(tree, fitting, model, 1500, lambda share: None)[""].size
        window = window.centred_on(size)
    assert size == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("wanted", "hold", "stack", "fitted"),
    [
        ({}, False, 12, DEFAULT),
        ({}, False, 3, "no room"),
        ({"": Window(0.45, 0.65)}, False, 12, None),
        ({"": Window(0.45, 0.65)}, True, 12, (0.5, 0.7)),
        ({"": Window(5.4, 5.6)}, False, 12, (5.299, 5.499)),
        ({"": None}, True, 12, None),
    ],
)
def test_a_window_is_added_clamped_held_or_removed(wanted, hold, stack, fitted):
    game = variant_of("leduc-12", stack=f"{stack} {stack}").scaled(1000)
    fitting = Fitting(with_pot_bets(BetAbstraction(()), 0), 0, wanted, DEFAULT, hold)
    grow_tree(opening(game), fitting)
    assert fitting.fitted.get("", "no room") == pytest.approx(fitted)


def test_a_sequence_replaces_the_sizes_of_its_decision_alone():
    own = {"": 2, " C B2 ": ["1/2", 3], "bc/": []}
    recipe = load_recipe(None, {"game": "leduc-400", "bets": "fchpa", "sequences": own})

    def sizes(betting):
        return [size for _, size in recipe.bets.raises(parse_history(recipe.game, betting))]

    assert sizes("") == [Size(2, 1), ALL_IN]
    assert sizes("cr3") == [Size(1, 2), Size(3, 1), ALL_IN]
    assert sizes("cr2") == [Size(1, 2), Size(1, 1), ALL_IN]
    assert sizes("r5c/") == [ALL_IN]


@pytest.mark.parametrize(("seat", "gain"), [(0, 0.17), (1, 0.05)])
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


@pytest.mark.slow
def test_a_killed_search_goes_on_to_the_same_result(cli):
    Path("r.toml").write_text(RECIPE)
    command, saved = ("sizes", "r.toml", "--seat", 0, "--runs", 4), Path("b.runs.json")
    whole = cli.json(*command, "-o", "a")
    with start(*command, "-o", "b") as process:
        wait_until(lambda: saved.exists() and json.loads(saved.read_text())["seats"]["0"]["runs"])
        process.kill()
    assert "add --resume" in cli.refusal(*command, "-o", "b")
    assert "other settings" in cli.refusal(*command, "-o", "b", "--resume", "--iterations", 5)
    assert cli.json(*command, "-o", "b", "--resume") == whole
    assert Path("a").read_text() == Path("b").read_text()


def test_a_search_of_format_1_goes_on(cli):
    Path("r.toml").write_text(RECIPE)
    shutil.copy(DATA / "format-1/sizes.runs.json", "f.runs.json")
    before = json.loads(Path("f.runs.json").read_text())["seats"]["0"]["runs"]
    found = cli.json("sizes", "r.toml", "--seat", 0, "--runs", 2, "-o", "f", "--resume")
    assert [before[0][2][:2], found["bounds_by_run"][1]] == found["bounds_by_run"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("runs = 8", "window = [1, 0.8]", "the lower first"),
        ("runs = 8", "window = 1", "two pot fractions"),
        ("runs", "rusn", "did you mean 'runs'"),
        ('"hold"', '"holt"', "did you mean 'hold'"),
        ("scale = 100", "scale = 1e9", "scale must be a whole number from 1 to"),
        ("scale = 100", 'sequences = { "cx" = 1 }', "the sequence 'cx': write it with"),
        ("scale = 100", 'sequences = { "c" = 1 }', "found sizes already"),
        ('"leduc-400"\nmax_bets = 2\nscale = 100', '"leduc"', "no sizes to find"),
    ],
)
def test_a_bad_recipe_is_refused(old, new, message, cli):
    Path("r.toml").write_text(RECIPE.replace(old, new))
    assert message in cli.refusal("sizes", "r.toml", "-o", "f")
