"""Actions as Python bots write them. Amounts count over the whole hand."""

import re
from collections.abc import Callable

from offtree.game.history import History
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import InputError, quoted

_WORDS = {"f": FOLD, "fold": FOLD, "c": CALL, "call": CALL, "k": CALL, "check": CALL}
_RAISE = re.compile(r"(r|b|raise|bet)?\s*(?:to\s*)?([0-9]{1,3}(?:,[0-9]{3}){1,3}|[0-9]{0,12})")


ReadAction = Callable[[History, str], int]


def read_action_text(history: History, text: str) -> int:
    """A legal action. A raise with no size is the smallest."""
    action = _action_in(history, text)
    history.after(action)  # raises if it is illegal, with the reason
    return action


def mend_action_text(history: History, text: str) -> int:
    """As the reference dealer does: the nearest legal raise, or else a call."""
    try:
        action = _action_in(history, text)
    except InputError:
        return CALL
    if action not in (FOLD, CALL) and history.max_raise != CALL:
        return min(max(action, history.min_raise), history.max_raise)
    return action if history.is_legal(action) else CALL


def _action_in(history: History, text: str) -> int:
    word = text.strip().lower()
    if word in _WORDS:
        action = _WORDS[word]
        if word in ("k", "check") and history.to_call:
            raise InputError(f"a check is illegal with {history.to_call:,} to call")
    elif re.fullmatch(r"a|all[-_ ]?in", word):
        action = history.max_raise
    elif (match := _RAISE.fullmatch(word)) and any(match.groups()):
        action = max(int(match[2].replace(",", "") or history.min_raise), 1)
    else:
        raise InputError(f"{quoted(text)} is no action; write fold, call, or a raise such as r300")
    return action
