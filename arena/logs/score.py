"""Scores ACPC logs from any dealer.

Hands with the same number and the same hole cards are one deal, whichever log they are in, so the
two logs of a duplicate match get the narrower interval that they deserve.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from offtree.arena.logs.hand_scorer import ScoredHand
from offtree.arena.logs.reader import LogFile
from offtree.arena.statistics import WinRate, win_rate_of
from offtree.game.definition import Game
from offtree.support.errors import InputError
from offtree.support.progress import progress

MAX_PLAYERS_SCORED = 10_000


@dataclass(frozen=True)
class PlayerScore:
    chips: float
    all_in_adjusted_chips: float
    rate: WinRate
    adjusted_rate: WinRate


@dataclass(frozen=True)
class Score:
    game: Game
    hands: int
    deals: int
    players: dict[str, PlayerScore]  # the biggest winner first


class _Ledger:
    """One player's hands, at 24 bytes each."""

    def __init__(self) -> None:
        self.deals, self.chips, self.adjusted = array("q"), array("d"), array("d")

    def score(self, big_blind: int) -> PlayerScore:
        _, deal, hands = np.unique(self.deals, return_inverse=True, return_counts=True)
        plain, adjusted = (np.bincount(deal, chips) for chips in (self.chips, self.adjusted))
        rates = [win_rate_of(totals, hands, big_blind) for totals in (plain, adjusted)]
        return PlayerScore(round(plain.sum(), 6), round(adjusted.sum(), 6), *rates)


def score_logs(paths: Sequence[Path], game: Game | None = None) -> Score:
    ledgers: dict[str, _Ledger] = {}
    deals, first_game = array("q"), game
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a log is named twice, and would count twice")
    with progress("scoring") as report:
        for index, path in enumerate(paths):
            file = LogFile(path, game)
            for count, hand in enumerate(file.hands()):
                played, first_game = hand.game, first_game or hand.game
                if played is not first_game and played != first_game:
                    raise InputError(
                        f"{path}: is of {played.name}, not {first_game.name}; score them apart"
                    )
                deals.append(hand.deal)
                _enter(ledgers, hand)
                if count % 1024 == 0:
                    report((sum(sizes[:index]) + file.bytes_read) / max(sum(sizes), 1))
    if first_game is None:
        raise InputError("name at least one log")
    scores = {name: ledger.score(first_game.big_blind) for name, ledger in ledgers.items()}
    ranked = dict(sorted(scores.items(), key=lambda item: -item[1].chips))
    return Score(first_game, len(deals), len(np.unique(deals)), ranked)


def _enter(ledgers: dict[str, _Ledger], hand: ScoredHand) -> None:
    for name, chips, expected in zip(hand.names, hand.winnings, hand.adjusted, strict=True):
        if name not in ledgers:
            if len(ledgers) == MAX_PLAYERS_SCORED:
                raise InputError(f"the logs name more than {MAX_PLAYERS_SCORED:,} players")
            ledgers[name] = _Ledger()
        ledger = ledgers[name]
        ledger.deals.append(hand.deal)
        ledger.chips.append(chips)
        ledger.adjusted.append(expected)
