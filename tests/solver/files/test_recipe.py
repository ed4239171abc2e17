import pytest

from offtree.solver.files.recipe import KEYS, load_recipe, recipe_for
from offtree.support.errors import InputError
from offtree.support.settings import Settings
from tests.helpers import ROOT

RECIPE = """game = "hunl"
max_bets = [3, 2, 2, 2]
cards = ["none", 50, "x4", { method = "percentile", buckets = 200 }]
iterations = 1e6

[[bets]]
sizes = [0.5, "1/3", "all-in"]

[[bets]]
sizes = "150%"
rounds = ["Turn", 4]
seats = 1
once = true
"""


def load(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "r.toml").write_bytes(text.encode(encoding))
    return load_recipe(tmp_path / "r.toml", options)


def test_a_recipe_is_read_and_stored_without_loss(tmp_path):
    recipe = load(tmp_path, RECIPE)
    assert [str(stage) for stage in recipe.cards] == [
        "none",
        "50 percentile",
        "4 nested percentile",
        "200 percentile",
    ]
    assert [str(size) for size in recipe.bets.offers[0].sizes] == ["1/3", "1/2", "all-in"]
    assert (recipe.bets.offers[1].rounds, recipe.iterations) == ((2, 3), 1_000_000)
    assert recipe_for(recipe.game, Settings(recipe.to_settings(), KEYS, "stored")) == recipe


def test_letter_case_and_encoding_do_not_matter(tmp_path):
    shouted = RECIPE.upper().replace("TRUE", "true").replace("\n", " \r\n")
    assert load(tmp_path, shouted, "utf-16") == load(tmp_path, RECIPE)


def test_options_replace_keys_and_a_game_is_relative_to_the_recipe(tmp_path):
    (tmp_path / "mine.game").write_text((ROOT / "match_configs/hunl-1000.game").read_text())
    recipe = load(tmp_path, RECIPE.replace('"hunl"', '"mine.game"'), bets="fca", iterations=5)
    assert (recipe.game.stacks, len(recipe.bets.offers), recipe.iterations) == ((1000, 1000), 1, 5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("iterations", "iteratons", "did you mean 'iterations'"),
        ("1e6", "-5", "iterations must be a whole number"),
        ("1e6", "", "not valid TOML.*line 4"),
        ("1e6", "1,000,000", "line 4.*with no comma"),
        ('"hunl"', "hunl", "in straight quotes"),
        ('"hunl"', r'"C:\Users\a.game"', "a path with /"),
        ('"hunl"', r'"games\a.game"', "a path with /"),
        ("iterations", "itérations", "spaces or accents"),
        ('"hunl"', '"hunk"', "did you mean 'hunl'"),
        ('game = "hunl"', "", "game is missing"),
        ("[3, 2, 2, 2]", "[3, 2]", "one for each of 4 rounds"),
        ('"none", 50', '"x2", 50', "no earlier buckets"),
        ('"none", ', "", "one entry for each"),
        ("50,", "0,", "round 2: buckets must be"),
        ("0.5", "0", r"\[\[bets\]\] 1: a bet must be above 0"),
        ("0.5", "nan", "cannot read the bet size"),
        ('"1/3"', '"1/0"', "cannot read the bet size"),
        ('"150%"', '"fcx"', "cannot read the bets"),
        ('"Turn"', '"tunr"', "did you mean 'turn'"),
        ("seats = 1", "seats = 2", "seats must be a whole number from 0 to 1"),
        ("true", '"yes"', "true or false"),
        ("once", "Seats", "given twice"),
    ],
)
def test_a_broken_recipe_names_the_file_and_the_fault(old, new, message, tmp_path):
    with pytest.raises(InputError, match=f"r.toml.*{message}"):
        load(tmp_path, RECIPE.replace(old, new, 1))
