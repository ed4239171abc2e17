"""Follows a finished hand with the champion's solves, as if it had played one of the seats."""

import functools
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from offtree.agent.adapt.sizes import QUICK
from offtree.agent.roster import load_bot
from offtree.agent.search.bot import Searcher
from offtree.agent.search.budget import Plan, has_few_cards
from offtree.agent.search.clock import Clock
from offtree.agent.search.gadget import RARE_ACTION, chance_of_like_actions, scaled
from offtree.agent.search.hands import Choices, Ranges
from offtree.agent.search.line import Line
from offtree.agent.search.memo import Memo
from offtree.agent.search.point import Point
from offtree.agent.search.presets import Preset, Search
from offtree.agent.search.resolving import Resolving, Thinker
from offtree.game.cards import Cards
from offtree.game.definition import Game, load_game
from offtree.game.history import History
from offtree.solver.betting.tree import SEATS, EveryBet
from offtree.solver.chance.card_chance import count_hands
from offtree.support.lazy import lazy

_CHAMPIONS_GAMES = ("hunl", "hulimit")
_FOLLOWERS_KEPT = 3
_WHOLE_STACK, _WHOLE_RAISES = 12, 4  # the most of a game that is solved whole
_WHOLE_ITERATIONS = 1000
_NEVER_IN_A_WHOLE_SOLVE = 1e-3  # of a range


class Solved(NamedTuple):
    """What a `Line` offers, for a solve that has none."""

    history: History
    point: Point
    choices: Choices
    in_opening: bool = False
    guessed: bool = False


class _AnyOpponentsLine(Line):
    """Whoever really played the champion's seat may have done what the champion hardly would. The
    range that a solve has there is only what its first iterations left."""

    _previous: "_AnyOpponentsLine | None"

    @lazy
    def guessed(self) -> bool:
        """Whether the champion's range here is only a guess at who would have played so."""
        before = self._previous
        if before is None or self.in_opening:
            return False
        if before.guessed or before.history.actor != self._position:
            return before.guessed
        action = before._as_in_the_tree(self.history.actions[-1])
        return action not in before.choices or _share(before, action) <= RARE_ACTION

    def _is_prepared_for(self, before: Line, action: int, onward: Point) -> bool:
        usual = _share(before, action) > RARE_ACTION
        return usual and super()._is_prepared_for(before, action, onward)


Moment = _AnyOpponentsLine | Solved


class Follower:
    """It solves where the champion would."""

    def __init__(self, preset: Preset) -> None:
        self._thinker = Thinker(preset, Clock(), Memo(), threads=1)

    @contextmanager
    def following(
        self, position: int, history: History, board: Cards
    ) -> Iterator[Sequence[Moment]]:
        """The moment before each action. `position` is the champion's."""
        yield self._lines(position, history, board)

    def second_opinions(self, position: int, history: History, board: Cards) -> Sequence[Moment]:
        """The same, or none if the values are exact. They are solved only when asked."""
        return self._lines(position, history, board)

    def _lines(self, position: int, history: History, board: Cards) -> Sequence[Moment]:
        lines: list[_AnyOpponentsLine] = []
        for now, seen in _public_states(history, board):
            previous = lines[-1] if lines else None
            lines.append(_AnyOpponentsLine(self._thinker, position, now, seen, previous))
        return lines


class _WholeGame(Search):
    def plan(self, history: History) -> Plan:
        return Plan(EveryBet(), _WHOLE_ITERATIONS, coarseness=None)


class _WholeGameFollower(Follower):
    """A tiny game is solved once with every bet, which makes its values all but exact."""

    def __init__(self, game: Game) -> None:
        super().__init__(_WholeGame(game, _no_blueprint))
        self._reading = threading.Lock()  # a subgame takes one pass at a time

    @contextmanager
    def following(
        self, position: int, history: History, board: Cards
    ) -> Iterator[Sequence[Moment]]:
        with self._reading:
            moments: list[Solved] = []
            for now, seen in _public_states(history, board):
                point = self._next_point(position, now, seen, moments[-1] if moments else None)
                moments.append(Solved(now, point, point.choices()))
            yield moments

    def second_opinions(self, position: int, history: History, board: Cards) -> Sequence[Moment]:
        return ()

    def _next_point(
        self, position: int, history: History, board: Cards, before: Solved | None
    ) -> Point:
        if before is None:  # the same solve serves both seats
            every_hand = np.ones((SEATS, count_hands(history.game)))
            return replace(self._solve(0, history, board, every_hand), position=position)
        action = history.actions[-1]
        if before.history.actor != position or _share(before, action) > _NEVER_IN_A_WHOLE_SOLVE:
            return before.point.after(action, before.choices[action], board)
        ranges = before.point.ranges.copy()
        ranges[position] *= chance_of_like_actions(before.history, before.choices, action)
        return self._solve(position, history, board, ranges)

    def _solve(self, position: int, history: History, board: Cards, ranges: Ranges) -> Point:
        memo = self._thinker.memo
        key = (position, history.text, board)
        if (point := memo.get(key)) is None:
            point = Resolving(self._thinker, position, history, board, ranges).unsafely()
            memo.put(key, point, point.subgame.memory_bytes)
        return point


@functools.lru_cache(maxsize=_FOLLOWERS_KEPT)
def follower_for(game: Game, quick: bool = False) -> Follower:
    """It refuses a game with too many players or hands. Threads may share it. A `quick` one has
    the small solves of the champion that adapts."""
    game.require_two_players("a review")
    if _is_tiny(game):
        return follower_for(game) if quick else _WholeGameFollower(game)
    preset = _champions_preset(game)
    return Follower(preset.with_budget(QUICK) if quick else preset)


def _champions_preset(game: Game) -> Search:
    """With other stacks, blinds or cards, it solves the first round too."""
    for name in _CHAMPIONS_GAMES:
        if game == load_game(name):
            champion = load_bot("champion", name)
            assert isinstance(champion, Searcher)
            assert isinstance(champion.preset, Search)
            return champion.preset
    return Search(game, _no_blueprint)


def _is_tiny(game: Game) -> bool:
    few_bets = (
        max(game.stacks) <= _WHOLE_STACK if game.no_limit else max(game.max_raises) <= _WHOLE_RAISES
    )
    return few_bets and game.rounds <= 2 and has_few_cards(game)


def _public_states(history: History, board: Cards) -> Iterator[tuple[History, Cards]]:
    for before, _ in history.steps():
        yield before, board[: history.game.board_sizes[before.round]]


def _share(before: Line | Solved, action: int) -> float:
    """Of the range of the player who takes it."""
    return float(scaled(before.point.ranges[before.history.actor]) @ before.choices[action])


def _no_blueprint() -> NoReturn:
    raise AssertionError("a search that is on no clock needs no blueprint")
