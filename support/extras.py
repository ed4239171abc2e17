"""Libraries that only some features need, and that an ordinary install leaves out."""

import importlib.util
import shlex
import sys

from offtree.support.errors import OfftreeError


def install_advice(library: str) -> str:
    """A command that works wherever offtree came from, since it names the library itself.

    >>> install_advice("scipy").partition(" -m ")[2]
    "pip install 'scipy>=1.15.3'"
    """
    from importlib import metadata

    try:
        declared = metadata.requires("offtree") or []
    except metadata.PackageNotFoundError:
        declared = []
    wanted = [line.partition(";")[0].strip() for line in declared if line.startswith(library)]
    return shlex.join([sys.executable, "-m", "pip", "install", (*wanted, library)[0]])


def require_extra(library: str, feature: str) -> None:
    """`feature` is what the user asked for, as in "--plot"."""
    if importlib.util.find_spec(library) is None:
        raise OfftreeError(f"{feature} needs {library}; install it with: {install_advice(library)}")
