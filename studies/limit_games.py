"""The betting of the limit games with antes that several studies use."""

from offtree.game.definition import MAX_CHIPS, Game
from offtree.game.history import opening
from offtree.solver.betting.bets import BetAbstraction
from offtree.solver.betting.tree import Tree, grow_tree


def limit_tree(ante: int, bets: tuple[int, ...], max_raises: tuple[int, ...]) -> Tree:
    """The betting of a limit game in which seat 0 opens every round. Its cards are never dealt."""
    none = (0,) * len(bets)
    game = Game(False, (MAX_CHIPS,) * 2, (ante, ante), bets, none, max_raises, 4, 13, 1, none)
    return grow_tree(opening(game), BetAbstraction(()))
