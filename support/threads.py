"""Runs kernels on several cores. They release the GIL, so plain threads are enough."""

import functools
import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


_most_cores: int | None = None


def core_count() -> int:
    """The cores that work may use where its caller has not said how many."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, _most_cores or cores, cpu_quota() or cores)


@functools.cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores that a container may keep busy, rounded up: the least that the control group of
    this process, or any above it, allows."""
    quotas = []
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
            group = Path(own.lstrip("/"))
            quotas += [_quota_of(mount / folder) for folder in (group, *group.parents)]
    return min(filter(None, quotas), default=None)


def _quota_of(group: Path) -> int | None:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):  # no such file, or "max"
            text = " ".join((group / file).read_text() for file in files)
            quota, period = map(int, text.split())
            return math.ceil(quota / period) if quota > 0 else None
    return None


@contextmanager
def cores_limited_to(count: int | None) -> Iterator[None]:
    """Makes `--threads` hold for all that a command does on the way, such as building a table."""
    global _most_cores
    outer, _most_cores = _most_cores, count
    try:
        yield
    finally:
        _most_cores = outer


def map_in_order(
    work: Callable[[Job], Result], jobs: Iterable[Job], threads: int | None = None
) -> Iterator[Result]:
    """Like `map`. Jobs are drawn only a little ahead, so memory does not grow with their number."""
    threads = threads or core_count()
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for job in jobs:
            pending.append(pool.submit(work, job))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """range(count), cut into (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]
