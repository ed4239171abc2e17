"""What a user's Python bot is shown."""

import functools
import random
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class State:
    """One seat's view of a hand. Chips count over the whole hand, as in the ACPC protocol.

    A bot returns an action as text: `"fold"`, `"call"` (or `"check"`), or what `raise_to` and
    `raise_pot` give. Plain ACPC text, such as `"r300"`, will do as well. It may instead
    return a dict of such actions to their probabilities.
    """

    hole: tuple[str, ...]
    """Such as `("As", "Td")`. It is empty when a whole range is asked about."""
    board: tuple[str, ...]
    round: int
    """From 0."""
    pot: int
    """All that has been put in so far."""
    to_call: int
    """What a call costs; 0 where a check is possible."""
    min_raise: int | None
    """The smallest total to raise to, or None where no raise is legal."""
    max_raise: int | None
    position: int
    hand: int
    """Its number in the match, from 0."""
    betting: str
    """In ACPC text, such as `r300c/cr600`."""
    spent: tuple[int, ...]
    """By position, as are `stacks` and `holes`."""
    stacks: tuple[int, ...]
    """At the start of the hand."""
    holes: tuple[tuple[str, ...], ...]
    """Empty where hidden. Others' cards are shown only at a showdown."""
    big_blind: int
    winnings: float | None
    """What this seat won, once the hand is over."""
    _seed: bytes = field(repr=False, compare=False)
    _equity: Callable[[], float] = field(repr=False, compare=False)

    @property
    def legal_actions(self) -> tuple[str, ...]:
        """Those of `"fold"`, `"call"` and `"raise"` that are legal. `"raise"` is the smallest."""
        if self.winnings is not None:
            return ()
        return ("fold",) * (self.to_call > 0) + ("call",) + ("raise",) * bool(self.min_raise)

    @functools.cached_property
    def equity(self) -> float:
        """The share of the pot that these cards win from one random hand, with no more betting."""
        if not self.hole:
            raise LookupError("a whole range has no equity, as the state has no hole cards")
        return self._equity()

    @functools.cached_property
    def rng(self) -> random.Random:
        """Draws that come out the same whenever a match is played with the same seed."""
        if not self._seed:
            raise LookupError("a bot that reports its probabilities leaves the draws to offtree")
        return random.Random(self._seed)

    def raise_to(self, total: float) -> str:
        """The legal raise nearest to a total, or a call where there is none."""
        if self.min_raise is None or self.max_raise is None:
            return "call"
        return f"r{int(min(max(total, self.min_raise), self.max_raise))}"

    def raise_pot(self, fraction: float = 1.0) -> str:
        """A raise by a fraction of the pot after a call, as far as that is legal."""
        return self.raise_to(max(self.spent) + fraction * (self.pot + self.to_call))
