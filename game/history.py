"""The betting of a hand as Python sees it: an unchanging value, with its ACPC text."""

import functools
import re

import numpy as np

from offtree.game.definition import MAX_CHIPS, Game
from offtree.game.rules import (
    BETTING,
    CALL,
    FOLD,
    NOBODY,
    Betting,
    Rules,
    apply_action,
    pot_after_call,
    raise_bounds,
    start_hand,
    to_call,
)
from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel

_ACTION = re.compile(r"([fck])|[rb]([+-]?[0-9]+)?", re.IGNORECASE)

# actor, round, chips to call, pot after a call, smallest raise, largest raise
_Summary = tuple[int, int, int, int, int, int]


@kernel
def _summarise(rules: Rules, betting: Betting) -> _Summary:
    if betting.actor == NOBODY:
        showdown = betting.contenders > 1
        return NOBODY, rules.rounds - 1 if showdown else betting.round, 0, 0, CALL, CALL
    smallest, largest = raise_bounds(rules, betting)
    pot = pot_after_call(rules, betting)
    return betting.actor, betting.round, to_call(betting), pot, smallest, largest


@kernel
def _advance(rules: Rules, before: Betting, action: int, after: Array) -> _Summary:
    after[0] = before
    apply_action(rules, after[0], action)
    return _summarise(rules, after[0])


class History:
    """The actions of a hand so far, and what follows from them.

    `round` is the last one whose cards are shown, which after an all-in is the last of the game.
    `min_raise` and `max_raise` are totals for the hand, and both `CALL` when no raise is legal.
    """

    __slots__ = (
        "actions",
        "actor",
        "betting",
        "game",
        "max_raise",
        "min_raise",
        "pot_after_call",
        "previous",
        "round",
        "text",
        "to_call",
    )

    def __init__(
        self,
        game: Game,
        betting: Betting,
        summary: _Summary,
        previous: "History | None" = None,
        action: int = CALL,
    ) -> None:
        self.game, self.betting, self.previous = game, betting, previous
        self.actor, self.round, self.to_call, self.pot_after_call = summary[:4]
        self.min_raise, self.max_raise = summary[4:]
        self.actions: tuple[int, ...] = ()
        self.text: str = ""
        if previous is not None:
            self.actions = (*previous.actions, action)
            new_rounds = "/" * (self.round - previous.round)
            self.text = previous.text + format_action(game, action) + new_rounds

    @classmethod
    def start(cls, game: Game) -> "History":
        betting = np.zeros(1, BETTING)[0]
        start_hand(game.rules, betting)
        return cls(game, betting, _summarise(game.rules, betting))

    def __repr__(self) -> str:
        return f"History({self.game.name!r}, {self.text!r})"

    @property
    def finished(self) -> bool:
        return self.actor == NOBODY

    @property
    def spent(self) -> list[int]:
        return self.field("spent")[: self.game.players].tolist()

    @property
    def folded(self) -> list[bool]:
        bits = int(self.field("folded"))
        return [bool(bits >> position & 1) for position in range(self.game.players)]

    @property
    def showdown(self) -> bool:
        return self.finished and bool(self.field("contenders") > 1)

    @property
    def situation(self) -> bytes:
        """The same for any two histories that the rules cannot tell apart."""
        return self.betting.tobytes()  # type: ignore[attr-defined]

    def field(self, name: str) -> Array:
        """A field of the compiled `Betting`."""
        return self.betting[name]  # type: ignore[index]

    def is_legal(self, action: int) -> bool:
        if action == FOLD:
            return self.to_call > 0
        if action == CALL:
            return not self.finished
        return self.min_raise <= action <= self.max_raise

    def after(self, action: int) -> "History":
        if not self.is_legal(action):
            raise InputError(self._why_illegal(action))
        after = np.empty(1, BETTING)
        summary = _advance(self.game.rules, self.betting, action, after)
        return History(self.game, after[0], summary, self, action)

    def steps(self) -> list[tuple["History", int]]:
        """Each action from the start of the hand, with the history that it answered."""
        steps, history = [], self
        while history.previous is not None:
            steps.append((history.previous, history.actions[-1]))
            history = history.previous
        return steps[::-1]

    def read_action(self, text: str, start: int = 0) -> tuple[int, int]:
        """The action written at `start`, legal or not, and where its text ends."""
        match = _ACTION.match(text, start)
        if match is None:
            raise InputError(f"expected f, c or r, not {quoted(text[start:])}")
        if match[1]:
            return (FOLD if match[1] in "fF" else CALL), match.end()
        if not self.game.no_limit:
            return max(self.min_raise, 1), start + 1
        if match[2] is None:
            raise InputError("a no-limit raise needs a size, such as r300")
        # Any raise must stay a raise, and a size with endless digits must stay a number.
        return int(min(max(float(match[2]), 1), MAX_CHIPS + 1)), match.end()

    def _why_illegal(self, action: int) -> str:
        if self.finished:
            reason = "the hand is over"
        elif action == FOLD:
            reason = "there is no bet to fold to"
        elif self.max_raise == CALL:
            reason = "no raise is allowed"
        elif not self.game.no_limit:
            reason = f"in a limit game this raise is to {self.min_raise}, and not to {action}"
        else:
            reason = f"a raise must be to between {self.min_raise} and {self.max_raise}"
        place = f"after {quoted(self.text)}" if self.text else "as the first action"
        return f"{format_action(self.game, action)} is illegal {place}: {reason}"


def format_action(game: Game, action: int) -> str:
    if action == CALL:
        return "c"
    if action == FOLD:
        return "f"
    return f"r{action}" if game.no_limit else "r"


@functools.lru_cache(maxsize=64)
def opening(game: Game) -> History:
    return History.start(game)


def parse_history(game: Game, text: str, known: History | None = None) -> History:
    """Reads ACPC betting. It goes on from `known` where that is how the text begins."""
    history = opening(game)
    if known is not None and text.startswith(known.text):
        cuts_a_number = text[len(known.text) : len(known.text) + 1].isdigit()
        history = history if cuts_a_number else known
    at, slashes = len(history.text), history.round
    while at < len(text):
        if text[at] == "/":
            at, slashes = at + 1, slashes + 1
            if slashes > history.round:
                raise InputError(f"no round ends after {quoted(history.text)}, but a '/' follows")
        else:
            action, at = history.read_action(text, at)
            history = history.after(action)
    return history
