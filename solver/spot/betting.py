"""A spot's betting tree, and the names of its actions.

The rulebook knows only whole hands, so a spot is a hand with no blinds in which each player has put
in half of the pot. It is played in halves of the spot's unit, since the pot may be odd.
"""

from dataclasses import replace
from typing import NamedTuple

from offtree.game.history import History, opening
from offtree.game.rules import CALL, FOLD
from offtree.game.wording import before_street, describe_action, describe_chips
from offtree.solver.betting.bets import FIXED, Raise
from offtree.solver.betting.tree import Tree, grow_tree
from offtree.solver.spot.config import KINDS, Spot, holdem
from offtree.solver.spot.sizes import Facing, TimesTheBet

HALVES = 2


class _Sizes(NamedTuple):
    spot: Spot
    has_multiples: bool

    def raises(self, history: History) -> list[Raise]:
        """A size is rounded down to whole units, and one below the least legal is that."""
        made, highest = int(history.field("raises")), int(history.field("highest"))
        if history.max_raise == CALL or made >= self.spot.max_bets:
            return []
        here = facing(self.spot, history)
        totals = set()
        for size in self.spot.sizes[history.actor, history.round, KINDS[made > 0]]:
            total = highest + HALVES * max(size.raise_by(here), 1)
            totals.add(min(max(total, history.min_raise), history.max_raise))
        return [Raise(total, FIXED) for total in sorted(totals)]

    def memory(self, history: History) -> int:
        """A multiple of a bet depends on where the street began."""
        return before_street(history) if self.has_multiples else 0


def facing(spot: Spot, history: History) -> Facing:
    highest = int(history.field("highest"))
    return Facing(
        pot=history.pot_after_call // HALVES,
        behind=(history.game.stacks[0] - highest) // HALVES,
        bet=(highest - before_street(history)) // HALVES,
        bets_made=int(history.field("raises")),
        streets_left=history.game.rounds - history.round,
        unit=spot.unit,
    )


def grow_spot_tree(spot: Spot) -> Tree:
    stack = spot.pot + HALVES * spot.stack
    game = replace(holdem(), stacks=(stack, stack), blinds=(0, 0), first_players=(0,) * 4)
    history = opening(game).after(spot.pot)
    while game.board_sizes[history.round] < len(spot.board):
        history = history.after(CALL)
    multiples = any(isinstance(size, TimesTheBet) for own in spot.sizes.values() for size in own)
    return grow_tree(history, _Sizes(spot, multiples))


def name_action(spot: Spot, history: History, action: int) -> str:
    """The name that scripts see. An amount is the player's total on this street."""
    if action <= CALL:
        return "fold" if action == FOLD else "call" if history.to_call else "check"
    verb = "all-in" if action == history.max_raise else "raise" if history.to_call else "bet"
    chips = describe_chips(action - before_street(history), HALVES * spot.unit)
    return f"{verb} {chips.replace(',', '')}"


def word_action(spot: Spot, history: History, action: int) -> str:
    """The same, as people read it."""
    return describe_action(history, action, HALVES * spot.unit)
