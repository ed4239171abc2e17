"""The workers that hold a copy of one solve. They may come and go at any time."""

import pickle
import uuid
from collections import Counter
from collections.abc import Mapping
from concurrent import futures
from typing import Any

from offtree.arena.cluster import training_worker as remote
from offtree.arena.cluster.connection import Call, Cluster, WorkerKilledError, wait_for
from offtree.solver.files.recipe import Recipe
from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.version import code_version

_PATIENCE = 3  # failures to reach a peer that the scheduler still counts as alive


class Crew:
    def __init__(self, cluster: Cluster, worker_bytes: int) -> None:
        self._cluster, self._worker_bytes, self._key = cluster, worker_bytes, uuid.uuid4().hex
        self._job = b""
        self._copies: dict[str, Call] = {}  # to hold a call is to keep that worker's copy
        self._preparing: set[str] = set()
        self._unreached = Counter[str]()
        self.threads: dict[str, int] = {}  # of each living worker
        self.ready: list[str] = []  # those that have an empty copy
        self.members: list[str] = []  # those that have the solve's tables

    def require_room(self) -> None:
        """Refuses the solve if one of the present workers cannot take part."""
        self.threads = self._cluster.roll_call()
        hosts = {worker: worker.rpartition(":")[0] for worker in self.threads}
        sharing, check = Counter(hosts.values()), (code_version(), self._worker_bytes)
        calls = [
            self._cluster.submit(worker, remote.check_room, *check, sharing[host])
            for worker, host in hosts.items()
        ]
        self._answers(calls, checked=False)

    def prepare(self, recipe: Recipe, cuts: Array, leaders: Array) -> None:
        """Waits for the present workers, or else for the first that comes."""
        self._job = pickle.dumps(remote.Job(self._key, recipe, cuts, leaders))
        self.roll_call(strict=True)
        log.info("waiting for the workers to prepare their tables", workers=len(self.threads))
        while self._preparing or not self.ready:
            wait_for(self._copies[worker] for worker in self._preparing)
            self.roll_call(strict=True)

    def roll_call(self, strict: bool = False) -> None:
        """Newcomers prepare while the others train. Unless `strict`, one that fails is left out."""
        self.threads = self._cluster.roll_call()
        for worker, call in list(self._copies.items()):
            if worker not in self.threads:
                self._drop(worker)
            elif worker in self._preparing and call.answer.done():
                self._preparing.remove(worker)
                try:
                    self._cluster.value_of(call, checked=False)
                    self.ready.append(worker)
                except OfftreeError as error:
                    if strict:
                        raise
                    log.warning("left a worker out", reason=str(error))
        for worker in self.threads.keys() - self._copies.keys() if self._job else ():
            making = (remote.Copy, code_version(), self._worker_bytes, self._job)
            self._copies[worker] = self._cluster.submit(worker, *making, actor=True)
            self._preparing.add(worker)

    def ask(self, calls: Mapping[str, tuple[Any, ...]]) -> dict[str, Any]:
        """Has each of these workers call a method of its `Copy`. The answers lack the workers that
        died meanwhile, and those that could not reach a peer."""
        order = self._cluster.order
        answers = self._answers([order(w, remote.call, self._key, *c) for w, c in calls.items()])
        cut_off = {w: a.peer for w, a in answers.items() if isinstance(a, remote.Unreachable)}
        if cut_off:
            wait_for(())  # for the scheduler to notice a death
            self.roll_call()
        self._unreached.update(set(cut_off.values()))
        for worker, peer in cut_off.items():
            del answers[worker]
            if peer in self.threads and self._unreached[peer] >= _PATIENCE:
                raise OfftreeError(
                    f"the worker {worker} cannot reach the worker {peer}; give each worker a "
                    "--host that all the others can connect to"
                )
        return answers

    def ask_all(self, *call: Any) -> dict[str, Any]:
        return self.ask(dict.fromkeys(self.members, call))

    def _answers(self, calls: list[Call], checked: bool = True) -> dict[str, Any]:
        while calls and len(wait_for(calls, futures.ALL_COMPLETED)) < len(calls):
            self.roll_call()
            for call in calls:
                if call.worker not in self.threads:
                    call.cancel()
            calls = [call for call in calls if call.worker in self.threads]
        answers = {}
        for call in calls:
            try:
                answers[call.worker] = self._cluster.value_of(call, checked)
            except (WorkerKilledError, remote.NoCopyError):
                self._drop(call.worker)
        return answers

    def _drop(self, worker: str) -> None:
        log.warning("lost a worker", worker=worker)
        self._copies.pop(worker).cancel()
        self._preparing.discard(worker)
        self._unreached.pop(worker, None)
        self.ready = [other for other in self.ready if other != worker]
        self.members = [other for other in self.members if other != worker]
