import pytest

from offtree.game.history import opening
from offtree.solver.betting.bets import BetAbstraction
from offtree.solver.betting.tree import grow_tree
from offtree.solver.methods.full_width import Sweepable
from offtree.solver.methods.sweep import full_game
from offtree.solver.sizing.agents import find_sizes
from offtree.solver.sizing.windows import Fitting, Window, with_pot_bets
from offtree.studies.abstract_poker.game import AbstractPoker
from tests.helpers import variant_of
from tests.solver.sizing.samples import DEFAULT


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
