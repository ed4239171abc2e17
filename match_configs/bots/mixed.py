"""Bots that report their probabilities, so that offtree can measure them exactly.

Try: offtree exploit match_configs/bots/mixed.py:bot --game leduc
"""

import numpy as np

from offtree import State


def bot(state: State) -> dict[str, float]:
    """One hand at a time: the stronger it is, the more often it raises."""
    raising = state.equity**2 if state.min_raise else 0
    folding = (1 - state.equity) ** 2 if state.to_call else 0
    return {"fold": folding, "call": 1 - raising - folding, "raise": raising}


def whole_range(state: State, hands: list[tuple[str, ...]]) -> dict[str, np.ndarray]:
    """Every hand in one call, as a neural network would want it. It raises with high cards."""
    height = np.array([["23456789TJQKA".index(card[0]) for card in hand] for hand in hands]) / 12
    raising = height.mean(axis=1) ** 4 * bool(state.min_raise)
    return {"call": 1 - raising, "raise": raising}
