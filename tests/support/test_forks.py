import os

import psutil
import pytest

from offtree.support.forks import map_in_forks


def test_forks_share_the_jobs_keep_their_order_and_end():
    results = list(map_in_forks(lambda job: (job, os.getpid()), iter(range(10)), 3))
    jobs, pids = zip(*results, strict=True)
    assert (jobs, len(set(pids))) == (tuple(range(10)), 3)
    assert not any(map(psutil.pid_exists, set(pids) - {os.getpid()}))


def test_a_fork_that_dies_loses_nothing_and_an_error_reaches_the_caller():
    parent = os.getpid()

    def work(job):
        if job == 3 and os.getpid() != parent:
            os._exit(1)
        return 12 // (7 - job)

    assert list(map_in_forks(work, range(7), 2)) == [1, 2, 2, 3, 4, 6, 12]
    with pytest.raises(ZeroDivisionError):
        list(map_in_forks(work, range(8), 2))
