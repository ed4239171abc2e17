"""The ways to write a bet size in a spot, and the chips that each comes to."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from offtree.solver.betting.bets import ALL_IN, MAX_SIZES, Size, parse_size, pot_fraction
from offtree.support.errors import InputError, quoted

_NUMBER = r"([0-9]{1,9}(?:\.[0-9]{0,9})?|\.[0-9]{1,9})"
_TIMES, _CHIPS = re.compile(f"{_NUMBER}x"), re.compile(f"{_NUMBER}c")
_EVEN = re.compile(rf"([1-9][0-9]?)?e(?:{_NUMBER}%)?")
_ROUNDING = 1e-12


class Facing(NamedTuple):
    """What a size depends on. Amounts are counted in the spot's smallest unit."""

    pot: int  # after a call
    behind: int  # likewise
    bet: int  # the opponent's total on this street
    bets_made: int  # on this street
    streets_left: int  # with this one
    unit: int  # how many make a chip


class OfPot(NamedTuple):
    size: Size

    def raise_by(self, facing: Facing) -> int:
        return facing.behind if self.size == ALL_IN else pot_fraction(*self.size, facing.pot)


class TimesTheBet(NamedTuple):
    factor: Fraction

    def raise_by(self, facing: Facing) -> int:
        return math.floor(facing.bet * (self.factor - 1))


class Chips(NamedTuple):
    chips: Fraction

    def raise_by(self, facing: Facing) -> int:
        return math.floor(self.chips * facing.unit)


class EvenSteps(NamedTuple):
    """The fraction of the pot that gets all-in if it is bet and called so many times."""

    steps: int | None
    most_pots: float

    def raise_by(self, facing: Facing) -> int:
        # As in postflop-solver, each raise that has been made takes the place of a step.
        steps = max((self.steps or facing.streets_left) - max(facing.bets_made - 1, 0), 1)
        pots = ((1 + 2 * facing.behind / facing.pot) ** (1 / steps) - 1) / 2
        return math.floor(facing.pot * min(pots, self.most_pots) * (1 + _ROUNDING))


SpotSize = OfPot | TimesTheBet | Chips | EvenSteps


def size_words(text: str) -> list[str]:
    """`none` is no size."""
    joined = re.sub(r"(?<=[0-9]) (?=[%xc])", "", text.lower())
    words = re.findall(r"[^,;\s]+", joined.replace("all in", "all-in"))
    if len(words) > MAX_SIZES:
        raise InputError(f"there can be at most {MAX_SIZES} sizes")
    return [] if words == ["none"] else words


def parse_spot_size(word: str, raising: bool) -> SpotSize:
    """
    >>> facing = Facing(pot=100, behind=400, bet=30, bets_made=1, streets_left=2, unit=1)
    >>> [parse_spot_size(word, True).raise_by(facing) for word in ("75%", "2.5x", "90c", "e", "1e")]
    [75, 45, 90, 100, 400]
    """
    if times := _TIMES.fullmatch(word):
        if not raising:
            raise InputError(f"{quoted(word)} is a multiple of a bet, so it is only for raises")
        if Fraction(times[1]) <= 1:
            raise InputError(f"a raise must be to more than the bet, and {quoted(word)} is not")
        return TimesTheBet(Fraction(times[1]))
    chips, even = _CHIPS.fullmatch(word), _EVEN.fullmatch(word)
    if (chips and not float(chips[1])) or (even and not float(even[2] or 1)):
        raise InputError(f"a bet must be above 0, not {quoted(word)}")
    if chips:
        return Chips(Fraction(chips[1]))
    if even:
        return EvenSteps(int(even[1]) if even[1] else None, float(even[2] or "inf") / 100)
    if re.fullmatch(r"[1-9][0-9]+(\.[0-9]*)?", word):
        raise InputError(f"{word} would be that many pots; write {word}%, {word}c or else {word}/1")
    return OfPot(parse_size(word))
