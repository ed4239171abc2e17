"""Writes a match's log: one ACPC log after another, a half each."""

import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from offtree.arena.match.dealt.block import Block
from offtree.arena.match.definition import Match
from offtree.arena.match.runs.partial import deferring_interrupts
from offtree.game.logtext import format_header, format_score
from offtree.support.errors import InputError, OfftreeError
from offtree.support.files import replacing

_BYTES_A_COPY = 1 << 20


class _Part:
    """A file that always ends with a whole line, even when the disk is full."""

    def __init__(self, file: BinaryIO) -> None:
        self._descriptor, self.size, self.first_seat_won = file.fileno(), 0, 0.0
        self.error: OSError | None = None

    def add(self, text: bytes) -> None:
        written = 0
        try:
            while written < len(text) and not self.error:
                written += os.pwrite(self._descriptor, text[written:], self.size + written)
            self.size += written
        except OSError as error:
            self.error = error
            self.cut(self.size + text.rfind(b"\n", 0, written) + 1)

    def cut(self, size: int) -> None:
        os.ftruncate(self._descriptor, size)
        self.size = size


class MatchLog:
    """The halves may be played side by side, so the second waits in a file of its own."""

    def __init__(self, match: Match, path: Path, files: list[BinaryIO]) -> None:
        self._match, self._path, self._parts = match, path, [_Part(file) for file in files]
        self.hands = 0
        for half, part in enumerate(self._parts):
            title = "-vs-".join(match.seat_names(half))
            header = format_header(title, match.game.name, match.deals, match.seed, match.limits)
            part.add(f"{header}\n".encode())

    def add(self, block: Block) -> None:
        self.hands += len(block.outcomes)
        self._parts[block.half].add(block.lines)
        self._parts[block.half].first_seat_won += block.first_seat_won

    def check(self, postscript: str = "") -> None:
        for part in self._parts:
            if part.error:
                cause = f"{self._path}: cannot write it: {part.error.strerror}"
                raise OfftreeError(f"{cause}; the hands that fitted are kept{postscript}")

    def finish(self, second: BinaryIO | None) -> bool:
        """Whether the first file now holds all that there is."""
        for half, part in enumerate(self._parts):
            totals = [part.first_seat_won, 0 - part.first_seat_won]
            part.add(f"{format_score(totals, self._match.seat_names(half))}\n".encode())
        first, alone = self._parts[0], self._parts[0].size
        while second and not first.error and (text := second.read(_BYTES_A_COPY)):
            first.add(text)
        if second and first.error:
            first.cut(alone)
        return not (second and first.error)


@contextmanager
def writing_log(match: Match, path: Path) -> Iterator[MatchLog]:
    """However the match ends, its finished hands are kept. Only if it is refused, or interrupted
    before the first, is an older file left in place."""
    waiting = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    apart, stopped = "", None
    with ExitStack() as stack:
        files = [stack.enter_context(replacing(path))]
        if match.duplicate:
            stack.callback(waiting.unlink, missing_ok=True)
            files.append(stack.enter_context(waiting.open("xb+")))
        log = MatchLog(match, path, files)
        try:
            yield log
        except (KeyboardInterrupt, OfftreeError) as error:
            if isinstance(error, InputError) or not log.hands:
                raise
            stopped = error
        with deferring_interrupts():
            if not log.finish(files[1] if match.duplicate else None):
                names = (path.with_stem(f"{path.stem}.half-2{'+' * more}") for more in range(99))
                kept = waiting.rename(next(name for name in names if not name.exists()))
                apart = f", with the second half in {kept}"
            stack.close()
    log.check(apart)
    if stopped:
        raise stopped
