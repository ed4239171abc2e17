"""Betting as Slumbot writes it, both ways. No I/O.

`k` checks, `c` calls, `f` folds, and `bN` bets to N on this street: `b200c/kb200` is the ACPC's
`r200c/cr400`.
"""

import functools
import re

from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.rules import CALL, FOLD
from offtree.game.wording import before_street
from offtree.support.errors import InputError, quoted

_INCR = re.compile(r"[kcf]|b[0-9]{1,10}")


def format_incr(history: History, action: int) -> str:
    if action == CALL:
        return "c" if history.to_call else "k"
    return "f" if action == FOLD else f"b{action - before_street(history)}"


@functools.lru_cache(maxsize=4096)
def format_betting(history: History) -> str:
    """Each reply adds to the text of the last, which is kept."""
    if (before := history.previous) is None:
        return ""
    slashes = "/" * (history.round - before.round)
    return format_betting(before) + format_incr(before, history.actions[-1]) + slashes


def read_incr(history: History, text: str) -> int:
    """A legal action of the player who is to act."""
    if not _INCR.fullmatch(text):
        raise InputError(f"{quoted(text)} is no action; send k, c, f or a bet such as b300")
    if text == "k" and history.to_call:
        raise InputError(f"illegal check: there is a bet of {history.to_call} to call")
    if text in ("c", "f") and not history.to_call:
        raise InputError(f"illegal {'call' if text == 'c' else 'fold'}: there is no bet; send k")
    if text[0] != "b":
        return FOLD if text == "f" else CALL
    if history.max_raise == CALL:
        raise InputError("illegal bet: no raise is allowed here")
    base = before_street(history)
    if not history.min_raise <= base + int(text[1:]) <= history.max_raise:
        low, high = history.min_raise - base, history.max_raise - base
        raise InputError(f"illegal bet: it must be from b{low} to b{high} on this street")
    return base + int(text[1:])


def parse_betting(game: Game, text: str) -> History:
    """After a called all-in, the slashes of the streets that are left may be missing."""
    history = opening(game)
    for round_, street in enumerate(text.split("/")):
        for word in re.findall(r"b[0-9]*|.", street, re.DOTALL):
            if history.finished or history.round != round_:
                raise InputError(f"{quoted(text)} goes on after the end of a street")
            history = history.after(read_incr(history, word))
        if history.round < round_:
            raise InputError(f"{quoted(text)} has a '/' where no street ends")
    return history
