from pathlib import Path

import pytest

from tests.solver.sizing.samples import RECIPE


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
