import numpy as np
import pytest

from offtree.game.rules import CALL
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.files.recipe import load_recipe
from offtree.solver.methods.mccfr import Mccfr, Share
from offtree.solver.training.plan import plan_solve
from tests.helpers import solved, variant_of


@pytest.mark.parametrize(
    ("game", "value", "within"), [("kuhn", -1 / 18, 0.002), ("leduc", -0.0856, 0.015)]
)
@pytest.mark.parametrize("threads", [1, 2])
def test_mccfr_reaches_the_same_values(game, value, within, threads):
    training = solved(game, threads, method="mccfr", iterations=3_000_000).training
    assert training["game_value"] == pytest.approx(value, abs=within / 4)
    assert training["exploitability"] < within * threads  # threads do not repeat exactly


def test_both_solvers_agree_with_two_hole_cards_and_unequal_stacks():
    game = variant_of(
        "leduc-12", numHoleCards=2, numRanks=4, stack="7 15", blind="2 1", firstPlayer="2 1"
    )
    exact, sampled = (
        solved(game, iterations=500),
        solved(game, method="mccfr", iterations=2_000_000),
    )
    assert exact.training["exploitability"] < 0.001
    assert sampled.training["game_value"] == pytest.approx(exact.training["game_value"], abs=0.005)


def test_pruning_still_learns_a_small_game_though_less_well():
    pruned, whole = (
        solved("leduc-12", method="mccfr", iterations=1_000_000, prune=prune).training
        for prune in (True, False)
    )
    assert pruned["game_value"] == pytest.approx(-0.065564, abs=0.02)
    assert whole["exploitability"] < pruned["exploitability"] < 0.15


@pytest.mark.parametrize("prune", [False, True])
def test_where_every_regret_is_negative_the_best_action_is_played(prune):
    plan = plan_solve(load_recipe(None, {"game": "leduc-12", "method": "mccfr"}))
    game, cards, layout = plan.recipe.game, plan.recipe.cards, plan.tree.layout(plan.bucket_counts)
    buckets = assemble_buckets(game, cards, find_cuts(game, cards))
    calls = np.zeros(layout.entries, bool)
    for index in np.flatnonzero(plan.tree.nodes["children"]):
        node, actions = plan.tree.nodes[index], plan.tree.nodes["action"][plan.tree.children(index)]
        place = (node["round"], node["actor"])
        rows = layout.start[place] + layout.width[place] * np.arange(plan.bucket_counts[place[0]])
        calls[rows + node["column"] + actions.tolist().index(CALL)] = True

    def trained(regret_of_calling):
        solver = Mccfr(plan.tree, layout, buckets, 0, 1, prune)
        solver.tables.regrets[:] = before = np.where(calls, regret_of_calling, -(2.0**26))
        solver.train(Share(0, 64, seed=1))
        return solver.tables.average, solver.tables.regrets - before

    (average, gains), (expected_average, expected_gains) = trained(-1024.0), trained(1024.0)
    assert average[calls].sum() == average.sum() > 0
    assert average.tolist() == expected_average.tolist()
    assert gains.tolist() == expected_gains.tolist()
