"""Follows a line as people type it, such as `check, bet 66%, call, 7d` or `xb50c/7d`."""

import re
from typing import NamedTuple

from offtree.game.cards import Cards, format_cards, parse_cards
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, Tree
from offtree.solver.cards.range_text import plain_cards
from offtree.solver.spot.betting import HALVES, facing, name_action, word_action
from offtree.solver.spot.config import Spot
from offtree.support.errors import InputError, quoted

_SHORT_FORMS = {"f": ("fold",), "x": ("check",), "k": ("check",), "c": ("check", "call")}
_SHORT_FORMS |= {"a": ("all-in",), "allin": ("all-in",), "b": ("bet",), "r": ("raise",)}
_NUMBER = r"[0-9]{1,10}(?:\.[0-9]{1,6})?"
_AMOUNT = re.compile(rf"(?:bet|raise|allin|[br])?(?:to)?({_NUMBER})([%x]?)")
_SIZE = rf"{_NUMBER}(?: ?%|x\b|\b)"
_WORD = re.compile(rf"all[-_ ]?in(\s+{_SIZE})?|(bet|raise)\s+(to\s+)?{_SIZE}|[^\s,;/>]+")
_CARD = re.compile(r"[2-9tjqka][cdhs]")
_LETTER = re.compile(rf"[br](?>{_NUMBER}[%x]?)?|[xkcfa]")
_RUN_OF_LETTERS = re.compile(rf"(?>{_CARD.pattern}|{_LETTER.pattern})+")
_MOST_OFF = 0.01  # of the pot or of the bet: 66% names a bet of two thirds


class Point(NamedTuple):
    node: int
    history: History
    board: Cards

    @property
    def awaits_card(self) -> bool:
        history = self.history
        return not history.finished and len(self.board) < history.game.board_sizes[history.round]


class Line(NamedTuple):
    steps: list[tuple[Point, int]]
    """Each decision on the way, with the place of its action."""
    end: Point


class Lines(NamedTuple):
    spot: Spot
    tree: Tree

    def names(self, point: Point) -> list[str]:
        return [name_action(self.spot, point.history, a) for a in self.tree.actions(point.node)]

    def words(self, point: Point) -> list[str]:
        return [word_action(self.spot, point.history, a) for a in self.tree.actions(point.node)]

    def to_decision(self, text: str, deal: bool = True) -> Line:
        line = self.follow(text, deal)
        if line.end.history.finished:
            raise InputError("the hand is over after that line; stop at a decision")
        if deal and line.end.awaits_card:
            raise InputError("the betting round is over; add the next card, as in check,check,7d")
        return line

    def follow(self, text: str, deal: bool = True) -> Line:
        """Without `deal`, the line names no cards."""
        steps, point = [], Point(ROOT, self.tree.start, self.spot.board)
        rest = " ".join(text[:10_000].lower().split())
        while rest := rest.lstrip(" ,;/>"):
            word = _first_word(rest, self.words(point))
            if not deal and _CARD.fullmatch(plain_cards(word)):
                raise InputError(
                    f"its line holds whichever cards come, so leave out {quoted(word)}"
                )
            if point.history.finished:
                raise InputError(f"the hand is over before {quoted(word)}")
            dealing = deal and point.awaits_card
            if _RUN_OF_LETTERS.fullmatch(word):
                first = (_CARD if dealing else _LETTER).match(word)
                word = first[0] if first else word
            rest = rest[len(word) :]
            if dealing:
                point = point._replace(board=_dealt(point.board, word))
                continue
            slot = self.find_action(point, word)
            steps.append((point, slot))
            history = point.history.after(self.tree.actions(point.node)[slot])
            point = Point(self.tree.children(point.node)[slot], history, point.board)
        return Line(steps, point)

    def find_action(self, point: Point, written: str) -> int:
        """Its place among the actions of a decision."""
        shown = self.words(point)
        for slot, words in enumerate(shown):
            if " ".join(written.lower().split()) in _spellings(words):
                return slot
        word = re.sub(r"[\s_-]", "", written.lower())
        if amount := _AMOUNT.fullmatch(word):
            found = self._with_size(point, float(amount[1]), amount[2])
        else:
            verbs = _SHORT_FORMS.get(word, (word,))
            found = [at for at, name in enumerate(self.names(point)) if name.split()[0] in verbs]
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"{quoted(written)} is not one of the actions there, which are {'; '.join(shown)}"
        )

    def _with_size(self, point: Point, number: float, sign: str) -> list[int]:
        """The nearest raise, if only rounding can lie between."""
        here = facing(self.spot, point.history)
        if sign == "%":
            wanted, slack = number / 100 * here.pot, 1 + _MOST_OFF * here.pot
        elif sign == "x":
            wanted, slack = (number - 1) * here.bet, 1 + _MOST_OFF * here.bet
        else:
            wanted, slack = number * here.unit - here.bet, 1e-3
        highest = max(point.history.spent)
        gaps = [
            (abs((action - highest) / HALVES - wanted), slot)
            for slot, action in enumerate(self.tree.actions(point.node))
            if action > CALL
        ]
        return [slot for gap, slot in sorted(gaps)[:1] if gap < slack]


def _dealt(board: Cards, word: str) -> Cards:
    if not _CARD.fullmatch(plain_cards(word)):
        raise InputError(f"the next card must come before {quoted(word)}, as in check,check,7d")
    if (card := parse_cards(plain_cards(word))[0]) in board:
        raise InputError(f"the card {format_cards([card])} is given twice")
    return (*board, card)


def _spellings(words: str) -> tuple[str, str]:
    return words, words.removesuffix(", all-in")


def _first_word(text: str, shown: list[str]) -> str:
    """A comma parts two actions, but for those within an action as it is shown."""
    spellings = [spelling for words in shown for spelling in _spellings(words)]
    for spelling in sorted(spellings, key=len, reverse=True):
        if re.match(rf"{re.escape(spelling)}\b(?!\.[0-9]| ?%)", text):
            return spelling
    match = _WORD.match(text)
    assert match is not None
    return match[0]
