"""How much memory there is, and how to say it."""

import resource
from contextlib import suppress
from pathlib import Path

import psutil

from offtree.support.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    available = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            available = min(available, int(Path(limit).read_text()))
    used = psutil.Process().memory_info()
    for kind, taken in (
        (resource.RLIMIT_AS, used.vms),  # ulimit -v
        (resource.RLIMIT_DATA, getattr(used, "data", 0)),  # ulimit -d
    ):
        if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            available = min(available, max(allowed - taken, 0))
    return available


def format_bytes(count: float) -> str:
    """
    >>> format_bytes(12), format_bytes(233_246_364)
    ('12 bytes', '233 MB')
    """
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.0f} PB"


def require_memory(needed: int, what: str, mend: str) -> None:
    if needed > (available := available_bytes()):
        raise InputError(
            f"{what} needs {format_bytes(needed)} of memory, and {format_bytes(available)} "
            f"is available; {mend}"
        )
