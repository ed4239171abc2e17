"""Runs a user's Python file, with the modules beside it as its own.

Bot writers all call their modules `game` or `utils`, and Python keeps one module of a name. So a
name that already means something else is given to the bot's module only while the bot's code runs.
The modules keep their plain names, which is what their pickles hold.
"""

import functools
import hashlib
import importlib.machinery
import importlib.util
import pkgutil
import sys
import threading
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from offtree.support.errors import InputError, OfftreeError, quoted, suggest
from offtree.support.textfile import read_text

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_SECONDS_TO_WAIT_FOR_A_TURN = 10  # a bot that hangs must not stop every other for good


class BotFolder:
    _contested_anywhere: ClassVar[set[str]] = set()
    _turn = threading.RLock()

    def __init__(self, path: Path) -> None:
        self._path, self._prefix = path, f"{_private_name(path)}."
        self._names: set[str] = set()
        self._contested: set[str] = set()
        self._own: dict[str, types.ModuleType] = {}

    def look_for_modules(self) -> None:
        if str(self._path) not in sys.path:
            sys.path.append(str(self._path))  # last, so that it hides no library
        importlib.invalidate_caches()
        names = {module.name for module in pkgutil.iter_modules([str(self._path)])}
        names |= {file.parent.name for file in self._path.glob("*/*.py")}
        self._names = set(filter(str.isidentifier, names)) - {"offtree", *sys.stdlib_module_names}
        self._contested |= set(filter(self._means_something_else, self._names))
        self._contested_anywhere.update(self._contested)

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._contested_anywhere.isdisjoint(self._names):
            yield
            return
        has_turn = self._turn.acquire(timeout=_SECONDS_TO_WAIT_FOR_A_TURN)
        others = self._take_contested()
        sys.modules.update(self._own)
        sys.path.insert(0, str(self._path))
        try:
            yield
        finally:
            sys.path.remove(str(self._path))
            self._own = self._take_contested()
            # Under private names as well, for whoever asks which files the bot has imported.
            sys.modules.update(others | {self._prefix + n: m for n, m in self._own.items()})
            if has_turn:
                self._turn.release()

    def _means_something_else(self, name: str) -> bool:
        try:
            spec = importlib.util.find_spec(name)
        except (ImportError, ValueError):  # a module that was made by hand
            return name != "__main__"
        place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if not place or _LIBRARY_FOLDERS.intersection(Path(place).parts):
            return False
        found = Path(place).parent if Path(place).stem == "__init__" else Path(place)
        return found.parent.resolve() != self._path

    def _take_contested(self) -> dict[str, types.ModuleType]:
        taken = {name: sys.modules.pop(name) for name in self._contested if name in sys.modules}
        if packages := tuple(f"{name}." for name in taken if hasattr(taken[name], "__path__")):
            taken |= {n: sys.modules.pop(n) for n in list(sys.modules) if n.startswith(packages)}
        return taken


bot_folder = functools.cache(BotFolder)


@contextmanager
def blaming(file: str, kind: type[OfftreeError]) -> Iterator[None]:
    """Turns whatever the user's code raises into one line, with the place in their file."""
    try:
        yield
    except (Exception, SystemExit) as error:
        own = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        number = own[-1].lineno if own else getattr(error, "lineno", None)
        reason = error.msg if isinstance(error, SyntaxError) else error
        where = f"{file}, line {number}" if number else file
        raise kind(f"{where}: {type(error).__name__}: {reason}") from error


def load_member(path: Path, member: str) -> Any:
    """A function, a class, or an object that acts. With no name, it is `bot` or `Bot`, or else
    the file's only class that acts, or its only function."""
    module = _module(path, path.resolve(), _changed(path))
    own = {
        name: value
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__
    }
    member = member or _only_player(module, own)
    if not is_player(found := getattr(module, member, None)):
        mend = f"; {suggest(member, own)}" if own else ""
        raise InputError(f"{path}: has no function or class {quoted(member)}{mend}")
    return found


def _only_player(module: types.ModuleType, own: dict[str, Any]) -> str:
    named = [name for name in ("bot", "Bot") if is_player(getattr(module, name, None))]
    classes = [name for name, value in own.items() if isinstance(value, type) and _acts(value)]
    functions = [
        name
        for name, value in own.items()
        if isinstance(value, types.FunctionType) and value.__code__.co_argcount and name[0] != "_"
    ]
    candidates = named[:1] or classes or functions
    return candidates[0] if len(candidates) == 1 else "bot"


def is_player(thing: object) -> bool:
    return callable(thing) or _acts(thing)


def _acts(thing: object) -> bool:
    return hasattr(thing, "act") or hasattr(thing, "act_range")


@functools.lru_cache(maxsize=64)
def _module(path: Path, resolved: Path, changed: int) -> types.ModuleType:
    """Runs the file once, under a name that can clash with no other module."""
    source, name, folder = read_text(path), _private_name(resolved), bot_folder(resolved.parent)
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    # Standard output is for results, so the bot's own prints go beside the events.
    vars(module).update(__file__=str(path), print=_print_to_stderr)
    sys.modules[name] = module
    folder.look_for_modules()
    with blaming(str(path), InputError), folder.running():
        exec(compile(source, str(path), "exec"), vars(module))
    return module


def _changed(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def _private_name(path: Path) -> str:
    return f"offtree_bot_{hashlib.blake2b(bytes(path), digest_size=6).hexdigest()}"


def _print_to_stderr(*values: object, **options: Any) -> None:
    print(*values, **{"file": sys.stderr, **options})  # noqa: T201
