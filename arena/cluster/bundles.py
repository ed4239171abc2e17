"""The files that a job needs, known by their content."""

import ast
import functools
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from offtree.support.errors import InputError, OfftreeError
from offtree.support.textfile import read_text


class Bundle(NamedTuple):
    """A file, with any that must lie beside it."""

    path: Path
    folder: Path
    digests: tuple[tuple[str, str], ...]  # each file's name within `folder`, and its SHA-256

    @property
    def name(self) -> str:
        return self.digests[0][0]

    @property
    def digest(self) -> str:
        """That of the main file alone."""
        return self.digests[0][1]

    @property
    def key(self) -> str:
        return hashlib.sha256(repr(self.digests).encode()).hexdigest()

    def read(self) -> Iterator[tuple[str, bytes]]:
        """Each file's name and content, which must be as it was when the bundle was made."""
        for name, digest in self.digests:
            content = (self.folder / name).read_bytes()
            if hashlib.sha256(content).hexdigest() != digest:
                raise OfftreeError(f"{self.folder / name} has changed since this run began")
            yield name, content


def bundle_of(path: Path, also: Iterable[Path] = (), within: Path | None = None) -> Bundle:
    """A Python file takes along the modules of its folder that it imports, however indirectly.
    The bundle's folder holds those, the files of `also`, and the folder `within`."""
    real = path.resolve()
    neighbours = _neighbours(real) if path.suffix.lower() == ".py" else ()
    files = list(dict.fromkeys([real, *neighbours, *sorted(also)]))
    folder = Path(os.path.commonpath([within or real.parent, *(file.parent for file in files)]))
    digests = tuple((file.relative_to(folder).as_posix(), digest_file(file)) for file in files)
    return Bundle(path, folder, digests)


def files_named_in(module: Path, folders: Sequence[Path]) -> set[Path]:
    """Those of these folders whose names its source spells out."""
    texts = [node.value for node in _nodes(module) if isinstance(node, ast.Constant)]
    places = (folder / text for text in texts if isinstance(text, str) for folder in folders)
    return {place.resolve() for place in filter(os.path.isfile, places)}


def digest_file(path: Path) -> str:
    try:
        status = path.stat()
        return _digest(path, (status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


@functools.lru_cache(maxsize=4096)
def _digest(path: Path, version: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _neighbours(main: Path) -> list[Path]:
    """Found by reading the source, since a bot's code runs only where it plays."""
    files = [main]
    for file in files:  # it grows on the way
        for parts in _imports(file, main.parent):
            for depth in range(1, len(parts) + 1):
                place = main.parent.joinpath(*parts[:depth])
                for module in (place.with_name(f"{place.name}.py"), place / "__init__.py"):
                    if module not in files and os.path.isfile(module):  # noqa: PTH113
                        files.append(module)
    return sorted(files[1:])


def _imports(file: Path, root: Path) -> Iterator[list[str]]:
    """The dotted name, from `root`, of everything that the file may import."""
    package = list(file.parent.relative_to(root).parts)
    for node in _nodes(file):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package):
            start = package[: len(package) + 1 - node.level] if node.level else []
            start += node.module.split(".") if node.module else []
            yield from ([*start, alias.name] for alias in node.names)


def _nodes(file: Path) -> Iterator[ast.AST]:
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):  # it fails where it plays
        yield from ast.walk(ast.parse(read_text(file)))
