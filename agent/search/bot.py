"""`STRATEGY:resolve` and `STRATEGY:search`: a bot that plays along a `Line`."""

import copy
import functools
import hashlib

import numpy as np

from offtree.agent.bot import PureBot, Range, Solve
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.keys import Key, random_key
from offtree.agent.search.budget import is_small
from offtree.agent.search.clock import Clock, NoTimeError
from offtree.agent.search.hands import Choices, hand_numbers
from offtree.agent.search.line import Line
from offtree.agent.search.memo import Memo
from offtree.agent.search.presets import Preset
from offtree.agent.search.ranges import searching_range
from offtree.agent.search.rehearsal import rehearse
from offtree.agent.search.resolving import Thinker
from offtree.agent.search.rule_of_thumb import rule_of_thumb
from offtree.game.cards import Cards
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL
from offtree.support.kernels.arrays import Array


class Searcher(PureBot):
    slow = True

    def __init__(self, name: str, preset: Preset) -> None:
        super().__init__(name, preset.game)
        self.searches_at_length = not is_small(preset.game)
        self.preset = preset
        self._thinker = Thinker(preset, Clock(), Memo())
        self._pace = functools.cache(functools.partial(rehearse, preset, self._thinker.memo))
        self._key = random_key()
        self._lines: dict[tuple[int, str, Cards], Line] = {}
        self._hand_id = -1

    @property
    def blueprint(self) -> BuiltinBot:
        return self.preset.blueprint.seated(self._key)

    def seated(self, key: Key) -> "Searcher":
        seated = copy.copy(self)
        seated._thinker = self._thinker._replace(clock=Clock())
        seated._key = key
        seated._lines = {}
        seated.cut_short = 0
        return seated

    def playing_as(self, preset: Preset) -> "Searcher":
        """The same seat, with its key and its clock."""
        other = copy.copy(self)
        other.preset = preset
        other._thinker = self._thinker._replace(preset=preset)
        other._pace = functools.cache(functools.partial(rehearse, preset, self._thinker.memo))
        other._lines = {}
        return other

    @property
    def clock(self) -> Clock:
        return self._thinker.clock

    def keep_time(self, limits: TimeLimits) -> None:
        self._thinker = self._thinker._replace(clock=Clock(limits, self._pace()))

    def use_threads(self, threads: int | None) -> None:
        self._thinker = self._thinker._replace(threads=threads)

    def warm_up(self) -> None:
        self._pace()

    def act(self, state: MatchState) -> int:
        clock = self._thinker.clock
        clock.see(state.hand_id)
        with clock.deciding():
            solve = None if self.preset.translates(state.history.round) else self._decide(state)
        self.last_solve = solve
        self.cut_short = clock.decisions_cut
        if solve is None or not solve.chances:
            return self.blueprint.act(state)
        return self._draw(state, solve.chances)

    def hand_over(self, state: MatchState) -> None:
        self._thinker.clock.see(state.hand_id)
        self._lines = {}

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        return searching_range(self._thinker._replace(clock=Clock()), position, holes, boards)

    def _decide(self, state: MatchState) -> Solve:
        line = self.line(state)
        try:
            choices = line.choices
        except NoTimeError:
            if self.preset.hurried_plan(state.history) is None:
                return Solve({}, done=0)
            return Solve(rule_of_thumb(state.history, state.board), done=0)
        if line.in_opening:
            return Solve(choices, done=1)
        if not self.clock.short_in_this_hand:
            self._thinker.memo.played.put(line.key, choices, len(choices) * choices[CALL].nbytes)
        return Solve(choices, line.point.done, line.point.hurried)

    def line(self, state: MatchState) -> Line:
        """It keeps those of one hand."""
        if state.hand_id != self._hand_id:
            self._hand_id = state.hand_id
            self._lines = {}
        line = None
        for history in (*(before for before, _ in state.history.steps()), state.history):
            if not self.preset.translates(history.round):
                board = state.board[: self.game.board_sizes[history.round]]
                fresh = Line(self._thinker, state.position, history, board, line)
                line = self._lines.setdefault((state.position, history.text, board), fresh)
        assert line is not None
        return line

    def _draw(self, state: MatchState, choices: Choices) -> int:
        (hand,) = hand_numbers(self.game, np.array([state.hole]))
        place = f"{state.hand_id}:{state.position}:{state.history.text}".encode()
        draw = int.from_bytes(hashlib.blake2b(place, key=self._key, digest_size=6).digest()) / 2**48
        so_far = np.cumsum([chances[hand] for chances in choices.values()])
        return list(choices)[np.searchsorted(so_far, draw * so_far[-1], "right")]
