"""The probabilities of a searching bot, for whole ranges, from the same lines that it plays."""

from collections.abc import Iterable

import numpy as np

from offtree.agent.bot import Range
from offtree.agent.search.hands import hand_numbers
from offtree.agent.search.line import Line
from offtree.agent.search.resolving import Thinker
from offtree.game.cards import Cards
from offtree.game.history import History, opening
from offtree.support.kernels.arrays import Array

_SOLVED = {"itself, in a solve": 1.0}


def searching_range(thinker: Thinker, position: int, holes: Array, boards: Array) -> Range:
    holdings = _Holdings(thinker, position, holes, boards)
    preset = thinker.preset
    if preset.translates(0):
        return _TranslatingRange(holdings, preset.blueprint.range(position, holes, boards))
    return _SolvingRange(holdings, opening(preset.game), None)


class _Holdings:
    def __init__(self, thinker: Thinker, position: int, holes: Array, boards: Array) -> None:
        self.thinker = thinker
        self.position = position
        self.hands = hand_numbers(thinker.preset.game, holes)
        self._boards = boards
        self._by_board: dict[int, dict[Cards, Array]] = {}

    def by_board(self, round_: int) -> dict[Cards, Array]:
        """The holdings that see each board."""
        if round_ not in self._by_board:
            size = self.thinker.preset.game.board_sizes[round_]
            rows: dict[Cards, list[int]] = {}
            for row, board in enumerate(self._boards[:, :size].tolist()):
                rows.setdefault(tuple(board), []).append(row)
            self._by_board[round_] = {board: np.array(found) for board, found in rows.items()}
        return self._by_board[round_]


class _TranslatingRange(Range):
    """The blueprint's, until it hands over."""

    def __init__(self, holdings: _Holdings, blueprints: Range) -> None:
        super().__init__(blueprints.history)
        self._holdings = holdings
        self._blueprints = blueprints

    def _after(self, action: int) -> Range:
        history = self.history.after(action)
        if self._holdings.thinker.preset.translates(history.round):
            return _TranslatingRange(self._holdings, self._blueprints.after(action))
        return _SolvingRange(self._holdings, history, None)

    def actions(self) -> Iterable[int]:
        return self._blueprints.actions()

    def chance_of(self, action: int) -> Array:
        return self._blueprints.chance_of(action)

    def readings(self, action: int) -> dict[str, float]:
        return self._blueprints.readings(action)


class _SolvingRange(Range):
    """It has a line for each board."""

    def __init__(
        self, holdings: _Holdings, history: History, before: "_SolvingRange | None"
    ) -> None:
        super().__init__(history)
        self._holdings = holdings
        self._lines: dict[Cards, Line] = {}
        for board in () if history.finished else holdings.by_board(history.round):
            previous = before._line_on(board) if before else None
            self._lines[board] = Line(holdings.thinker, holdings.position, history, board, previous)

    def _line_on(self, board: Cards) -> Line:
        return self._lines[board[: self.history.game.board_sizes[self.history.round]]]

    def _after(self, action: int) -> Range:
        return _SolvingRange(self._holdings, self.history.after(action), self)

    def actions(self) -> Iterable[int]:
        """On one board the bot may have solved again, with other sizes than on the next."""
        return sorted(
            {action for line in self._lines.values() for action in line.recalled_choices()}
        )

    def chance_of(self, action: int) -> Array:
        chances = np.zeros(len(self._holdings.hands))
        for board, rows in self._holdings.by_board(self.history.round).items():
            if action in (choices := self._lines[board].recalled_choices()):
                chances[rows] = choices[action][self._holdings.hands[rows]]
        return chances

    def readings(self, action: int) -> dict[str, float]:
        history = self.history.after(action)
        preset = self._holdings.thinker.preset
        if preset.opening and preset.opens(history):
            return {preset.opening.name_of_last_action(history): 1.0}
        return _SOLVED
