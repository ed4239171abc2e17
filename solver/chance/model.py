"""Chance models: all that a full-width method needs to know about the cards.

A model is a tree of public states, one level for each round. In every public state a player is in
one of some private states ("hands"), each of which continues one hand of the round before. The two
seats are dealt alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Public:
    """A public state. In its matrices, a row is one's own hand and a column the opponent's."""

    earlier_hand: Array  # [hand]; zeros in the first round
    joint: Array  # the probability of the public state and both hands
    showdown: Array  # that probability, times the chance to win minus the chance to lose
    later: tuple["Public", ...] = ()

    def grouped(self, group: Array, groups: int) -> tuple[Array, Array]:
        """Its two matrices, with the hands of each group taken as one."""
        members = np.zeros((groups, len(group)))
        members[group, np.arange(len(group))] = 1
        return members @ self.joint @ members.T, members @ self.showdown @ members.T

    def as_first(self, rounds: int = 1) -> "Public":
        """The start of a game in which no card is shown before the showdown."""
        same = np.arange(len(self.joint))
        later: tuple[Public, ...] = ()
        for _ in range(rounds - 1):
            later = (Public(same, self.joint, self.showdown, later),)
        return Public(0 * same, self.joint, self.showdown, later)


def leading_to(later: Sequence[Public], earlier_hand: Array) -> Public:
    """The public state of which these are all the continuations."""
    joint, showdown = np.sum([s.grouped(s.earlier_hand, len(earlier_hand)) for s in later], axis=0)
    return Public(earlier_hand, joint, showdown, tuple(later))


def all_private(earlier_hands: Sequence[Array], joint: Array, showdown: Array) -> Public:
    """A game with one public state in each round. The matrices are those of the last."""
    public = Public(earlier_hands[-1], joint, showdown)
    for earlier_hand in earlier_hands[-2::-1]:
        public = leading_to([public], earlier_hand)
    return public


class Chance(NamedTuple):
    """A model as kernels read it. Public states are numbered depth first, and each is padded with
    impossible hands to the size of the largest in its round."""

    tour: Array  # `s` on the way down into a public state, and `~s` on the way back
    rounds: Array  # [public state]
    parent: Array  # [public state]; -1 in the first round
    hands: Array  # [round]: how many there are
    earlier_hand: Array  # [public state, hand]
    matrix_start: Array  # [public state]
    joint: Array
    showdown: Array


def chance_model(firsts: Sequence[Public]) -> Chance:
    """From the public states of the first round."""
    tour: list[int] = []
    found: list[tuple[Public, int, int]] = []

    def visit(public: Public, round_: int, parent: int) -> None:
        number = len(found)
        found.append((public, round_, parent))
        tour.append(number)
        for later in public.later:
            visit(later, round_ + 1, number)
        tour.append(~number)

    for first in firsts:
        visit(first, 0, -1)
    publics, rounds, parents = zip(*found, strict=True)
    hands = np.zeros(max(rounds) + 1, np.int64)
    np.maximum.at(hands, list(rounds), [len(public.joint) for public in publics])
    sizes = hands[list(rounds)]
    starts = np.cumsum(sizes**2) - sizes**2
    joint, showdown = np.zeros((2, np.sum(sizes**2)))
    earlier_hand = np.zeros((len(publics), hands.max()), np.int64)
    for number, (public, start, size) in enumerate(zip(publics, starts, sizes, strict=True)):
        count = len(public.joint)
        earlier_hand[number, :count] = public.earlier_hand
        for flat, matrix in ((joint, public.joint), (showdown, public.showdown)):
            flat[start:][: size * size].reshape(size, size)[:count, :count] = matrix
    rows = (tour, rounds, parents, hands, earlier_hand, starts)
    return Chance(*(frozen(row, np.int64) for row in rows), *map(frozen, (joint, showdown)))
