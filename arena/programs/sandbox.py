"""Confines a bot with bubblewrap, in namespaces of its own for files, processes and the network.
The `supervisor` is the first process in there, and keeps the limits."""

import functools
import os
import re
import shutil
import site
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from offtree.agent.bots.program import Program
from offtree.support.errors import InputError, quoted
from offtree.support.files import PACKAGE_ROOT
from offtree.support.settings import Settings

SANDBOX_KEYS = ("sandbox", "memory", "processes")
SCRATCH_BYTES = 100_000_000

_PACKAGE = PACKAGE_ROOT.resolve()
_TMP = Path("/tmp")
_SCRATCH = _TMP / "bot-scratch"
_LEAST_MEMORY, _MOST_MEMORY = 20 * 10**6, 10**13
_MOST_PROCESSES = 10_000
_SIZE = re.compile(r"([0-9]{1,13}(?:\.[0-9]{1,9})?)\s*([kmgt])(i?)b?", re.IGNORECASE)

_SYSTEM_FOLDERS = ("bin", "sbin", "lib", "lib32", "lib64", "libexec")
_SYSTEM_SETTINGS = ("ld.so.*", "alternatives", "localtime", "java-*", "mono", "R")
_PYTHON_PARTS = ("bin", "lib", "lib64", "pyvenv.cfg")
_NOBODY = "65534"
_ISOLATION = (
    *("--unshare-all", "--unshare-user", "--disable-userns", "--cap-drop", "ALL"),
    *("--uid", _NOBODY, "--gid", _NOBODY, "--hostname", "sandbox", "--clearenv", "--as-pid-1"),
)
# If the machine runs out of memory after all, the kernel is to end a bot before anything else.
_FIRST_TO_GO = ("/bin/sh", "-c", 'echo 1000 >/proc/self/oom_score_adj; exec "$@"', "sh")


class SandboxError(InputError):
    """It is never a bot's fault, and no run goes on after it."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"there can be no sandbox on {os.uname().nodename}: {cause}. It needs Linux with "
            "bubblewrap 0.8 or later (apt install bubblewrap), and leave to make user namespaces, "
            "which a container or a security policy may withhold"
        )

    def __reduce__(self) -> tuple[object, ...]:
        return InputError, self.args  # for its way from a worker


@dataclass(frozen=True)
class Sandbox:
    memory: int = 10**9  # in bytes, for all of a bot's processes together
    processes: int = 64  # a thread counts as one
    own: tuple[Path, ...] = ()  # the files and folders that it may read
    hidden: tuple[Path, ...] = ()  # others' files that lie among the system's

    def shows(self, path: Path) -> bool:
        """Whether a file is the bot's own, wherever its links lead."""
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(own) for own in self._real_own)

    def within(self, home: Path) -> Self:
        """With relative paths, for another machine."""
        own = [p.relative_to(home) if p.is_relative_to(home) else p for p in self.own]
        return replace(self, own=tuple(own))

    def at(self, home: Path) -> Self:
        return replace(self, own=tuple(home / path for path in self.own))

    def prefix(self, folder: Path) -> list[str]:
        """What goes before a command, so that it runs confined. `folder` will exist in there."""
        if (bubblewrap := shutil.which("bwrap")) is None:
            raise SandboxError("there is no bwrap on the PATH")
        size = ("--size", str(SCRATCH_BYTES))
        words = [*_FIRST_TO_GO, bubblewrap, *_ISOLATION, "--proc", "/proc", "--dev", "/dev"]
        words += [*size, "--tmpfs", "/dev/shm", *size, "--tmpfs", str(_TMP), "--dir", str(_SCRATCH)]
        shown = [*system_paths(), *self.own]
        blanks = {*filter(os.path.isdir, self.hidden), *_leading_through_tmp([*shown, folder])}
        mounts = [(path, ["--tmpfs"]) for path in blanks]
        mounts += [(path, ["--ro-bind", os.devnull]) for path in self.hidden if path.is_file()]
        mounts += [(path, ["--ro-bind-try", str(path)]) for path in shown]
        mounts += [(link, ["--symlink", str(link.readlink())]) for link in _links_to_python()]
        if not any(map(folder.is_relative_to, shown)):
            mounts.append((folder, ["--dir"]))
        for path, how in sorted(mounts, key=lambda mount: len(mount[0].parts)):  # outermost first
            words += [*how, str(path)]
        for place in (*blanks, "/dev", "/proc", "/"):
            words += ["--remount-ro", str(place)]
        return [*words, "--"]

    def environment(self) -> dict[str, str]:
        programs = [Path(sys.executable).parent, "/usr/local/bin", "/usr/bin", "/bin"]
        programs += [path if path.is_dir() else path.parent for path in self.own]
        variables = {
            "PATH": os.pathsep.join(map(str, programs)),
            "HOME": str(_SCRATCH),
            "TMPDIR": str(_SCRATCH),
            "USER": "nobody",
            "LANG": "C.UTF-8",
            "OMP_NUM_THREADS": "1",  # or numpy would start a thread for each core
        }
        if _PACKAGE.parent.name not in ("site-packages", "dist-packages"):
            variables["PYTHONPATH"] = str(_PACKAGE.parent)
        return variables

    @functools.cached_property
    def _real_own(self) -> list[Path]:
        return [path.resolve() for path in self.own]


