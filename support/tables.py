"""Large derived tables, kept in the cache folder: built once under a lock, mapped into memory
and shared between processes, and built again when damaged."""

import mmap
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import xxhash
from filelock import FileLock
from numpy.typing import DTypeLike

from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.files import cache_folder, cached_copies, remove_partials, replacing
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.memory import format_bytes

_CHECKSUM_BYTES = 8
_QUICKER_TO_BUILD_BYTES = 1 << 16

tables_in_use: set[Path] = set()


def cached_table(
    name: str,
    length: int,
    dtype: DTypeLike,
    fill: Callable[[Array], None],
    what: str = "a look-up table",
) -> Array:
    """The flat table that `fill` writes into zeros. `name` must say all that it depends on, and
    `what` is for the user who waits, as in "a table of hand strengths"."""
    size = length * np.dtype(dtype).itemsize

    def build() -> Array:
        table = np.zeros(length, dtype)
        fill(table)
        return frozen(table)

    def find() -> Array | None:
        mapped = (_map(copy, length, dtype) for copy in cached_copies(f"tables/{name}"))
        return next((table for table in mapped if table is not None), None)

    if size <= _QUICKER_TO_BUILD_BYTES:
        return build()
    with suppress(OfftreeError):
        tables_in_use.add(cache_folder() / "tables" / name)
    if (table := find()) is not None:
        return table
    with ExitStack() as stack:
        try:
            path = cache_folder() / "tables" / name
            path.parent.mkdir(exist_ok=True)
            stack.enter_context(FileLock(f"{path}.lock"))
        except (OSError, OfftreeError) as error:
            log.warning(f"building {what}, which cannot be kept for next time", reason=str(error))
            return build()
        if (table := find()) is not None:  # another process was quicker
            return table
        why = "again, as the saved one is damaged" if path.exists() else "which happens once"
        log.info(f"building {what}, {why}; its {format_bytes(size)} are kept in {path}")
        remove_partials(path)
        table = build()
        try:
            path.unlink(missing_ok=True)
            with replacing(path) as file:
                file.write(table.data)
                file.write(xxhash.xxh3_64_digest(table.data))
            _evict(path)
        except (OSError, OfftreeError) as error:
            log.warning("the table will be built again next time", reason=str(error))
        return table


def _evict(path: Path) -> None:
    """A file just written is cached in small pages. Read afresh, it can have huge ones."""
    with suppress(AttributeError, OSError), path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _map(path: Path, length: int, dtype: DTypeLike) -> Array | None:
    try:
        with path.open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):  # missing, or empty
        return None
    if len(mapped) != length * np.dtype(dtype).itemsize + _CHECKSUM_BYTES:
        return None
    with suppress(AttributeError, OSError):  # look-ups are random, and so miss the TLB less
        mapped.madvise(mmap.MADV_HUGEPAGE)
    table = np.frombuffer(mapped, dtype, length)
    return table if xxhash.xxh3_64_digest(table.data) == mapped[-_CHECKSUM_BYTES:] else None
