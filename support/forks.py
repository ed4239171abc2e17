"""Spreads work that holds the GIL over copies of this process, which share its bots and tables."""

import itertools
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

from offtree.support.errors import OfftreeError
from offtree.support.threads import Job, Result, core_count


def map_in_forks(
    work: Callable[[Job], Result], jobs: Iterable[Job], processes: int | None = None
) -> Iterator[Result]:
    """Like `map`. Each copy draws all the jobs for itself and does its share, so they must come
    out the same every time, and `work` must leave nothing behind but its result."""
    count = (processes or core_count()) if sys.platform == "linux" else 1  # elsewhere it is unsafe
    copies: dict[int, Connection] = {}
    try:
        for share in range(1, count):
            ours, theirs = Pipe(duplex=False)
            if (pid := os.fork()) == 0:
                own_jobs = itertools.islice(jobs, share, None, count)
                _serve(map(work, own_jobs), theirs, [ours, *copies.values()])
            theirs.close()
            copies[pid] = ours
        for job, copy in zip(jobs, itertools.cycle([None, *copies.values()])):
            try:
                result = copy.recv() if copy else work(job)
            except EOFError:  # it failed or was killed, and doing the job here shows which
                result = work(job)
            yield result
    except BlockingIOError:
        raise OfftreeError("the system allows no more processes; use fewer --threads") from None
    finally:
        for pid, copy in copies.items():
            copy.close()
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _serve(results: Iterable[object], out: Connection, inherited: list[Connection]) -> NoReturn:
    """With the parent as the only reader, a copy ends at its next result if the parent dies."""
    try:
        for end in inherited:
            end.close()
        for result in results:
            out.send(result)
    finally:
        os._exit(0)
