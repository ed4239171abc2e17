import pytest

from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.chance.bucket_chance import enumerated_chance, sampled_chance
from offtree.solver.files.recipe import load_recipe


def test_sampled_transitions_come_near_the_enumerated_ones():
    recipe = load_recipe(None, {"game": "rhode-island", "cards": "3,x3,x2"})
    model = (recipe.game, recipe.cards)
    buckets = assemble_buckets(*model, find_cuts(*model))
    exact, drawn = enumerated_chance(*model, buckets), sampled_chance(*model, buckets, 2**20)
    assert drawn.joint == pytest.approx(exact.joint, abs=0.002)
    assert drawn.showdown == pytest.approx(exact.showdown, abs=0.002)
    assert abs(exact.showdown).max() > 0.05
