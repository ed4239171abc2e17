"""A connection to a Dask cluster, on which each call is tied to one worker."""

import asyncio
import logging
import warnings
from collections.abc import Coroutine, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any, NamedTuple

from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log
from offtree.support.extras import require_extra

_CONNECT_SECONDS = 10
_ROLL_CALL_SECONDS = 0.5


class WorkerKilledError(OfftreeError):
    """A worker died in an order, or in a task so often that Dask gave the task up."""


class Call(NamedTuple):
    worker: str
    task: Any  # Dask's future, which keeps the result on the worker; or None
    answer: futures.Future[Any]

    def cancel(self) -> None:
        self.answer.cancel()
        if self.task is not None:
            self.task.cancel()


def require_dask() -> None:
    require_extra("distributed", "--scheduler")


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    require_dask()
    import distributed

    for logger in ("distributed", "distributed.client"):  # Dask gives each a level of its own
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # our one line says it all
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OfftreeError(f"no Dask scheduler answers at {quoted(address)}") from None
    except ValueError:
        raise InputError(f"--scheduler takes tcp://HOST:PORT, not {quoted(address)}") from None
    cluster = Cluster(client, address)
    with client:
        try:
            yield cluster
        finally:
            for answer in list(cluster.unanswered):
                answer.cancel()


def wait_for(calls: Iterable[Call], until: str = futures.FIRST_COMPLETED) -> list[Call]:
    """The calls that have been answered. It returns in time for the next roll call."""
    calls = list(calls)
    # With no calls, a future that never ends makes this a plain pause.
    futures.wait([call.answer for call in calls] or [futures.Future()], _ROLL_CALL_SECONDS, until)
    return [call for call in calls if call.answer.done()]


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._had_workers = True
        self.unanswered: set[futures.Future[Any]] = set()

    def roll_call(self) -> dict[str, int]:
        """Each living worker's threads."""
        try:
            threads: dict[str, int] = self._client.nthreads()
        except Exception:  # how a closed client fails depends on the moment
            raise self._lost() from None
        if self._had_workers and not threads:
            log.warning("waiting for a worker to join", scheduler=self._address)
        self._had_workers = bool(threads)
        return threads

    def submit(self, worker: str, *call: Any, **options: Any) -> Call:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                task = self._client.submit(*call, workers=[worker], pure=False, **options)
            except Exception:
                if self._client.status == "running":
                    raise
                raise self._lost() from None

        async def fetch() -> Any:  # on Dask's own loop, so that a dying worker cannot block us
            return await task

        return self._begin(worker, task, fetch())

    def order(self, worker: str, *call: Any) -> Call:
        """Runs a coroutine function on the worker. The scheduler only passes it on, which takes
        far less time than a task."""

        async def fetch() -> Any:
            try:
                return (await self._client.run(*call, workers=[worker], asynchronous=True))[worker]
            except OSError:
                raise WorkerKilledError(f"the worker {worker} has gone") from None

        return self._begin(worker, None, fetch())

    def _begin(self, worker: str, task: Any, fetching: Coroutine[Any, Any, Any]) -> Call:
        answer = asyncio.run_coroutine_threadsafe(fetching, self._client.loop.asyncio_loop)
        self.unanswered.add(answer)
        answer.add_done_callback(self.unanswered.discard)
        return Call(worker, task, answer)

    def value_of(self, call: Call, checked: bool = True) -> Any:
        """`checked` says whether the worker has been seen to run this version of offtree."""
        import distributed

        where = f"on the worker {call.worker}"
        try:
            return call.answer.result()
        except distributed.KilledWorker:
            raise WorkerKilledError(f"the worker {call.worker} keeps dying") from None
        except WorkerKilledError:
            self.roll_call()  # it may be the scheduler that has gone
            raise
        except (futures.CancelledError, distributed.comm.CommClosedError):
            raise self._lost() from None
        except (OfftreeError, OSError, MemoryError) as error:
            raise OfftreeError(f"{where}: {str(error) or 'out of memory'}") from None
        except Exception as error:
            if checked:
                raise
            raise OfftreeError(
                f"offtree does not start {where} or on the scheduler ({quoted(error, 200)}); "
                "install this version there"
            ) from None

    def _lost(self) -> OfftreeError:
        return OfftreeError(f"lost the scheduler at {self._address}")
