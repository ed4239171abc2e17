import itertools
import sys
from contextlib import closing
from pathlib import Path

import pytest

from offtree.arena.cluster.bundles import bundle_of
from offtree.arena.cluster.dispatch import MAX_DEATHS, run_on_cluster
from offtree.support.errors import InputError, OfftreeError
from tests.arena.cluster.jobs import obey, read
from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.helpers import wait_until

# ruff: noqa: F811 - the fixture is imported

# One process that holds many workers, each with a cache of its own.
_CROWD = """
import asyncio, sys, distributed, pathlib
from offtree.arena.cluster import worker
worker.cache_folder = lambda: pathlib.Path(str(distributed.get_worker().name)).resolve()
async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    options = dict(nthreads=2, memory_limit=0, heartbeat_interval="20s", **local)
    crowd = [await distributed.Worker(sys.argv[2], name=n, **options) for n in range(22)]
    pathlib.Path("ready").touch()
    await crowd[0].finished()
asyncio.run(main())
"""


@pytest.mark.slow
def test_22_workers_that_share_no_disk_each_get_a_file_once(cluster, tmp_path, caplog):
    caplog.set_level("INFO", "offtree")
    folder = cluster.add_worker(before=_CROWD).folder
    wait_until((folder / "ready").exists, 180)
    (path := tmp_path / "f.txt").write_text("content")
    jobs, needed = [(number, path) for number in range(66)], [bundle_of(path)]

    def run():
        caplog.clear()
        results = dict(run_on_cluster(cluster.address, read, jobs, lambda job: needed))
        assert [results[job][:2] for job in jobs] == [(n, "content") for n in range(66)]
        return {copy for *_, copy in results.values()}, caplog.text.count("sending a file")

    copies, sent = run()
    assert len(copies) == sent == 22
    Path(min(copies)).write_text("damaged")
    assert run() == (copies, 1)


@pytest.mark.slow
def test_a_job_that_kills_its_worker_is_given_up_and_other_failures_are_one_line(cluster):
    other_numba = "import numba; numba.__version__ = '0.1'"
    workers = [cluster.add_worker(before=other_numba) for _ in range(MAX_DEATHS + 1)]
    with pytest.raises(OfftreeError, match="3 workers died while they ran DIE"):
        list(run_on_cluster(cluster.address, obey, ["die"], name=str.upper))
    wait_until(lambda: sum(worker.poll() is None for worker in workers) == 1)
    with closing(run_on_cluster(cluster.address, obey, itertools.count())) as endless:
        assert list(itertools.islice(endless, 3)) == [(0, 0), (1, 1), (2, 2)]
    with pytest.raises(OfftreeError, match=r"on the worker tcp://127\S+: a plain cause"):
        list(run_on_cluster(cluster.address, obey, ["fail"]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("offtree.arena.cluster.dispatch.code_version", lambda: "other")
        with pytest.raises(OfftreeError, match="another version of offtree"):
            list(run_on_cluster(cluster.address, obey, [1]))
    results = run_on_cluster(cluster.address, obey, [1, "hang"])
    next(results)
    cluster.scheduler.kill()
    with pytest.raises(OfftreeError, match="lost the scheduler"):
        next(results)


def test_a_bad_address_or_a_missing_dask_is_one_line(monkeypatch):
    with pytest.raises(InputError, match="takes tcp://HOST:PORT"):
        next(run_on_cluster("nonsense://127.0.0.1", obey, [1]))
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(OfftreeError, match="pip install 'distributed>="):
        next(run_on_cluster("tcp://127.0.0.1:1", obey, [1]))
