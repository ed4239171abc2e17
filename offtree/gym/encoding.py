"""States as vectors, and a fixed list of actions."""

from collections.abc import Sequence

import numpy as np

from offtree.game.cards import DECK_SIZE, Cards
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.rules import CALL, FOLD, nearest_legal
from offtree.solver.betting.bets import ALL_IN, FIXED, Size, pot_fraction
from offtree.support.kernels.arrays import Array

_MOST_RAISES_SHOWN = 4


class Actions:
    """Fold, check or call, and then a raise of each size from the smallest."""

    def __init__(self, game: Game, sizes: Sequence[Size]) -> None:
        self._sizes = sorted(set(sizes), key=lambda size: size.pots) if game.no_limit else [FIXED]
        raises = [
            "raise" if size == FIXED else "all-in" if size == ALL_IN else f"{size} pot"
            for size in self._sizes
        ]
        self.names = ("fold", "call", *raises)

    def meanings(self, history: History) -> list[int]:
        """What each does here, which is always the legal action nearest to it."""
        highest, pot = max(history.spent), history.pot_after_call
        totals = [
            history.max_raise if size == ALL_IN else max(highest + pot_fraction(*size, pot), 1)
            for size in self._sizes
        ]
        rules, betting = history.game.rules, history.betting
        return [nearest_legal(rules, betting, action) for action in (FOLD, CALL, *totals)]

    def mask(self, history: History) -> Array:
        """1 for each action that is legal. Of sizes that come to the same raise, it is the last."""
        if history.finished:
            return np.zeros(len(self.names), np.int8)
        fold, _, *totals = self.meanings(history)
        raises = [
            total != CALL and total not in totals[at + 1 :] for at, total in enumerate(totals)
        ]
        return np.array([fold == FOLD, True, *raises], np.int8)


class Observations:
    """Every value lies from 0 to 1. docs/learning.md gives the layout."""

    def __init__(self, game: Game) -> None:
        self._game, self._place = game, np.zeros(DECK_SIZE, int)
        self._place[list(game.deck)] = range(len(game.deck))
        self._board_rounds = [round_ for round_, cards in enumerate(game.board_cards) if cards]
        self._most = max(game.stacks)
        if not game.no_limit:
            raises = zip(game.raise_sizes, game.max_raises, strict=True)
            self._most = min(self._most, game.big_blind + sum(size * cap for size, cap in raises))
        self.size = len(game.deck) * (1 + len(self._board_rounds)) + 3 + 6 * game.rounds

    def of(self, history: History, position: int, holes: Sequence[Cards], board: Cards) -> Array:
        """A row for each of the hands."""
        game, deck = self._game, len(self._game.deck)
        rows = np.zeros((len(holes), self.size), np.float32)
        np.put_along_axis(rows, self._place[np.array(holes)], 1, axis=1)
        for block, round_ in enumerate(self._board_rounds, 1):
            dealt = board[game.board_sizes[round_] - game.board_cards[round_] :]
            rows[:, block * deck + self._place[list(dealt[: game.board_cards[round_]])]] = 1
        betting = self._betting(history, position)
        rows[:, -len(betting) :] = betting
        return rows

    def _betting(self, history: History, position: int) -> list[float]:
        now, opened = np.zeros((2, self._game.rounds))
        raises, chips = np.zeros((2, self._game.rounds, 2))
        now[history.round], after = 1, history
        while (before := after.previous) is not None:
            cell = (before.round, int(before.actor != position))
            opened[before.round] = after.actions[-1] > CALL  # the first action is written last
            raises[cell] += after.actions[-1] > CALL
            chips[cell] += sum(after.spent) - sum(before.spent)
            after = before
        spent = np.array([history.spent[position], history.spent[1 - position]])
        shown = np.minimum(raises / _MOST_RAISES_SHOWN, 1)
        return [
            position,
            *spent / self._most,
            *now,
            *opened,
            *shown.flat,
            *(chips / self._most).flat,
        ]
