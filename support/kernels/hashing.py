"""Random numbers as a hash of a counter (SplitMix64), so that any draw can be made again."""

import numpy as np

from offtree.support.kernels.jit import inline

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


@inline
def mix(seed: int, counter: int) -> int:
    """64 random bits, as a signed integer that can seed a further stream."""
    bits = np.uint64(seed) + np.uint64(counter + 1) * _GOLDEN_GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def uniform(seed: int, counter: int) -> float:
    """A draw from [0, 1)."""
    return (mix(seed, counter) & (2**53 - 1)) * 2.0**-53


@inline
def below(seed: int, counter: int, bound: int) -> int:
    """A draw from range(bound), for a bound under 2**31."""
    return (mix(seed, counter) & (2**32 - 1)) * bound >> 32
