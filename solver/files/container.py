"""The file format that strategies, checkpoints and spots share. `docs/formats.md` has it."""

import itertools
import mmap
import struct
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import numpy as np
import xxhash
import zstandard

from offtree.support.errors import InputError
from offtree.support.files import replacing
from offtree.support.kernels.arrays import Array

MAGIC = b"OFFTREE\x1a"
VERSION = 2
MAX_HEADER_BYTES = 4 << 20

_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, header length, file length
_CHECKSUM_BYTES = 16
_DTYPES = ("|u1", "<u2", "<i4", "<f4", "<f8")
_KINDS = ("strategy", "checkpoint", "spot")


class Pieces(NamedTuple):
    """An array that is made as it is written, so that it need not fit in memory."""

    dtype: np.dtype[Any]
    length: int
    parts: Iterable[Array]


def write_container(
    path: Path,
    kind: str,
    header: Mapping[str, Any],
    arrays: Mapping[str, Array | Pieces],
    compress: bool,
    version: int = 1,
) -> None:
    """`version` is the oldest that can hold this content."""
    listing: list[dict[str, Any]] = []
    blobs = []
    for name, array in arrays.items():
        dtype, count, parts = (
            array if isinstance(array, Pieces) else (array.dtype, len(array), [array])
        )
        blob: Iterable[Any] = (part.reshape(-1).view(np.uint8) for part in parts)
        size = count * dtype.itemsize
        if compress:
            frame = zstandard.ZstdCompressor(level=7, threads=-1).compress(b"".join(blob))
            blob, size = [frame], len(frame)
        listing.append({"name": name, "dtype": dtype.str, "length": count, "bytes": size})
        blobs.append(blob)
    packed = msgpack.packb({"kind": kind, **header, "zstd": compress, "arrays": listing})
    body = sum(entry["bytes"] for entry in listing)
    length = _PREAMBLE.size + len(packed) + body + _CHECKSUM_BYTES
    preamble = _PREAMBLE.pack(MAGIC, version, len(packed), length)
    checksum = xxhash.xxh3_128()
    with replacing(path) as file:
        for part in itertools.chain([preamble, packed], *blobs):
            checksum.update(part)
            file.write(part)
        file.write(checksum.digest())


class Container:
    """A file that is whole, unchanged, of a known version and of the expected kind."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self._kind = path, kind
        self._bytes = self._map()
        if len(self._bytes) < _PREAMBLE.size:
            raise self._cut_short(f"it has only {len(self._bytes)} bytes")
        _, version, header_length, length = _PREAMBLE.unpack_from(self._bytes)
        if version > VERSION:
            raise InputError(
                f"{path}: has format version {version}, and this offtree reads up to {VERSION}; "
                "install a newer offtree"
            )
        if len(self._bytes) < length:
            raise self._cut_short(f"it has {len(self._bytes):,} of {length:,} bytes")
        self.checksum = bytes(self._bytes[-_CHECKSUM_BYTES:])
        if xxhash.xxh3_128_digest(self._bytes[:-_CHECKSUM_BYTES]) != self.checksum:
            raise self.damaged("its checksum does not match")
        self.version: int = version
        self._body = _PREAMBLE.size + header_length
        self.header = self._read_header(header_length)
        if self.header.get("kind") != kind:
            other = self.header.get("kind") if self.header.get("kind") in _KINDS else None
            found = f"a {other}" if other else "of an unknown kind"
            raise InputError(f"{path}: is {found}, not a {kind}")

    def field(self, key: str, kind: type) -> Any:
        value = self.header.get(key)
        if not isinstance(value, kind):
            raise self.damaged(f"its header has no valid {key}")
        return value

    def array(self, name: str, length: int) -> Array:
        """The length is known from the recipe, so a file cannot ask for more memory than that."""
        start = self._body
        try:
            for entry in self.field("arrays", list):
                if entry["name"] == name and entry["length"] == length:
                    dtype = np.dtype(_DTYPES[_DTYPES.index(entry["dtype"])])
                    blob: Any = self._bytes[start : start + entry["bytes"]]
                    if self.header["zstd"]:
                        reader = zstandard.ZstdDecompressor().stream_reader(blob)
                        blob = reader.read(length * dtype.itemsize)
                    return np.frombuffer(blob, dtype, length)
                start += entry["bytes"]
        except (KeyError, TypeError, ValueError, zstandard.ZstdError) as error:
            raise self.damaged(f"its {name} cannot be unpacked") from error
        raise self.damaged(f"its {name} do not fit its recipe")

    def damaged(self, reason: str) -> InputError:
        return InputError(f"{self.path}: is damaged ({reason}); copy it again, or solve again")

    def _cut_short(self, reason: str) -> InputError:
        return InputError(f"{self.path}: is cut short ({reason}); copy it again")

    def _map(self) -> memoryview:
        try:
            with self.path.open("rb") as file:
                start = file.read(len(MAGIC))
                if not MAGIC.startswith(start):
                    hint = "; a recipe must be solved first" if self.path.suffix == ".toml" else ""
                    raise InputError(f"{self.path}: is not an offtree {self._kind} file{hint}")
                if not start:
                    return memoryview(b"")
                return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except OSError as error:
            raise InputError(f"{self.path}: cannot read it: {error.strerror}") from error

    def _read_header(self, length: int) -> dict[str, Any]:
        if length > MAX_HEADER_BYTES:
            raise self.damaged(f"its header passes the limit of {MAX_HEADER_BYTES >> 20} MiB")
        try:
            header = msgpack.unpackb(self._bytes[_PREAMBLE.size : self._body])
        except (ValueError, msgpack.UnpackException) as error:
            raise self.damaged("its header cannot be unpacked") from error
        if not isinstance(header, dict):
            raise self.damaged("its header is not a map")
        return header
