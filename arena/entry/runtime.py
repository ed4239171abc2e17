"""Copies what offtree needs to run: this Python, the libraries, its own code and its cache."""

import importlib.metadata
import shutil
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

import psutil
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from offtree.support.errors import OfftreeError
from offtree.support.files import PACKAGE_ROOT, cache_folder, cached_copies
from offtree.support.kernels.jit import kernel_folder
from offtree.support.tables import tables_in_use

_UNUSED_IN_PYTHON = (
    *("site-packages", "dist-packages", "test", "idlelib", "tkinter", "turtledemo", "lib2to3"),
    *("ensurepip", "config-*", "*.opt-?.pyc", "sitecustomize.py"),
)


def copy_python(home: Path) -> None:
    """Fills a folder that serves as PYTHONHOME. The system's C libraries are left to the system."""
    _copy(Path(getattr(sys, "_base_executable", sys.executable)), home / "bin" / "python")
    library = Path(sysconfig.get_path("stdlib"))
    unused = shutil.ignore_patterns(*_UNUSED_IN_PYTHON)
    shutil.copytree(library, home / sys.platlibdir / library.name, ignore=unused)
    if not hasattr(psutil.Process, "memory_maps"):
        raise OfftreeError(
            "an entry is for Linux; run offtree package there, or in the Docker image"
        )
    for loaded in {Path(region.path) for region in psutil.Process().memory_maps()}:
        beside_it = loaded.parent == library.resolve().parent and sys.base_prefix != "/usr"
        if loaded.name.startswith("libpython") or (beside_it and ".so" in loaded.name):
            for name in loaded.parent.glob(f"{loaded.name.partition('.so')[0]}.so.*"):
                _copy(name, home / "lib" / name.name)


def copy_libraries(folder: Path, also: Iterable[str] = ()) -> None:
    """Each keeps its metadata, and so its licence."""
    skipped = shutil.ignore_patterns("strategies", "__pycache__")
    shutil.copytree(PACKAGE_ROOT, folder / "offtree", ignore=skipped)
    for distribution in _with_requirements(["offtree", *also])[1:]:
        for file in distribution.files or ():
            source = Path(str(file.locate()))
            if not {"..", "tests"} & set(file.parts) and source.is_file():
                _copy(source, folder / file)


def copy_cache(folder: Path) -> None:
    """The tables that this process has used, and the compiled code of this version."""
    sources = PACKAGE_ROOT.glob("*/**/*.py")  # only a plain * follows the links to the layers
    folder.mkdir()
    for path in {*(kernel_folder(str(source)) for source in sources), *tables_in_use}:
        name = path.relative_to(cache_folder())
        for copy in cached_copies(name):  # a cache that is read-only counts too
            for file in copy.glob("*.nb?") if copy.is_dir() else [copy]:
                _copy(file, folder / name / file.relative_to(copy))


def _with_requirements(names: list[str]) -> list[importlib.metadata.Distribution]:
    found: dict[str, importlib.metadata.Distribution] = {}
    for name in names:  # it grows on the way
        if canonicalize_name(name) not in found:
            distribution = found[canonicalize_name(name)] = importlib.metadata.distribution(name)
            for needed in map(Requirement, distribution.requires or ()):
                if needed.marker is None or needed.marker.evaluate({"extra": ""}):
                    names.append(needed.name)
    return list(found.values())


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(source, target)
