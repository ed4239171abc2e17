"""A log as one page that steps through its hands, with the largest pots first."""

import heapq
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from offtree.arena.logs.reader import LogFile
from offtree.arena.logs.rooms.hand import RoomHand
from offtree.arena.logs.rooms.reader import LeftOut
from offtree.game.definition import Game
from offtree.game.logtext import LoggedHand
from offtree.support.errors import InputError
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
    """Of a log or a tournament's folder. If it has more than `most` hands, the page has those with
    the largest pots."""
    check_writable(output, None)
    left_out = LeftOut()
    logs = _logs_in(path) if path.is_dir() else {path: ""}
    parts = {log: _Parts() for log in logs}
    places: dict[tuple[Path, int], int] = {}  # of each log's parts, among all
    largest: list[_Kept] = []
    count = 0
    for count, (log, hand) in enumerate(_with_progress([*logs], game, left_out), 1):
        if isinstance(hand, RoomHand):
            pot = hand.pot
            number = str(count - 1 if hand.label.number is None else hand.label.number)
        else:
            pot = final_pot(hand.history)
            number = str(hand.hand_id)
        part = places.setdefault((log, parts[log].part_of(number, hand)), len(places))
        if len(largest) == most and pot <= largest[0].size:
            continue
        kept = _Kept(pot, -count, number, part, tuple(hand.names), _draw(hand))
        (heapq.heappush if len(largest) < most else heapq.heapreplace)(largest, kept)
    if not count:
        raise InputError(f"{path}: holds no hands of a tournament; name its folder, or a log")
    names = [", ".join(filter(None, [logs[log], parts[log].names()[at]])) for log, at in places]
    title = path.resolve().name if path.is_dir() else path.name
    data = {"title": title, "total": count, "parts": names}
    data |= _packed(sorted(largest, reverse=True))
    write_text(output, build_page("replay", title, data, _PARTS))
    return Replayed(len(largest), count - len(largest), dict(left_out))


def replay_page(
    title: str, hands: Sequence[tuple[str, LoggedHand]], data: dict[str, Any], beside: str
) -> str:
    """Of hands that each come with the name of their part. The script `beside` shows `data`."""
    parts = list(dict.fromkeys(part for part, _ in hands))
    kept = [
        _Kept(final_pot(h.history), -at, str(h.hand_id), parts.index(part), (*h.names,), _draw(h))
        for at, (part, h) in enumerate(hands, 1)
    ]
    data = data | {"total": len(hands), "parts": parts} | _packed(sorted(kept, reverse=True))
    return build_page("replay", title, data, (*_PARTS, beside))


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


def _logs_in(tournament: Path) -> dict[Path, str]:
    """Each with the name of its match, less the hash."""
    logs = sorted(tournament.glob("matches/*/hands.log")) or tournament.glob("hands.log")
    return {log: log.resolve().parent.name.rpartition("-")[0] for log in logs}


def _with_progress(
    logs: Sequence[Path], game: Game | None, left_out: LeftOut
) -> Iterator[tuple[Path, _Record]]:
    """One of several logs may have no hands."""
    with progress("reading") as report:
        for done, log in enumerate(logs):
            file = LogFile(log, game, left_out)
            size = max(log.stat().st_size if log.is_file() else 0, 1)
            for count, hand in enumerate(file.any_records() if logs[1:] else file.records()):
                if count % 1024 == 0:
                    report((done + file.text.bytes_read / size) / len(logs))
                yield log, hand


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
