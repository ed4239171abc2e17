import pytest

from offtree.solver.chance.card_chance import card_chance
from offtree.solver.files.recipe import load_recipe
from offtree.solver.methods.best_response import evaluate
from offtree.solver.methods.cfr import solve_cfr
from offtree.solver.methods.sweep import full_game
from offtree.solver.methods.terminal_reach import ReachFinder


def test_the_reach_of_the_terminal_nodes_adds_up_to_the_value():
    recipe = load_recipe(None, {"game": "leduc-12"})
    game = full_game(recipe.grow_tree(), card_chance(recipe.game).chance)
    strategy = solve_cfr(game, 7)
    reached = ReachFinder(game)(strategy)
    assert reached.chance[0] == pytest.approx(1)
    assert reached.edge @ game.stakes == pytest.approx(evaluate(game, strategy).game_value)
