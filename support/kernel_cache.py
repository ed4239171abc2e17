"""Keeps compiled kernels on disk, in place of numba's own cache.

numba's cache overlooks an edit to a callee in another file, needs a folder that it can write, and
lets environment variables choose where and how it files the code. This one takes only the packing
and unpacking from numba. Those parts are private, so without them it compiles in every run.
"""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import xxhash

from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.files import cache_folder, cached_copies, replacing

_CHECKSUM_BYTES = 8

try:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    _pack, _unpack, _start_runtime = CompileResult._reduce, CompileResult._rebuild, rtsys.initialize
    _missing = None
except (ImportError, AttributeError) as error:
    _missing = str(error)


def attach_cache(dispatcher: Any, folder: Path) -> None:
    """`folder` lies within the cache, and its name says all that the compiled code depends on."""
    if numba.config.DISABLE_JIT:
        return
    if _missing or not hasattr(dispatcher, "_cache"):
        _say_unsupported()
    else:
        dispatcher._cache = _Cache(dispatcher.py_func, folder)


class _Cache:
    """A file for each signature and processor, with a checksum. Its methods are those that numba
    calls, and none of them is ever a reason to fail."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self.cache_path = function, folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # compiling again is always right, and saving reports the cause
            for path in cached_copies(self._name(signature, context.codegen())):
                stored = path.read_bytes()
                body, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
                if xxhash.xxh3_64_digest(body) == checksum:
                    stored_signature, packed = pickle.loads(body)
                    if stored_signature == signature:
                        # numba would also import all that a compiler needs, which is a third of
                        # our start-up. Finished code needs only the runtime.
                        _start_runtime(context)
                        return _unpack(context, *packed)
        _say_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if compiled.library.has_dynamic_globals:  # it holds addresses of this process
                return
            body = dumps((signature, _pack(compiled)))
            path = cache_folder() / self._name(signature, compiled.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                file.write(body + xxhash.xxh3_64_digest(body))
        except (OSError, OfftreeError):
            _say_unsaved()
        except Exception:  # the private parts are there, and have changed
            _say_unsupported()

    def _name(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        facts = (signature, codegen.magic_tuple(), sys.implementation.cache_tag)
        digest = hashlib.blake2b(repr(facts).encode() + dumps(enclosed), digest_size=8).hexdigest()
        line = function.__code__.co_firstlineno
        return self.cache_path / f"{function.__name__}-{line}-{digest}.nbc"


@functools.cache
def _say_compiling() -> None:
    with suppress(OfftreeError):
        log.info(
            "compiling offtree for this machine, which happens once for each kind of work and "
            f"can take a minute; the code, under 50 MB in all, is kept in {cache_folder()}"
        )


@functools.cache
def _say_unsaved() -> None:
    log.warning(
        "the compiled code cannot be saved, so the next run will compile it again; set "
        "OFFTREE_CACHE to a folder that you can write, on a disk with room"
    )


@functools.cache
def _say_unsupported() -> None:
    log.warning(
        f"compiled code cannot be kept with numba {numba.__version__}, so every run compiles it "
        "again; results are not affected, and installing offtree again brings a numba that fits"
    )
