"""Sorts decisions into a few kinds, for which evidence and trust are kept."""

from typing import Any

import numpy as np

from offtree.game.rules import MAX_ROUNDS
from offtree.support.kernels.arrays import Array

UNOPENED, FACING_A_BET, FACING_A_RAISE = STAGES = range(3)

LARGEST_FACED = np.array([0.2, 0.45, 0.85, 1.5, 3.2, 7, np.inf])  # in pots, for each class

SHAPE = (MAX_ROUNDS, len(STAGES), len(LARGEST_FACED))
KINDS = int(np.prod(SHAPE))
ROUND, STAGE, SIZE = np.unravel_index(np.arange(KINDS), SHAPE)

_OTHER_ROUND = 0.5
_NEXT_SIZE = 0.4
_BET_AND_RAISE = 0.4


def kind_of(round_: Any, raises: Any, faced: Any) -> Any:
    """For numbers, or for arrays of them."""
    stage = np.minimum(raises, FACING_A_RAISE)
    size = LARGEST_FACED.searchsorted(faced) * (stage != UNOPENED)
    return (round_ * len(STAGES) + stage) * len(LARGEST_FACED) + size


def kinds_of(situations: Array) -> Array:
    return kind_of(situations["round"], situations["raises"], situations["faced"])


def _likeness() -> Array:
    likeness = np.where(ROUND[:, None] == ROUND, 1, _OTHER_ROUND)
    likeness *= np.where(STAGE[:, None] == STAGE, 1, _BET_AND_RAISE)
    likeness *= _NEXT_SIZE ** np.abs(SIZE[:, None] - SIZE)
    return likeness * ((STAGE[:, None] == UNOPENED) == (STAGE == UNOPENED))


LIKENESS = _likeness()
"""[kind, kind]: how much a decision of one kind says about the other."""
