"""A file of records that is only ever added to.

A record is its length in 4 bytes, its XXH3 checksum in 8, and then MessagePack compressed with
zstd. One that is cut or damaged ends the journal, and one that repeats another is skipped. A
journal is named for its measurement, such as `match`, `baseline`, `ranges`, `exact` or
`lbr-many-1-4-ask-8`. Its records are:

- Over ranges, LBR and the judge: a `deal`'s number; `filed`, doubles by round, by size of bet, and
  then the chips won and the times that it was made; and `leaks`, a line, board, state and chips
  each.
- Dealt hands, some in a row: their `seating`, the number of the `first`, their `outcomes`, the
  `lines` of the log, what each seat `won`, AIVAT's `assessments` as `ASSESSMENT` lays them out, and
  each bot's counts and lessons as `reports`. An outcome is a double for a bot's chips, and a byte
  each for the last round, for a showdown, and for how each of two bots translated. The second of
  two bots has none.
- A review's `grades`: as `result`, why a hand has none; or for each decision its place, its action
  and each action's value.
- The exact best response: as `result`, the game's value for seat 0, and the responder's in each
  seat.
"""

import os
import struct
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgpack
import xxhash
import zstandard

from offtree.support.errors import OfftreeError
from offtree.support.events import log

_FRAME = struct.Struct("<IQ")  # a record's length, and its checksum
_SECONDS_BETWEEN_SYNCS = 5


class Journal:
    """With no path, it keeps nothing."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._end, self._synced = path, 0, time.monotonic()

    @property
    def begun(self) -> bool:
        return self._path is not None and self._path.exists()

    def read(self) -> Iterator[Any]:
        """It must be read to its end before anything is added. A record that a crash cut short
        ends it, and is then written over."""
        if self._path is None or not self._path.exists():
            return
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            while len(frame := file.read(_FRAME.size)) == _FRAME.size:
                length, checksum = _FRAME.unpack(frame)
                if length > size - file.tell():
                    break
                if xxhash.xxh3_64_intdigest(packed := file.read(length)) != checksum:
                    log.warning("damaged deals will be played again", file=str(self._path))
                    break
                self._end = file.tell()
                yield msgpack.unpackb(zstandard.decompress(packed))

    def add(self, record: Any) -> None:
        if self._path is None:
            return
        packed = zstandard.compress(msgpack.packb(record), 1)
        frame = _FRAME.pack(len(packed), xxhash.xxh3_64_intdigest(packed))
        try:
            with self._path.open("ab") as file:
                if file.tell() != self._end:
                    file.truncate(self._end)
                file.write(frame + packed)
                if time.monotonic() > self._synced + _SECONDS_BETWEEN_SYNCS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            raise OfftreeError(f"{self._path}: cannot write it: {error.strerror}") from error
        self._end += len(frame) + len(packed)
