"""The bets that a solve offers. They are the same in every game, as fractions of the pot."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.bets import ALL_IN, FIXED, Raise, parse_size, pot_fraction
from offtree.solver.betting.tree import Abstraction

_LIMIT_RAISES = 4  # in a round of a limit game, unless its rules allow fewer


class Menu(NamedTuple):
    """For one round."""

    sizes: tuple[str, ...]
    """Those of the first bet, then those of a raise of it, and so on."""
    all_in_within: float
    """In pots. A farther all-in is hardly ever right, and adds lines to every solve."""


@dataclass(frozen=True)
class Bets:
    """A betting abstraction. It counts raises from the start of the solve, so that a solve which
    begins after any number of them has the whole menu."""

    first_round: int
    raises_before: int
    menus: tuple[Menu, ...]  # one a round, and the last for any that follow

    @classmethod
    def starting_at(cls, history: History, *menus: Menu) -> "Bets":
        return cls(history.round, int(history.field("raises")), menus)

    def raises(self, history: History) -> list[Raise]:
        if history.max_raise == CALL:
            return []
        depth = int(history.field("raises"))
        if history.round == self.first_round:
            depth = depth - self.raises_before
        if not history.game.no_limit:
            return [Raise(history.min_raise, FIXED)] if depth < _LIMIT_RAISES else []
        menu = self.menus[min(history.round - self.first_round, len(self.menus) - 1)]
        return _no_limit_raises(history, menu, depth)

    def memory(self, history: History) -> None:
        return None


@dataclass(frozen=True)
class Spliced:
    """The bets of one abstraction in a round, and those of another after it."""

    round_: int
    now: Abstraction
    later: Abstraction

    def raises(self, history: History) -> list[Raise]:
        return (self.now if history.round == self.round_ else self.later).raises(history)

    def memory(self, history: History) -> Hashable:
        return self.now.memory(history), self.later.memory(history)


def _no_limit_raises(history: History, menu: Menu, depth: int) -> list[Raise]:
    """A size below the smallest legal raise becomes that raise."""
    highest = max(history.spent)
    pot = history.pot_after_call
    stack = min(history.game.stacks)
    all_in = stack - highest <= menu.all_in_within * pot
    by_total = {}
    written = menu.sizes[depth] if depth < len(menu.sizes) else ""
    for size in map(parse_size, written.split()):
        total = max(highest + pot_fraction(*size, pot), history.min_raise)
        if total < stack:
            by_total[total] = size
        else:
            all_in = True
    if all_in:
        by_total[history.max_raise] = ALL_IN
    return [Raise(total, size) for total, size in by_total.items()]
