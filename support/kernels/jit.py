"""Compilation with numba, cached so that stale code cannot run.

Kernels are compiled without numba's reference counting, which costs an atomic operation for each
array passed and stops threads from scaling. So a kernel cannot allocate or return an array: the
caller passes it in, or the kernel takes `scratch` space on the stack.

Compiled code is filed under a hash of its module, of all that this imports, and of numba's version.
Saving it uses private parts of numba, which is why numba has an upper bound. Without those parts,
offtree warns and compiles in every run.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from offtree.support.files import PACKAGE_ROOT, cache_folder, cached_copies
from offtree.support.kernel_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_OWN_IMPORT = re.compile(rb"^from offtree\.([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """A compiled function that releases the GIL."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums may be reordered, so that its loops vectorise."""
    return _compile(function, fastmath={"reassoc", "nsz", "arcp", "contract"})


def inline(function: Function) -> Function:
    """A small kernel that melts into its callers."""
    return _compile(function, forceinline=True)


def part(function: Function) -> Function:
    """A kernel for other kernels alone: a call from Python would crash. It lacks the code that
    unpacks Python's arguments, which for large tuples takes long to compile."""
    return _compile(function, no_cpython_wrapper=True)


def inline_part(function: Function) -> Function:
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def bound(function: Any, *fixed: Any, then: Any) -> Callable[[Any], Any]:
    """A kernel with all but its last argument given, which is of the same type as `then`. It is
    compiled now, and a call skips numba's look at the types."""
    compiled = function.compile(tuple(map(numba.typeof, (*fixed, then))))
    return functools.partial(compiled, *fixed)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options
    )(function)
    # Hashed at import: the file may be edited while this process runs the old code.
    attach_cache(dispatcher, _folder_in_cache(function.__code__.co_filename))
    return dispatcher


@functools.cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source, imports = path.read_bytes(), list[Path]()
    for module, names in _OWN_IMPORT.findall(source):
        place = PACKAGE_ROOT / module.decode().replace(".", "/")
        listed = re.sub(r"#.*|\(|\bas \w+", "", names.decode())
        named = (place / f"{name}.py" for name in re.findall(r"\w+", listed))
        members = (file if file.is_file() else place / "__init__.py" for file in named)
        imports += members if place.is_dir() else [place.with_suffix(".py")]
    # The modules directly in support/ give kernels neither code nor constants.
    return source, [file for file in imports if file.parent != PACKAGE_ROOT / "support"]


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


def is_compiled(function: Any) -> bool:
    """Whether a kernel is loaded or in the cache, for any types and any processor."""
    source = function.py_func.__code__.co_filename
    folders = cached_copies(_folder_in_cache(source))
    saved = any(any(folder.glob(f"{function.__name__}-*.nbc")) for folder in folders)
    return saved or bool(function.signatures)


def kernel_folder(source: str) -> Path:
    return cache_folder() / _folder_in_cache(source)


def _folder_in_cache(source: str) -> Path:
    """It depends on the source alone, so that the cache outlives a move or a copy."""
    return Path("kernels", source_fingerprint(Path(source)))
