"""Says what is wrong with a line from a bot, and what the reference dealer would do with it."""

import re
from typing import NamedTuple

from offtree.arena.dealer.replies import (
    LONGEST_LINE,
    VERSION,
    quoted_line,
    read_version,
    rule_on_reply,
)
from offtree.game.history import format_action
from offtree.game.protocol import VERSION_LINE, MatchState
from offtree.game.rules import CALL
from offtree.support.errors import InputError, quoted

ENDS_THE_MATCH = "ends the match"
IGNORES = "warns, ignores the line and goes on waiting"
TOLERATES = "lets this pass, though the protocol does not allow it"

_ANSWER = re.compile(r"STATE|:.*:.*:|^\s*[fckrb][0-9]*\s*$", re.IGNORECASE)


class Flaw(NamedTuple):
    """`problem` completes a sentence about the bot, and `reference` one about the reference."""

    problem: str
    reference: str


OUT_OF_TURN = Flaw("answered out of turn", IGNORES)


def flaw_in_greeting(line: str) -> Flaw | None:
    version = read_version(line)
    if version is None:
        return Flaw(f"sent {_named(line)} in place of {VERSION_LINE}", ENDS_THE_MATCH)
    if version == VERSION and line.startswith("VERSION:2.0."):
        return None
    reference = TOLERATES if version == VERSION else "prints an error and plays on"
    return Flaw(f"sent {_named(line)} in place of {VERSION_LINE}", reference)


def is_an_answer(line: str) -> bool:
    """Whether the bot seems to mean the line as its answer, so that waiting on would be vain."""
    return _ANSWER.search(line) is not None


def stray_line(line: str, rest_of_long_line: bool) -> Flaw:
    if rest_of_long_line:
        problem = f"sent a line of more than {LONGEST_LINE:,} bytes, whose rest counts as a new one"
        return Flaw(problem, IGNORES)
    return Flaw(f"sent {_named(line)} unasked", IGNORES)


def judge_answer(state: MatchState, line: str) -> tuple[int, Flaw | None]:
    """The action to go on with, and the flaw if there is one."""
    action, warning = rule_on_reply(state, line)
    problem = _breach_of_protocol(state, line)
    if action is None:
        return CALL, Flaw(problem or f"answered {quoted_line(line)}", IGNORES)
    if warning:
        mended = f"warns and plays {format_action(state.history.game, action)} instead"
        return action, Flaw(problem or f"answered {quoted_line(line)}", mended)
    return action, Flaw(problem, TOLERATES) if problem else None


def _breach_of_protocol(state: MatchState, line: str) -> str | None:
    echo, _, text = line.rstrip().rpartition(":")
    if echo != str(state):
        why = "starts with a space" if line[0].isspace() else "does not repeat the state"
        return f"answered {quoted_line(line)}, which {why}"
    try:
        action, end = state.history.read_action(text)
        state.history.after(action)
    except InputError as error:
        return f"answered {quoted(text)}: {str(error).rpartition(': ')[2]}"
    return f"answered {quoted(text)}, with text after the action" if end < len(text) else None


def _named(line: str) -> str:
    return quoted_line(line) if line.strip() else "a blank line"
