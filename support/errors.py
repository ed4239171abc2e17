"""The two ways in which offtree fails. Each message is one line that names the cause."""

import difflib
from collections.abc import Iterable


class OfftreeError(Exception):
    """The work failed although the input was sound. Commands exit with status 1."""


class InputError(OfftreeError, ValueError):
    """A file, option or message is wrong. Commands exit with status 2."""


def quoted(text: object, limit: int = 80) -> str:
    """Someone else's text, shortened and escaped so that it cannot break the line it is in."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "...")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The mend for a misspelt name: the nearest valid one, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:80], by_lower_case, n=1)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    return "choose from " + ", ".join(by_lower_case.values())


def choose(word: str, choices: Iterable[str], what: str) -> str:
    """The choice that `word` spells, whatever its letter case and padding."""
    valid = list(choices)
    for choice in valid:
        if choice.lower() == word.strip().lower():
            return choice
    raise InputError(f"unknown {what} {quoted(word)}; {suggest(word, valid)}")
