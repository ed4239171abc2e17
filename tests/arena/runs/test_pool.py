import itertools
import os
import threading
from contextlib import closing

import psutil
import pytest

from offtree.arena.runs.pool import Pool, stop_signal
from offtree.support.errors import OfftreeError


def test_forks_keep_the_order_of_endless_jobs_and_end_when_they_are_closed():
    with closing(Pool(3).map(lambda job: (job, os.getpid()), itertools.count(), True)) as results:
        jobs, pids = zip(*itertools.islice(results, 20), strict=True)
    assert jobs == tuple(range(20))
    assert not any(map(psutil.pid_exists, pids))


def test_an_error_in_a_fork_reaches_the_caller_and_a_death_is_one_line():
    with pytest.raises(ZeroDivisionError):
        list(Pool(2).map(lambda job: 12 // (7 - job), range(8), forks=True))
    with pytest.raises(OfftreeError, match="a worker was killed"):
        list(Pool(2).map(os._exit, [1, 1], forks=True))


def test_long_jobs_come_as_they_finish_and_one_that_hangs_is_not_waited_for():
    results = Pool(2).as_finished(lambda job: job or threading.Event().wait(), [0, 1], str)
    with closing(results):
        assert next(results) == (1, 1)


def test_a_job_on_a_thread_is_told_when_to_give_up():
    told, running = [], threading.Event()

    def work(job):
        if job:
            running.set()
            told.append(stop_signal().wait(60))
        return running.wait(60)

    with closing(Pool(2).map(work, range(2))) as results:
        next(results)
    assert told == [True]
