"""Infers where an opponent starts to read a bet as all-in, from how it answers bets.

A player that has read a bet as all-in gives itself away twice. It folds far more often. And if it
calls, its abstract hand is over: it never bets, raises or folds again. So each probe ends in one of
three ways, with one set of odds below the boundary and another above it. Both sets are unknown, and
are integrated out on a grid.

Each hypothesis says how likely every size is to be read as all-in: a step at some size (hard
translation), the soft or harmonic curve from some largest abstract size, or never.
"""

from typing import NamedTuple

import numpy as np

from offtree.agent.translation import HARMONIC, SOFT, chance_of_lower
from offtree.support.kernels.arrays import Array

FOLDED, STAYED_PASSIVE, PLAYED_ON = range(3)
SHARP, GRADUAL, NONE = SHAPES = ("sharp", "gradual", "none")
UNKNOWN = "unknown"

SURE = 0.8

_MAX_SIZES = 160
_CURVES = 12
_PRIOR_BY_SHAPE = np.array([0.4, 0.45, 0.15])
_SLIP = 0.002  # so that one odd answer rules nothing out for good


class Estimate(NamedTuple):
    """Sizes are chips raised by. The boundary is the largest bet not read as all-in."""

    shape: str
    """`sharp`, `gradual` or `none` once it is 80% sure; until then `unknown`."""
    chance_sharp: float
    boundary: int | None
    interval: tuple[int, int] | None
    """90% credible, if the shape is sharp."""
    pot: int
    stack: int
    probes: int


def _answer_odds() -> tuple[Array, Array]:
    """[setting, answer]: for a bet that is read as a sized bet, and for one read as all-in."""
    sized, all_in = [], []
    for folds in (0.1, 0.25, 0.4, 0.55, 0.7, 0.82):
        for passive in (0.04, 0.2, 0.45):
            for folds_to_all_in in (0.6, 0.75, 0.87, 0.94, 0.985):
                if folds_to_all_in > folds:
                    sized.append([folds, (1 - folds) * passive, (1 - folds) * (1 - passive)])
                    all_in.append([folds_to_all_in, 1 - folds_to_all_in - _SLIP, _SLIP])
    return np.array(sized), np.array(all_in)


class BoundaryModel:
    def __init__(self, smallest: int, stack: int, pot: int) -> None:
        """For bets from `smallest` up to, but not including, the all-in of `stack` chips."""
        self._stack, self._pot, self._probes = stack, pot, 0
        self.sizes = np.unique(np.geomspace(smallest, stack - 1, _MAX_SIZES).round().astype(int))
        steps = self.sizes > self.sizes[:, None]
        largest = np.unique(
            np.geomspace(max(pot // 3, 1), min(4 * pot, stack - 1), _CURVES).astype(int)
        )
        curves = [
            [
                1 - chance_of_lower(how, low, bet, stack, pot) if bet > low else 0
                for bet in self.sizes
            ]
            for how in (SOFT, HARMONIC)
            for low in largest
        ]
        self._as_all_in = np.vstack([steps[:-1], curves, steps[-1:]])  # [hypothesis, size]
        self._shape = np.repeat(range(3), [len(steps) - 1, len(curves), 1])
        # The curves count as one, so that no probe is spent on telling them apart.
        self._group_starts = np.append(np.arange(len(steps)), len(self._shape) - 1)
        prior = np.ones(len(self._shape))
        prior[: len(steps) - 1] = np.diff(np.log(self.sizes))  # even in the logarithm of the size
        prior *= (_PRIOR_BY_SHAPE / np.maximum(np.bincount(self._shape, prior), 1e-9))[self._shape]
        self._sized, self._all_in = _answer_odds()
        self._posterior = prior[:, None].repeat(len(self._sized), axis=1)
        self._posterior /= self._posterior.sum()

    def record(self, size: int, answer: int) -> None:
        read = self._as_all_in[:, np.searchsorted(self.sizes, size), None]
        self._posterior *= read * self._all_in[:, answer] + (1 - read) * self._sized[:, answer]
        self._posterior /= self._posterior.sum()
        self._probes += 1

    def best_probe(self) -> int:
        """The size whose answer says most about the shape, and about where a step lies."""
        sized, all_in = (self._posterior @ odds for odds in (self._sized, self._all_in))
        joint = sized[:, None] + self._as_all_in[:, :, None] * (all_in - sized)[:, None]
        joint = np.add.reduceat(joint, self._group_starts)  # [group, size, answer]
        information = _entropy(joint.sum(axis=0)) - _entropy(joint).sum(axis=0)
        return int(self.sizes[np.argmax(information)])

    def estimate(self) -> Estimate:
        weight = self._posterior.sum(axis=1)
        chances = np.bincount(self._shape, weight, len(SHAPES))
        shape = SHAPES[chances.argmax()] if chances.max() >= SURE else UNKNOWN
        boundary = interval = None
        if shape == SHARP:
            so_far = weight[self._shape == 0].cumsum() / chances[0]
            low, middle, high = np.searchsorted(so_far, (0.05, 0.5, 0.95))
            boundary = int(self.sizes[middle] + self.sizes[middle + 1] - 1) // 2
            interval = (int(self.sizes[low]), int(self.sizes[high + 1]) - 1)
        return Estimate(
            shape, float(chances[0]), boundary, interval, self._pot, self._stack, self._probes
        )


def _entropy(odds: Array) -> Array:
    return -(odds * np.log(np.maximum(odds, 1e-300))).sum(axis=-1)
