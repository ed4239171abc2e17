import pytest

from offtree.solver.files.recipe import load_recipe
from offtree.support.errors import InputError


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("none,ochs9,9,9", "ochs is for the last round"),
        (["none", 9, 9, {"method": "emd", "buckets": 9, "nested": True}], "cannot be nested"),
    ],
)
def test_bad_cards(cards, message):
    with pytest.raises(InputError, match=message):
        load_recipe(None, {"game": "hunl", "cards": cards})
