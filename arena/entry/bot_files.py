"""Copies a bot's own files into an entry's folder `bot`."""

import ast
import filecmp
import importlib.metadata
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from offtree.agent.names import CommandName, PythonName, StrategyName
from offtree.arena.cluster.bundles import bundle_of
from offtree.support.errors import InputError
from offtree.support.files import file_name
from offtree.support.textfile import read_text

_SYSTEM_FOLDERS = ("/usr/", "/bin/", "/sbin/")


def copy_strategy(name: StrategyName, folder: Path) -> str:
    """Returns the name of the copy."""
    copy = folder / f"{file_name(name.path.stem)}.strategy"
    shutil.copyfile(name.path, copy)
    return f"{folder.name}/{copy.name}:{name.spelling()}"


def copy_python_bot(name: PythonName, loaded: Iterable[str], folder: Path) -> set[str]:
    """Copies its file and the modules beside it that it imports. Returns the libraries it imports.

    `loaded` are the modules that came with loading it. They show an import by a computed name, and
    its source shows one that waits in a function.
    """
    bundle, owners = bundle_of(name.path), importlib.metadata.packages_distributions()
    files, imported = {bundle.folder / file for file, _ in bundle.digests}, set[str]()
    for module in loaded:
        file = getattr(sys.modules.get(module), "__file__", None)
        if (top := module.partition(".")[0]) in owners:
            imported.add(top)
        elif file and (path := Path(file).resolve()).is_relative_to(bundle.folder):
            files.add(path)
    for path in files:
        imported |= _imports_in(path)
        copy = folder / path.relative_to(bundle.folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    shutil.copyfile(name.path, folder / name.path.name)  # a link may have another name
    return {library for top in imported - {"offtree"} for library in owners.get(top, ())}


def _imports_in(path: Path) -> set[str]:
    names: list[str] = []
    with suppress(SyntaxError, ValueError):  # such as a compiled module
        for node in ast.walk(ast.parse(read_text(path))):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}


def copy_program(name: CommandName, folder: Path) -> list[str]:
    """Copies the files that the command names, and returns the command for the copies."""
    words = []
    for place, word in enumerate(name.command):
        path = name.folder / word
        on_the_path = place == 0 and "/" not in word
        if os.path.isfile(path) and not (on_the_path or word.startswith(_SYSTEM_FOLDERS)):  # noqa: PTH113
            include(path, folder)
            word = f"./{path.name}"
        words.append(word)
    return words


def include(path: Path, folder: Path) -> None:
    """Copies a file or a whole folder, under its own name."""
    copy = folder / Path(os.path.abspath(path)).name  # noqa: PTH100 - a link keeps its name
    if path.is_dir():
        if folder.is_relative_to(path.resolve()):
            raise InputError(f"{path}: cannot go into an entry that lies within it")
        shutil.copytree(path, copy, dirs_exist_ok=True)
    elif copy.exists() and not filecmp.cmp(path, copy, shallow=False):
        raise InputError(f"{path}: the entry has another file of that name; rename one of them")
    else:
        shutil.copy2(path, copy)