@dataclass(frozen=True)
class ConfinedProgram(Program):
    sandbox: Sandbox = Sandbox()


def read_sandbox(settings: Settings) -> Sandbox | None:
    if not settings.flag("sandbox", False):
        if limit := next((key for key in ("memory", "processes") if key in settings), None):
            raise settings.error(f"{limit} is a limit of the sandbox, which is not turned on")
        return None
    sandbox = Sandbox()
    if "memory" in settings:
        sandbox = replace(sandbox, memory=_read_memory(settings))
    if "processes" in settings:
        sandbox = replace(sandbox, processes=settings.integer("processes", 1, _MOST_PROCESSES))
    return sandbox


def _read_memory(settings: Settings) -> int:
    written = settings.get("memory")
    if size := _SIZE.fullmatch(str(written).strip()):
        number, prefix, binary = size.groups()
        count = round(float(number) * (1024 if binary else 1000) ** " kmgt".index(prefix.lower()))
        if _LEAST_MEMORY <= count <= _MOST_MEMORY:
            return count
    raise settings.error(f'memory must be from "20MB" to "10TB", not {quoted(written)}')


@functools.cache
def system_paths() -> list[Path]:
    """What every bot sees: the system's programs and libraries, Python's, and offtree's code."""
    paths = [Path(root, name) for root in ("/", "/usr") for name in _SYSTEM_FOLDERS]
    paths += [Path("/usr", name) for name in ("include", "share", "local")]
    paths += [Path("/sys/devices/system/cpu")]
    paths += [path for pattern in _SYSTEM_SETTINGS for path in Path("/etc").glob(pattern)]
    prefixes = [Path(sys.prefix), Path(sys.base_prefix), Path(sys.base_prefix).resolve()]
    paths += [prefix / part for prefix in prefixes for part in _PYTHON_PARTS]
    paths += [Path(site.getusersitepackages())] if site.ENABLE_USER_SITE else []
    layers = [path for path in _PACKAGE.iterdir() if path.name != "match_configs"]
    paths += [_PACKAGE, *(path.resolve() for path in layers if path.is_symlink())]
    found = {path for path in paths if path.exists()}
    return sorted(path for path in found if found.isdisjoint(path.parents))


def is_of_the_system(path: Path) -> bool:
    return any(map(path.is_relative_to, system_paths()))


@functools.cache
def _links_to_python() -> list[Path]:
    """Those on the way to the interpreter that lie elsewhere, as one in ~/.local/bin may."""
    links, path = [], Path(sys.executable)
    while path.is_symlink():
        links.append(path)
        path = Path(os.path.normpath(path.parent / path.readlink()))
    return [link for link in links if not is_of_the_system(link)]


def _leading_through_tmp(paths: list[Path]) -> Iterator[Path]:
    """The folders in /tmp that hold these, and that must be no part of the scratch space."""
    for path in paths:
        if _TMP in path.parents and (top := Path(*path.parts[:3])).is_dir():
            yield top
