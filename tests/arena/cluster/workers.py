"""A real Dask cluster on loopback, for any test:

from tests.arena.cluster.workers import cluster  # noqa: F401

def test_something(cluster):
    worker = cluster.add_worker()
    run_something(scheduler=cluster.address)
    worker.kill()
"""

import json
import os
import subprocess
import sys

import pytest

from offtree.support.files import cache_folder
from tests.helpers import ROOT, wait_until

_ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """Each process has a `folder`, which is its working folder and its cache. Only the compiled
    code and the tables are shared, to save time."""

    def __init__(self, folder):
        self._folder, self.processes = folder, []

    def start(self):
        (self._folder / "tests").symlink_to(ROOT / "tests")  # for jobs that a test defines
        card = self._folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", card)
        self.address = json.loads(wait_until(lambda: card.exists() and card.read_text()))["address"]

    def add_worker(self, threads=1, before=""):
        """`before` is Python that the worker runs as it starts."""
        options = ("--no-nanny", "--nthreads", str(threads), "--memory-limit", "0")
        return self._dask("worker", self.address, *options, before=before)

    def _dask(self, *arguments, before=""):
        folder = self._folder / f"{arguments[0]}-{len(self.processes)}"
        folder.mkdir()
        for shared in ("kernels", "tables"):
            (cache_folder() / shared).mkdir(exist_ok=True)
            (folder / shared).symlink_to(cache_folder().resolve() / shared)
        script = f"{before}\nfrom dask.__main__ import main\nmain()"
        modules = os.pathsep.join(filter(None, [str(self._folder), os.environ.get("PYTHONPATH")]))
        with (folder / "output.txt").open("w") as output:
            process = subprocess.Popen(
                [sys.executable, "-c", script, *arguments, *_ON_LOOPBACK],
                cwd=folder,
                env=os.environ | {"OFFTREE_CACHE": str(folder), "PYTHONPATH": modules},
                stderr=output,
            )
        process.folder = folder
        self.processes.append(process)
        return process


@pytest.fixture
def cluster(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        made.start()
        yield made
    finally:
        for process in made.processes:
            process.kill()
            process.wait()
