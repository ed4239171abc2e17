"""Turns a log into a file of hand histories, one hand at a time."""

import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from offtree.arena.histories.phh import format_phh
from offtree.arena.histories.pokerstars import format_pokerstars
from offtree.arena.histories.table import ToldHand, UnfitHandError, tell
from offtree.arena.logs.payoffs import agree
from offtree.arena.logs.reader import LogFile
from offtree.game.definition import Game
from offtree.support.errors import InputError, choose
from offtree.support.events import log
from offtree.support.files import check_writable, replacing
from offtree.support.progress import Report, progress

FORMATS = {"phh": "PHH", "pokerstars": "PokerStars' format"}
MAX_WARNINGS = 10


class Converted(NamedTuple):
    hands: int
    left_out: int


def convert(path: Path, to: str, output: Path, game: Game | None = None) -> Converted:
    to = choose(to, FORMATS, "format")
    check_writable(output, None)
    source, written = _Source(LogFile(path, game), FORMATS[to]), 0
    with progress("converting") as report, replacing(output) as file:
        hands = source.hands(report)
        for text in _as_phh(hands, output) if to == "phh" else _as_pokerstars(hands):
            file.write(text.encode(errors="replace"))
            written += 1
        if not written:
            raise InputError(f"{path}: {FORMATS[to]} can hold none of its hands")
    return Converted(written, source.left_out)


class _Source:
    def __init__(self, file: LogFile, format_name: str) -> None:
        self._file, self._format_name, self.left_out = file, format_name, 0

    def hands(self, report: Report) -> Iterator[ToldHand]:
        path, adjusted = self._file.path, False
        size = max(path.stat().st_size if path.is_file() else 0, 1)
        for count, hand in enumerate(self._file.hands()):
            if count % 256 == 0:
                report(self._file.text.bytes_read / size)
            try:
                told = tell(hand, self._format_name)
            except UnfitHandError as error:
                self.left_out += 1
                if self.left_out <= MAX_WARNINGS:
                    log.warning("leaving out a hand", hand=hand.hand_id, reason=str(error))
                continue
            if not adjusted and (adjusted := not agree(hand.winnings, told.winnings)):
                log.warning("the log pays all-ins at their expectation; writing them as they fell")
            yield told


def _as_phh(hands: Iterator[ToldHand], output: Path) -> Iterator[str]:
    """A file named .phh holds one hand with no heading. Any other has a table for each."""
    first = [*itertools.islice(hands, 2)]
    if output.suffix.lower() == ".phh" and len(first) == 1:
        yield format_phh(first[0])
        return
    if output.suffix.lower() == ".phh" and first:
        log.warning("other tools expect a file of many hands to be named .phhs", file=str(output))
    for number, told in enumerate(itertools.chain(first, hands), 1):
        yield f"[{number}]\n{format_phh(told)}\n"


def _as_pokerstars(hands: Iterator[ToldHand]) -> Iterator[str]:
    """A tracker drops a hand whose number it has seen, so the numbers depend on the log."""
    table = 0
    for count, told in enumerate(hands):
        table = table or 10**6 + zlib.crc32(str(told.hand).encode(errors="replace")) % (9 * 10**6)
        yield format_pokerstars(told, table, count)
