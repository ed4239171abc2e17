"""A log as one page that steps through its hands, with the largest pots first."""

import heapq
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from offtree.arena.logs.reader import LogFile
from offtree.arena.logs.rooms.hand import RoomHand
from offtree.game.definition import Game
from offtree.game.logtext import LoggedHand
from offtree.support.files import check_writable, write_text
from offtree.support.progress import progress
from offtree.web.hands import DrawnHand, draw_logged, draw_room_hand, final_pot
from offtree.web.pages import build_page

if TYPE_CHECKING:
    from offtree.arena.review.summary import Review

_Record = LoggedHand | RoomHand

_PARTS = ("felt", "grades")


class Replayed(NamedTuple):
    hands: int
    left_out: int
    """For their small pots."""
    left_out_by_reason: dict[str, int]
    """Those that could not be read."""


class _Kept(NamedTuple):
    """Hands compare by their pots or their losses, and of two equal ones the earlier is kept."""

    size: float
    earliness: int
    number: str
    part: int
    names: tuple[str, ...]
    drawn: DrawnHand


class _Parts:
    """Counts how often a log begins again with the number of its first hand."""

    def __init__(self) -> None:
        self._first_number: str | None = None
        self._openers: list[_Record] = []  # of the first two parts
        self._count = 0

    def part_of(self, number: str, hand: _Record) -> int:
        """From 0. Every hand must be shown to it, in the log's order."""
        if self._first_number in (None, number):
            self._first_number = number
            self._count += 1
            if self._count <= 2:
                self._openers.append(hand)
        return self._count - 1

    def names(self) -> list[str]:
        if self._count == 1:
            return [""]
        first, second = self._openers
        if self._count == 2 and first.holes == second.holes and first.names != second.names:
            return ["first half", "second half"]
        return [f"part {part + 1:,}" for part in range(self._count)]


def write_replay(path: Path, output: Path, game: Game | None, most: int) -> Replayed:
    """Of a log with more than `most` hands, the page has those with the largest pots."""
    check_writable(output, None)
    file, parts = LogFile(path, game), _Parts()
    largest: list[_Kept] = []
    count = 0
    for count, hand in enumerate(_with_progress(file), 1):
        if isinstance(hand, RoomHand):
            pot = hand.pot
            number = str(count - 1 if hand.label.number is None else hand.label.number)
        else:
            pot = final_pot(hand.history)
            number = str(hand.hand_id)
        part = parts.part_of(number, hand)
        if len(largest) == most and pot <= largest[0].size:
            continue
        kept = _Kept(pot, -count, number, part, tuple(hand.names), _draw(hand))
        (heapq.heappush if len(largest) < most else heapq.heapreplace)(largest, kept)
    data = {"title": path.name, "total": count, "parts": parts.names()}
    data |= _packed(sorted(largest, reverse=True))
    write_text(output, build_page("replay", path.name, data, _PARTS))
    return Replayed(len(largest), count - len(largest), dict(file.left_out))


def write_graded_replay(output: Path, title: str, headline: str, review: "Review") -> None:
    """The page has the graded hands, with the largest losses first."""
    from offtree.web.grades import draw_grade

    kept, grades = [], {}
    for drawn, decisions in review.hands:
        loss, place = sum(decision.loss_mbb for decision in decisions), drawn.place + 1
        names = tuple(drawn.record.names)
        kept.append(_Kept(loss, -place, str(drawn.number), 0, names, _draw(drawn.record)))
        grades[place] = [draw_grade(d.before, d.grade, drawn.hand.unit) for d in decisions]
    data = {"title": title, "headline": headline, "parts": [""], "grades": grades}
    data |= _packed(sorted(kept, reverse=True))
    write_text(output, build_page("replay", title, data, _PARTS))


def _draw(hand: _Record) -> DrawnHand:
    return draw_room_hand(hand) if isinstance(hand, RoomHand) else draw_logged(hand)


def _with_progress(file: LogFile) -> Iterator[_Record]:
    size = max(file.path.stat().st_size if file.path.is_file() else 0, 1)
    with progress("reading") as report:
        for count, hand in enumerate(file.records()):
            if count % 1024 == 0:
                report(file.text.bytes_read / size)
            yield hand


def _packed(hands: list[_Kept]) -> dict[str, Any]:
    """What many hands have in common stands once, in `shared`, and they give its place there."""
    places: dict[Hashable, int] = {}

    def row(hand: _Kept) -> list[Any]:
        drawn = hand.drawn
        own = (-hand.earliness, hand.number, hand.part, drawn.cards, drawn.round)
        before = (hand.names, drawn.deck, drawn.stacks, drawn.posts)
        after = (drawn.made, drawn.won, drawn.payout)
        shared = (*before, *after, *drawn.steps)
        return [*own, *(places.setdefault(part, len(places)) for part in shared)]

    rows = [row(hand) for hand in hands]
    return {"hands": rows, "shared": list(places)}
