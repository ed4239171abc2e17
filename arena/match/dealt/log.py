"""Writes a match's log: one ACPC log after another, a seating each."""

import itertools
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from offtree.arena.match.dealt.block import Block
from offtree.arena.match.definition import Match
from offtree.arena.runs.stopping import deferring_interrupts
from offtree.game.logtext import format_header, format_score
from offtree.support.errors import InputError, OfftreeError
from offtree.support.files import partial_file, replacing

_BYTES_A_COPY = 1 << 20


class _Part:
    """A file that always ends with a whole line, even when the disk is full."""

    def __init__(self, file: BinaryIO, seats: int) -> None:
        self.file, self._descriptor = file, file.fileno()
        self.size = 0
        self.won = np.zeros(seats)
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
    """Seatings may be played side by side, so each but the first waits in a file of its own."""

    def __init__(self, match: Match, path: Path, files: list[BinaryIO]) -> None:
        self._match, self._path = match, path
        self._parts = [_Part(file, len(match.bots)) for file in files]
        self._apart: list[str] = []  # in words, the parts that there was no room to join
        self.hands = 0
        for seating, part in enumerate(self._parts):
            title = "-vs-".join(match.seat_names(seating))
            header = format_header(title, match.game.name, match.deals, match.seed, match.limits)
            part.add(f"{header}\n".encode())

    def add(self, block: Block) -> None:
        self.hands += len(block.outcomes)
        self._parts[block.seating].add(block.lines)
        self._parts[block.seating].won += block.won

    def check(self) -> None:
        for part in self._parts:
            if part.error:
                cause = f"{self._path}: cannot write it: {part.error.strerror}"
                kept = ", with ".join(["the hands that fitted are kept", *self._apart])
                raise OfftreeError(f"{cause}; {kept}")

    def finish(self) -> None:
        for seating, part in enumerate(self._parts):
            score = format_score(part.won.tolist(), self._match.seat_names(seating))
            part.add(f"{score}\n".encode())
        whole = self._parts[0]
        for seating, part in enumerate(self._parts[1:], 1):
            before = whole.size
            while not whole.error and (text := part.file.read(_BYTES_A_COPY)):
                whole.add(text)
            if whole.error:
                whole.cut(before)
                self._keep_apart(part, self._match.part(seating))

    def _keep_apart(self, part: _Part, what: str) -> None:
        stem = f"{self._path.stem}.{what.replace(' ', '-')}"
        names = (self._path.with_stem(stem + "+" * more) for more in itertools.count())
        kept = Path(part.file.name).rename(next(name for name in names if not name.exists()))
        self._apart.append(f"{what} in {kept}")


@contextmanager
def writing_log(match: Match, path: Path) -> Iterator[MatchLog]:
    """However the match ends, its finished hands are kept. Only if it is refused, or stops before
    the first, is an older file left in place."""
    stopped = None
    with ExitStack() as stack:
        files = [stack.enter_context(replacing(path))]
        files += [stack.enter_context(partial_file(path)) for _ in match.seatings[1:]]
        log = MatchLog(match, path, files)
        try:
            yield log
        except (KeyboardInterrupt, OfftreeError) as error:
            if isinstance(error, InputError) or not log.hands:
                raise
            stopped = error
        with deferring_interrupts():
            log.finish()
            stack.close()
    log.check()
    if stopped:
        raise stopped
