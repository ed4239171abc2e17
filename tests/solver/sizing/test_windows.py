import pytest

from offtree.game.history import opening, parse_history
from offtree.solver.betting.bets import ALL_IN, BetAbstraction, Size
from offtree.solver.betting.tree import grow_tree
from offtree.solver.files.recipe import load_recipe
from offtree.solver.sizing.windows import Fitting, Window, with_pot_bets
from tests.helpers import variant_of
from tests.solver.sizing.samples import DEFAULT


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
