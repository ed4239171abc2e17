"""Reads what a client sends exactly as the reference dealer does, quirks included. No I/O.

`game.protocol` reads a dealer's lines, and refuses what is out of form. The reference is laxer in
some places and stricter in others, and a bot must meet the same reading here as at a competition.
"""

import re
from typing import NamedTuple

from offtree.game.cards import Cards, parse_cards
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.protocol import MAX_LINE_BYTES, MatchState
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import quoted

LONGEST_LINE = MAX_LINE_BYTES - 1  # with its ending; the reference keeps a byte for C's zero
VERSION = (2, 0)

# A number as C's scanf takes it. The possessive quantifiers keep a long line from being slow.
_NUMBER = r"[ \t\n\v\f\r]*+([+-]?[0-9]++)"
_SIZE = re.compile(_NUMBER)
_GREETING = re.compile(rf"VERSION:{_NUMBER}\.{_NUMBER}\.{_NUMBER}")
_HEADER = re.compile(rf"MATCHSTATE:{_NUMBER}:{_NUMBER}:")
_CARDS = re.compile(r"(?:[2-9TJQKA][cdhs])*", re.IGNORECASE | re.ASCII)


class Ruling(NamedTuple):
    """`action` is None for a line that is ignored. `warning` is in the reference's words."""

    action: int | None
    warning: str | None = None


_UNREADABLE_STATE = Ruling(None, "bad state format in response")
_OTHER_STATE = Ruling(None, "ignoring un-requested response")
_UNREADABLE_ACTION = Ruling(CALL, "bad action format in response, changed to call")
_ILLEGAL_ACTION = Ruling(CALL, "invalid action, changed to call")


class _UnreadableError(Exception):
    pass


def cut_lines(text: str) -> tuple[list[str], str]:
    """The lines with their endings, and the unfinished rest. A long line counts as several.

    >>> cut_lines("one\\r\\n\\ntw")
    (['one\\r\\n', '\\n'], 'tw')
    """
    lines, start = list[str](), 0
    while True:
        end = text.find("\n", start, start + LONGEST_LINE) + 1 or start + LONGEST_LINE
        if end > len(text):
            return lines, text[start:]
        lines.append(text[start:end])
        start = end


def was_cut(line: str) -> bool:
    """Whether the client's line goes on in the next one."""
    return len(line) >= LONGEST_LINE and not line.endswith("\n")


def quoted_line(line: str) -> str:
    """For a message. Only the ending is dropped, since any other space may be the fault."""
    return quoted(line.rstrip("\r\n"), 200)


def read_version(line: str) -> tuple[int, int] | None:
    """The major and minor version in a client's first line, or None if it is no greeting."""
    greeting = _GREETING.match(line)
    return greeting and (_unsigned(greeting[1], 32), _unsigned(greeting[2], 32))


def rule_on_reply(asked: MatchState, line: str) -> Ruling:
    """What the reference makes of a line that is no comment, while it waits on `asked`."""
    echo = f"{asked}:"
    if line.startswith(echo):
        return rule_on_action(asked.history, line[len(echo) :])
    try:
        theirs, rest = _read_state(asked.history.game, line[:LONGEST_LINE].partition("\0")[0])
    except _UnreadableError:
        return _UNREADABLE_STATE
    if _identity(theirs) != _identity(asked):
        return _OTHER_STATE
    return rule_on_action(asked.history, rest[1:]) if rest[:1] == ":" else _UNREADABLE_ACTION


def rule_on_action(history: History, text: str) -> Ruling:
    """`text` follows the colon after the state. Whatever follows the action is skipped."""
    return _read_action(history, text[:LONGEST_LINE], 0)[0]


def _identity(state: MatchState) -> object:
    """The other players' cards are not compared."""
    return state.position, state.hand_id, state.history.actions, state.hole, state.board


def _read_action(history: History, text: str, at: int) -> tuple[Ruling, int]:
    """Also returns where the action's text ends."""
    letter, end = text[at : at + 1].lower(), at + 1
    if letter not in ("r", "b"):
        action = {"c": CALL, "k": CALL, "f": FOLD}.get(letter)
        allowed = action is not None and history.is_legal(action)
        return Ruling(action) if allowed else _ILLEGAL_ACTION, end
    size = history.min_raise
    if history.game.no_limit:
        if (written := _SIZE.match(text, end)) is None:
            return _UNREADABLE_ACTION, end
        size, end = _signed(written[1]), written.end()
    if history.max_raise == CALL:
        return _ILLEGAL_ACTION, end
    legal = min(max(size, history.min_raise), history.max_raise)
    moved = f"raise of {size} {'in' if legal > size else 'de'}creased to {legal}"
    return Ruling(legal, None if legal == size else moved), end


def _read_state(game: Game, line: str) -> tuple[MatchState, str]:
    """Also returns the rest of the line. The marks '/' and '|' may be left out."""
    header = _HEADER.match(line)
    if header is None or (position := _unsigned(header[1], 8)) >= game.players:
        raise _UnreadableError
    betting, _, rest = line[header.end() :].partition(":")
    history, holes, board = _read_betting(game, betting), [], Cards()
    for player in range(game.players):
        hole, rest = _read_cards(rest.removeprefix("|" if player else ""), game.hole_cards)
        if len(hole) not in (0, game.hole_cards):
            raise _UnreadableError
        holes.append(hole)
    for round_, count in enumerate(game.board_cards[: history.round + 1]):
        cards, rest = _read_cards(rest.removeprefix("/" if round_ else ""), count)
        if len(cards) != count:
            raise _UnreadableError
        board += cards
    return MatchState(position, _unsigned(header[2], 32), history, tuple(holes), board), rest


def _read_betting(game: Game, text: str) -> History:
    history, at = opening(game), 0
    while at < len(text):
        if text[at] == "/":
            at += 1
            continue
        (action, warning), at = _read_action(history, text, at)
        if action is None or warning:
            raise _UnreadableError
        history = history.after(action)
    return history


def _read_cards(text: str, most: int) -> tuple[Cards, str]:
    written = _CARDS.findall(text[: 2 * most])[0]
    return parse_cards(written), text[len(written) :]


def _unsigned(digits: str, bits: int) -> int:
    """scanf reads a number into 64 bits, stopping at the largest, and keeps the lowest `bits`."""
    number = int(digits)
    return (number if abs(number) < 2**64 else -1) % 2**bits


def _signed(digits: str) -> int:
    """
    >>> _signed("300"), _signed("3000000000")
    (300, -1294967296)
    """
    return (min(max(int(digits), -(2**63)), 2**63 - 1) + 2**31) % 2**32 - 2**31
