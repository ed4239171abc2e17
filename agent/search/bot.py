"""`STRATEGY:resolve`: the blueprint until re-solving starts, and then a `Line`."""

import functools
import hashlib
import time
from dataclasses import replace

import numpy as np

from offtree.agent.bot import PureBot, Range
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.keys import Key, random_key
from offtree.agent.search.clock import Clock, NoTimeError
from offtree.agent.search.line import Line, Thinker
from offtree.agent.search.ranges import resolving_range
from offtree.agent.search.settings import SearchSettings
from offtree.game.cards import Cards, card_set
from offtree.game.history import opening
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL
from offtree.solver.cards.boards import all_hands
from offtree.support.kernels.arrays import Array

_CELLS_KEPT = 30_000_000  # in a small game, where the same lines come again


class Resolver(PureBot):
    def __init__(
        self, name: str, blueprint: BuiltinBot, settings: SearchSettings, key: Key | None = None
    ) -> None:
        super().__init__(name, blueprint.game)
        self.slow = True
        self.searches_at_length = not settings.small
        self._blueprint, self.settings, self._key = blueprint, settings, key or random_key()
        self._clock = Clock(None)
        self._rehearsal = functools.cache(functools.partial(_rehearse, blueprint, settings))
        self._lines: dict[tuple[int, str, Cards], Line] = {}
        self._hand_id = self._given_up = -1

    @property
    def blueprint(self) -> BuiltinBot:
        return self._blueprint

    def seated(self, key: Key) -> "Resolver":
        copy = Resolver(self.name, self.blueprint.seated(key), self.settings, key)
        copy._rehearsal = self._rehearsal
        return copy

    def keep_time(self, limits: TimeLimits) -> None:
        self._clock = Clock(limits, self._rehearsal())

    def warm_up(self) -> None:
        self.blueprint.warm_up()
        self._rehearsal()

    def act(self, state: MatchState) -> int:
        self._clock.see(state.hand_id)
        with self._clock.deciding():
            if state.history.round >= self.settings.first_round and state.hand_id != self._given_up:
                try:
                    return self._draw(state, self._line(state).choices)
                except NoTimeError:
                    self._given_up = state.hand_id
            return self.blueprint.act(state)

    def hand_over(self, state: MatchState) -> None:
        self._clock.see(state.hand_id)
        self._forget()

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        return resolving_range(self._thinker(Clock(None)), position, holes, boards)

    def _thinker(self, clock: Clock) -> Thinker:
        return Thinker(self.blueprint, self.settings, clock)

    def _forget(self) -> None:
        if not self.settings.small or self._clock.cells_solved > _CELLS_KEPT:
            self._lines, self._clock.cells_solved = {}, 0

    def _line(self, state: MatchState) -> Line:
        if state.hand_id != self._hand_id:
            self._hand_id = state.hand_id
            self._forget()
        line = None
        for history in (*(before for before, _ in state.history.steps()), state.history):
            if history.round >= self.settings.first_round:
                board = state.board[: self.game.board_sizes[history.round]]
                fresh = Line(self._thinker(self._clock), state.position, history, board, line)
                line = self._lines.setdefault((state.position, history.text, board), fresh)
        assert line is not None
        return line

    def _draw(self, state: MatchState, choices: dict[int, Array]) -> int:
        hand = np.flatnonzero(all_hands(self.game)[1] == card_set(np.array(state.hole, np.uint8)))[
            0
        ]
        place = f"{state.hand_id}:{state.position}:{state.history.text}".encode()
        draw = int.from_bytes(hashlib.blake2b(place, key=self._key, digest_size=6).digest()) / 2**48
        so_far = np.cumsum([chances[hand] for chances in choices.values()])
        return list(choices)[np.searchsorted(so_far, draw * so_far[-1], "right")]


def _rehearse(blueprint: BuiltinBot, settings: SearchSettings) -> float:
    """Compiles all that a solve needs, and returns the seconds that the setting up of one takes."""
    game = blueprint.game
    thinker = Thinker(
        blueprint, replace(settings, early_iterations=1, last_iterations=1), Clock(None)
    )
    for _ in range(2):
        began, history, line = time.monotonic(), opening(game), None
        while not history.finished:
            if history.round >= settings.first_round:
                line = Line(thinker, 0, history, game.deck[: game.board_sizes[history.round]], line)
                line.spot.subgame.best_values(1, line.spot.node, line.board)
            history = history.after(CALL)
    return time.monotonic() - began
