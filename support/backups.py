"""Keeps earlier work that a new run to the same output would otherwise destroy."""

import filecmp
import itertools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from offtree.support.errors import OfftreeError
from offtree.support.events import log


def set_aside(output: Path, files: Sequence[Path], what: str) -> list[Path]:
    """Gives `files`, whose names begin with that of `output`, second names, and returns those.

    `mine.strategy.checkpoint` also becomes `mine.old1.strategy.checkpoint`, so the old files still
    go together. The first names stay until their new files are ready. Nothing is done if the files
    have been set aside before.
    """
    files = [file for file in files if file.exists()]
    for number in itertools.count(1):
        old = output.with_name(f"{output.stem}.old{number}{output.suffix}")
        copies = [old.with_name(old.name + file.name.removeprefix(output.name)) for file in files]
        if not any(map(os.path.lexists, (old, *copies))):
            break
        if all(map(_same, files, copies)):
            return []
    for file, copy in zip(files, copies, strict=True):
        _duplicate(file, copy)
    if copies:
        log.warning(f"the earlier {what} is kept as {' and '.join(map(str, copies))}")
    return copies


def _same(file: Path, copy: Path) -> bool:
    return copy.is_file() and (file.samefile(copy) or filecmp.cmp(file, copy, shallow=False))


def _duplicate(file: Path, copy: Path) -> None:
    try:
        try:
            copy.hardlink_to(file.resolve())
        except OSError:  # not every file system has links
            shutil.copyfile(file, copy)
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise OfftreeError(f"{file}: cannot keep it as {copy.name}: {error.strerror}") from None
