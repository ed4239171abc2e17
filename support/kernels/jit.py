"""Compilation with numba, cached so that stale code cannot run.

Kernels are compiled without numba's reference counting, which costs an atomic operation for each
array passed and stops threads from scaling. So a kernel cannot allocate or return an array: the
caller passes it in, or the kernel takes `scratch` space on the stack.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.runtime import rtsys

from offtree.support.files import PACKAGE_ROOT, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OWN_IMPORT = re.compile(rb"^from offtree\.([\w.]*) import (.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """A compiled function that releases the GIL."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums may be reordered, so that its loops vectorise."""
    return _compile(function, fastmath={"reassoc", "nsz", "arcp", "contract"})


def inline(function: Function) -> Function:
    """A small kernel that melts into its callers."""
    return _compile(function, forceinline=True)


def bound(function: Any, *fixed: Any, then: Any) -> Callable[[Any], Any]:
    """A kernel with all but its last argument given, which is of the same type as `then`. It is
    compiled now, and a call skips numba's look at the types."""
    compiled = function.compile(tuple(map(numba.typeof, (*fixed, then))))
    return functools.partial(compiled, *fixed)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options
    )(function)
    dispatcher._cache = _LazyCache(function)
    return dispatcher


@functools.cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source, imports = path.read_bytes(), list[Path]()
    for module, names in _OWN_IMPORT.findall(source):
        place = PACKAGE_ROOT / module.decode().replace(".", "/")
        members = (place / f"{name.split()[0]}.py" for name in names.decode().split(","))
        imports += members if place.is_dir() else [place.with_suffix(".py")]
    return source, imports


@functools.cache
def source_fingerprint(path: Path) -> str:
    """A hash of a file and of every offtree module that it imports, however indirectly.

    numba looks only at a function's own file, and so misses a change in a callee or a constant.
    """
    digest = hashlib.blake2b(numba.__version__.encode(), digest_size=8)
    files = [path]
    for file in files:
        source, imports = _source_and_imports(file)
        digest.update(source)
        files += [imported for imported in dict.fromkeys(imports) if imported not in files]
    return digest.hexdigest()


def kernel_folder(source: str) -> Path:
    return cache_folder() / "kernels" / source_fingerprint(Path(source))


class _Locator(_CacheLocator):  # type: ignore[misc]
    """Files compiled code by its source alone, so that the cache outlives a move or a copy."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file, self._line = source, function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(kernel_folder(self._py_file))

    def get_source_stamp(self) -> None:
        return None

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Entries(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Entries

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports all that a compiler needs, which is a third of our start-up.
        Finished code needs only the runtime."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _LazyCache:
    """numba's disk cache in a folder of ours, opened on first use, and never a reason to fail."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Taken at import: the file may be edited while this process runs the old code.
        source_fingerprint(Path(function.__code__.co_filename))

    @property
    def cache_path(self) -> str:
        return str(kernel_folder(self._function.__code__.co_filename))

    @functools.cached_property
    def _cache(self) -> Any:
        return _Cache(self._function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._cache.load_overload(signature, context)
        except Exception:  # a damaged entry can fail in any way, and compiling again mends it
            with suppress(Exception):
                self._cache.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Without the lock, two first runs could file different signatures under one number.
        with suppress(OSError, RuntimeError):
            Path(self.cache_path).mkdir(parents=True, exist_ok=True)
            with FileLock(self.cache_path + ".lock"):
                self._cache.save_overload(signature, compiled)
