"""The competition's two rankings. A *line-up* is the bots of one match. Each ranking takes
`rates[..., bot, k]`, what a bot wins in the k-th of its line-ups, and gives every bot a score that
is higher for a better place and equal for a tie."""

import itertools
from typing import NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array

_DECIMALS = 9  # so that rounding in a sum breaks no tie


def opponents_of(bots: int, players: int) -> Array:
    """[bot, k]: the others in each of a bot's line-ups.

    >>> opponents_of(4, 3)[1].tolist()
    [[0, 2], [0, 3], [2, 3]]
    """
    others = ([other for other in range(bots) if other != bot] for bot in range(bots))
    return np.array([list(itertools.combinations(rest, players - 1)) for rest in others])


def total_bankroll(rates: Array, cap: float | None, counted: Array | None = None) -> Array:
    """The mean over a bot's line-ups, or those that are `counted`, with each within the cap."""
    counted = np.ones(rates.shape[-2:], bool) if counted is None else counted
    capped = rates if cap is None else np.clip(rates, -cap, cap)
    return np.round(
        (capped * counted).sum(axis=-1) / np.maximum(counted.sum(axis=-1), 1), _DECIMALS
    )


def instant_runoff(rates: Array, opponents: Array, entered: Array) -> Array:
    """The round in which each bot that is `entered` is dropped, for the lowest total in the
    line-ups of those that remain. Once too few remain for one, the last totals stand."""
    dropped = np.where(entered, np.inf, -1) + np.zeros(rates.shape[:-1])
    totals = np.round(rates.sum(axis=-1), _DECIMALS)
    for round_ in range(len(opponents)):
        remain = np.isinf(dropped)
        among_them = np.round((rates * remain[..., opponents].all(axis=-1)).sum(axis=-1), _DECIMALS)
        enough = remain.sum(axis=-1, keepdims=True) > opponents.shape[-1]
        totals = np.where(remain, np.where(enough, among_them, totals), np.inf)
        dropped[remain & (totals == totals.min(axis=-1, keepdims=True))] = round_
    return dropped


def counted_lineups(opponents: Array, forfeits: Array) -> Array:
    """[bot, k]. Every bot is measured against those with the fewest forfeits, normally none, so
    that these are ranked just as if the others had not entered."""
    counted = (forfeits == forfeits.min())[opponents].all(axis=-1)
    return counted | ~counted.any(axis=1, keepdims=True)  # they may be too few


class Demerits(NamedTuple):
    """By bot."""

    forfeits: Array
    unable: Array  # whether it has forfeited, and has finished no match

    @property
    def tiers(self) -> Array:
        """Which of two that cannot play fails first is chance, so their forfeits count alike."""
        return np.where(self.unable, self.forfeits.max() + 1, self.forfeits)


def rankings(
    rates: Array, opponents: Array, cap: float | None, counted: Array, demerits: Demerits
) -> tuple[Array, Array]:
    """The scores for total bankroll and for instant run-off. Nobody can know what a bot would have
    lost had it played on, so no fine is sure to be enough: fewer forfeits always rank higher."""
    bankroll, tiers = total_bankroll(rates, cap, counted), demerits.tiers
    entered = tiers == tiers.min()
    runoff = np.where(entered, instant_runoff(rates, opponents, entered), bankroll)

    def after_forfeits(scores: Array) -> Array:
        beaten = (scores[..., :, None] > scores[..., None, :]).sum(axis=-1)
        return np.where(demerits.unable, 0, beaten) - len(tiers) * tiers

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
