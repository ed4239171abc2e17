"""The competition's two rankings. Each takes `rates[..., a, b]`, what a wins from b, and gives
every bot a score that is higher for a better place and equal for a tie."""

from typing import NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array

_DECIMALS = 9  # so that rounding in a sum breaks no tie


def total_bankroll(rates: Array, cap: float | None, counted: Array | None = None) -> Array:
    """The mean over the opponents, with each pairing held within the cap. `counted[a, b]` says
    whether b is one of a's opponents, and by default all are."""
    counted = ~np.eye(rates.shape[-1], dtype=bool) if counted is None else counted
    capped = rates if cap is None else np.clip(rates, -cap, cap)
    return np.round((capped * counted).sum(axis=-1) / counted.sum(axis=-1), _DECIMALS)


def instant_runoff(rates: Array) -> Array:
    """The round in which each bot is dropped, for the lowest total against those that remain."""
    dropped = np.full(rates.shape[:-1], np.inf)
    for round_ in range(rates.shape[-1]):
        remain = np.isinf(dropped)
        totals = np.round((rates @ remain[..., None].astype(float))[..., 0], _DECIMALS)
        totals[~remain] = np.inf
        dropped[remain & (totals == totals.min(axis=-1, keepdims=True))] = round_
    return dropped


def counted_pairings(forfeits: Array) -> Array:
    """[a, b]: whether a is measured against b. Every bot is measured against those with the fewest
    forfeits, normally none, so that these are ranked just as if the others had not entered."""
    others = ~np.eye(len(forfeits), dtype=bool)
    counted = others & (forfeits == forfeits.min())
    return np.where(counted.any(axis=1, keepdims=True), counted, others)  # it may be the only one


def rankings(rates: Array, cap: float | None, forfeits: Array) -> tuple[Array, Array]:
    """The scores for total bankroll and for instant run-off. Nobody can know what a bot would have
    lost had it played on, so no fine is sure to be enough: fewer forfeits always rank higher."""
    bankroll = total_bankroll(rates, cap, counted_pairings(forfeits))
    runoff, field = bankroll.copy(), np.flatnonzero(forfeits == forfeits.min())
    runoff[..., field] = instant_runoff(rates[..., field[:, None], field])

    def after_forfeits(scores: Array) -> Array:
        return (scores[..., :, None] > scores[..., None, :]).sum(axis=-1) - len(forfeits) * forfeits

    return after_forfeits(bankroll), after_forfeits(runoff)


class Place(NamedTuple):
    """Bots that tie share a place. `best` and `worst` bound it with 95% confidence."""

    place: int
    best: int
    worst: int

    @property
    def settled(self) -> bool:
        return self.best == self.worst

    def __str__(self) -> str:
        return "settled" if self.settled else f"{self.best} to {self.worst}"


def places(scores: Array, resampled: Array | None) -> list[Place]:
    """`resampled` has a row of scores for each bootstrap sample; with none, nothing is settled."""
    actual = 1 + (scores > scores[:, None]).sum(axis=1)
    if resampled is None:
        return [Place(int(place), 1, len(scores)) for place in actual]
    others, own = resampled[:, None, :], resampled[:, :, None]
    best = np.quantile(1 + (others > own).sum(axis=2), 0.025, axis=0, method="lower")
    worst = np.quantile((others >= own).sum(axis=2), 0.975, axis=0, method="higher")
    bounds = zip(actual, np.minimum(best, actual), np.maximum(worst, actual), strict=True)
    return [Place(*map(int, bound)) for bound in bounds]
