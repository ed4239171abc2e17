"""Plays jobs on Dask workers that share no file system.

A worker keeps files under their content hash. A job that lacks one comes back unplayed, the file is
sent, and the job goes out again. So a file travels to a worker once, whenever that worker joins.
"""

import importlib.util
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, NamedTuple

from offtree.arena.tournament.schedule import Job, digest_file
from offtree.arena.tournament.worker import Played, play_job
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log
from offtree.support.files import cache_folder, replacing
from offtree.support.kernels.jit import source_fingerprint

_CONNECT_SECONDS = 10
_MAX_ATTEMPTS = 20


class _Lacking(NamedTuple):
    worker: str
    paths: list[Path]


def require_dask() -> None:
    if importlib.util.find_spec("distributed") is None:
        raise OfftreeError(
            "--scheduler needs Dask; install the extra with: pip install '.[cluster]'"
        )


def play_on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Played]]:
    import distributed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # our one line says it all
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OfftreeError(f"no Dask scheduler answers at {quoted(address)}") from None
    except ValueError:
        raise InputError(f"--scheduler takes tcp://HOST:PORT, not {quoted(address)}") from None
    with client:
        if not client.nthreads():
            log.warning("waiting for a worker", start_one_with=f"dask worker {address}")
        try:
            yield from _Dispatch(client).play(jobs)
        except (CancelledError, distributed.comm.CommClosedError):
            raise OfftreeError("lost the scheduler; run the same command to go on") from None
        except ImportError as error:
            raise OfftreeError(f"a worker has no offtree ({error}); install it there") from None


class _Dispatch:
    def __init__(self, client: Any) -> None:
        self._client, self._attempts = client, Counter[str]()
        self._jobs: dict[Any, Job] = {}

    def play(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Played]]:
        import distributed

        waiting, running = list(reversed(jobs)), distributed.as_completed(loop=self._client.loop)
        while waiting or self._jobs:
            room = 2 * sum(self._client.nthreads().values()) + 2
            while waiting and len(self._jobs) < room:
                running.add(self._submit(waiting.pop()))
            future = next(running)
            job = self._jobs.pop(future)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = None
            if isinstance(outcome, Played):
                yield job, outcome
                continue
            if outcome is not None:
                self._deliver(outcome, job)
            waiting.append(job)

    def _submit(self, job: Job) -> Any:
        self._attempts[job.id] += 1
        if self._attempts[job.id] > _MAX_ATTEMPTS:
            raise OfftreeError(f"no worker could play {job.id} in {_MAX_ATTEMPTS} attempts")
        future = self._client.submit(_play_there, job, _code_version(), pure=False)
        self._jobs[future] = job
        return future

    def _deliver(self, lacking: _Lacking, job: Job) -> None:
        def run(*call: Any) -> Any:
            answers = self._client.run(*call, workers=[lacking.worker], on_error="ignore")
            return answers.get(lacking.worker)

        for path in lacking.paths:
            digest = job.digests[path]
            if run(_holds, digest, path.suffix) is False:  # another job may have brought it
                log.info("sending a file", file=path.name, worker=lacking.worker)
                if fault := run(_store, digest, path.suffix, path.read_bytes()):
                    raise OfftreeError(f"{lacking.worker} cannot keep {path.name}: {fault}")


def _code_version() -> str:
    return source_fingerprint(Path(__file__))


def _stored(digest: str, suffix: str) -> Path:
    return cache_folder() / "received" / f"{digest}{suffix}"


def _holds(digest: str, suffix: str) -> bool:
    path = _stored(digest, suffix)
    return path.is_file() and digest_file(path) == digest


def _store(digest: str, suffix: str, content: bytes) -> str | None:
    """Returns what went wrong."""
    try:
        _stored(digest, suffix).parent.mkdir(exist_ok=True)
        with replacing(_stored(digest, suffix)) as file:
            file.write(content)
    except (OSError, OfftreeError) as error:
        return str(error)
    return None if _holds(digest, suffix) else "it has changed since the tournament began"


def _play_there(job: Job, code_version: str) -> Played | _Lacking:
    import distributed

    worker = distributed.get_worker().address
    if code_version != _code_version():
        raise OfftreeError(f"{worker} runs another version of offtree; install this one there")
    if lacking := [p for p, digest in job.digests.items() if not _holds(digest, p.suffix)]:
        return _Lacking(worker, lacking)
    try:
        return play_job(job, lambda path: _stored(job.digests[path], path.suffix), None)
    except (OfftreeError, OSError) as error:
        raise OfftreeError(f"on the worker {worker}: {error}") from None
