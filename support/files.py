"""Where offtree's own files live, and how one is replaced without risk to the old one."""

import fcntl
import filecmp
import functools
import glob
import os
import re
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from offtree.support.errors import InputError, OfftreeError
from offtree.support.overwriting import Kind, kind_of, note_input, require_replaceable

# Not resolved: in a checkout each layer is a link, from the package to a top-level folder.
PACKAGE_ROOT = Path(__file__).parents[1]

_SECONDS_TO_LOCK = 60


def shipped_folder(name: str) -> Path:
    """`strategies` or `match_configs`."""
    return (PACKAGE_ROOT / name).resolve()


def shipped_files(folder: str, suffix: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder(folder).glob(f"*{suffix}"))}


def find_file(name: str, folder: str, suffix: str, base: Path = Path()) -> Path | None:
    """The file that a user means: a path relative to `base`, or else a shipped name."""
    path = base / os.path.expanduser(name)  # noqa: PTH111 - Path.expanduser raises on "~nobody"
    if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on an over-long name
        return note_input(path)
    shipped = shipped_files(folder, suffix).get(name.strip().lower().removesuffix(suffix))
    return shipped and note_input(shipped)


def _named_cache() -> Path:
    return Path(os.environ.get("OFFTREE_CACHE") or platformdirs.user_cache_dir("offtree"))


@functools.cache
def cache_folder() -> Path:
    """A folder that this user can write, for anything that can be rebuilt."""
    folder = _named_cache()
    if _can_write(folder):
        return folder
    # Compiled code is loaded from here, so a folder that another user could fill will not do.
    with suppress(OSError):  # there may be no temporary folder either
        private = Path(tempfile.gettempdir()) / f"offtree-{os.getuid()}"
        if _can_write(private) and private.lstat().st_uid == os.getuid():
            return private
    raise OfftreeError(f"cannot write to {folder}; set OFFTREE_CACHE to a folder that you own")


def cached_copies(name: str | Path) -> list[Path]:
    """The files of this name within the cache. A cache that is read-only, as on a shared disk, is
    still read, and only what it lacks goes to the `cache_folder`."""
    folders = [_named_cache()]
    with suppress(OfftreeError):
        folders.append(cache_folder())
    return [folder / name for folder in dict.fromkeys(folders) if os.access(folder / name, os.R_OK)]


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK | os.X_OK)


def file_name(text: str) -> str:
    """Someone else's text as a part of a file's name.

    >>> file_name("../a b:<c>")
    'a_b_c'
    """
    return "_".join(re.findall(r"[A-Za-z0-9][A-Za-z0-9-]*", text))[:40] or "bot"


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make it a folder: {error.strerror}") from None
    if not os.access(path, os.W_OK | os.X_OK):
        raise InputError(f"{path}: no permission to write in it")


def check_writable(path: Path, kind: Kind | None = Kind.LOG) -> None:
    """Refuses an output path before the long work that would fill it, not after.

    `kind` is what will be written, or None for something that offtree never reads, such as a plot.
    """
    require_replaceable(path, kind)
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: no permission to write in {path.parent}")


@contextmanager
def partial_file(path: Path) -> Iterator[BinaryIO]:
    """A hidden draft beside `path`, which goes unless it is renamed. It is locked while it is
    written, so that the next writer can tell one that a killed process has left."""
    remove_partials(path)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb+") as file:
            with suppress(OSError):  # not every file system has locks
                fcntl.flock(file, fcntl.LOCK_EX)
            yield file
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole and on disk, and never that of
    an input or of a file of another kind."""
    try:
        with partial_file(path) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            draft = Path(file.name)
            if path.exists() and not (path.is_file() and filecmp.cmp(draft, path, shallow=False)):
                require_replaceable(path, kind_of(draft))
            draft.replace(path)
    except OSError as error:
        raise OfftreeError(f"{path}: cannot write it: {error.strerror}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def remove_partials(path: Path) -> None:
    """Clears what killed writers of `path` left."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        with suppress(OSError), partial.open("rb") as file:
            status = os.fstat(file.fileno())
            just_made = not status.st_size and time.time() < status.st_mtime + _SECONDS_TO_LOCK
            if not just_made:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                partial.unlink()


@contextmanager
def claiming(output: Path, work: str) -> Iterator[None]:
    """Keeps a second run away from the same output."""
    from filelock import FileLock, Timeout

    lock = FileLock(output.with_name(f".{output.name}.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise OfftreeError(f"{output}: another {work} is writing it") from None
    try:
        remove_partials(output)
        yield
    finally:
        Path(lock.lock_file).unlink(missing_ok=True)  # filelock notices a file that has gone
        lock.release()
