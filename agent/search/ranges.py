"""The action probabilities of a re-solving bot, from the same lines that it plays."""

from collections.abc import Iterable

import numpy as np

from offtree.agent.bot import Range
from offtree.agent.search.line import Line, Thinker
from offtree.game.cards import Cards, card_bit
from offtree.game.history import History
from offtree.solver.cards.boards import all_hands
from offtree.support.kernels.arrays import Array


def searching_range(thinker: Thinker, position: int, holes: Array, boards: Array) -> Range:
    early = thinker.blueprint.range(position, holes, boards)
    return _Range(_Holdings(thinker, position, holes, boards), early.history, early, None)


class _Holdings:
    def __init__(self, thinker: Thinker, position: int, holes: Array, boards: Array) -> None:
        self.thinker, self.position, self._boards = thinker, position, boards
        self._game = game = thinker.blueprint.game
        bits = np.array([card_bit(card) for card in range(max(game.deck) + 1)])
        sets = all_hands(game)[1]
        order = np.argsort(sets)
        self.hands = order[np.searchsorted(sets[order], bits[holes].sum(axis=1))]
        self._by_board: dict[int, dict[Cards, Array]] = {}

    def by_board(self, round_: int) -> dict[Cards, Array]:
        """The holdings that see each board."""
        if round_ not in self._by_board:
            rows: dict[Cards, list[int]] = {}
            for row, board in enumerate(self._boards[:, : self._game.board_sizes[round_]].tolist()):
                rows.setdefault(tuple(board), []).append(row)
            self._by_board[round_] = {board: np.array(found) for board, found in rows.items()}
        return self._by_board[round_]


class _Range(Range):
    def __init__(
        self, holdings: _Holdings, history: History, early: Range | None, before: "_Range | None"
    ) -> None:
        """`early` is the blueprint's range, and `before` this one's parent if that re-solved."""
        super().__init__(history)
        self._holdings, self._early = holdings, early
        self._lines: dict[Cards, Line] = {}
        if not history.finished and (
            early is None or not holdings.thinker.blueprint_plays(history)
        ):
            self._early, earlier = None, before._lines if before else {}
            size = history.game.board_sizes[before.history.round] if before else 0
            for board in holdings.by_board(history.round):
                previous = earlier.get(board[:size])
                self._lines[board] = Line(
                    holdings.thinker, holdings.position, history, board, previous
                )

    def _after(self, action: int) -> Range:
        if self._early is not None:
            early = self._early.after(action)
            return _Range(self._holdings, early.history, early, None)
        return _Range(self._holdings, self.history.after(action), None, self)

    def actions(self) -> Iterable[int]:
        if self._early is not None:
            return self._early.actions()
        return list(next(iter(self._lines.values())).choices)

    def chance_of(self, action: int) -> Array:
        if self._early is not None:
            return self._early.chance_of(action)
        chances = np.zeros(len(self._holdings.hands))
        for board, rows in self._holdings.by_board(self.history.round).items():
            if action in (choices := self._lines[board].choices):
                chances[rows] = choices[action][self._holdings.hands[rows]]
        return chances

    def readings(self, action: int) -> dict[str, float]:
        translates = self._holdings.thinker.blueprint_plays(self.history.after(action))
        return (
            self._early.readings(action)
            if self._early and translates
            else {"itself, in a solve": 1.0}
        )
