"""What runs on a Dask worker during a solve: its copy of the tables, and its half of an exchange.

The copy stays in the worker's memory between calls, under the solve's key. Workers fetch parts of
each other's copies over Dask's own connections, so those never pass the client or the scheduler.
"""

import asyncio
import functools
import math
import pickle
import time
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from offtree.arena.cluster.worker import require_version
from offtree.solver.buckets.abstraction import count_buckets
from offtree.solver.buckets.bucketing import assemble_buckets
from offtree.solver.files.recipe import Recipe
from offtree.solver.methods.changes import Change, add_up
from offtree.solver.methods.mccfr import Mccfr, Share
from offtree.solver.methods.replica import TABLES, Replica, Shard
from offtree.support.errors import OfftreeError
from offtree.support.kernels.arrays import Array
from offtree.support.memory import available_bytes, format_bytes
from offtree.support.threads import map_in_order

_CONNECT_SECONDS = 5
_FETCH_SECONDS = 300
_FETCHES_AT_ONCE = 3
_LEAST_STEPS = 4  # between two looks at the clock
_USABLE = 0.8  # of Dask's memory limit, above which it pauses a worker

Span = tuple[int, int]

_copies: weakref.WeakValueDictionary[str, "Copy"] = weakref.WeakValueDictionary()


class Job(NamedTuple):
    key: str
    recipe: Recipe
    cuts: Array
    leaders: Array


class Unreachable(NamedTuple):
    peer: str


class NoCopyError(Exception):
    """The worker has been restarted since it made its copy."""


class _PeerLostError(Exception):
    pass


def check_room(version: str, needed: int, workers_here: int) -> None:
    import distributed

    require_version(version)
    limit = distributed.get_worker().memory_manager.memory_limit
    if limit and needed > _USABLE * limit:
        room, mend = _USABLE * limit, "start it with a higher --memory-limit"
    elif needed > (room := available_bytes() // workers_here):
        mend = "start one worker on each machine, or use fewer bet sizes or buckets"
    else:
        return
    raise OfftreeError(
        f"the solve needs {format_bytes(needed)} of memory, and it has {format_bytes(room)}; {mend}"
    )


async def call(key: str, method: str, *arguments: Any) -> Any:
    if key not in _copies:
        raise NoCopyError
    try:
        return await asyncio.to_thread(getattr(_copies[key], method), *arguments)
    except _PeerLostError as error:
        return Unreachable(*error.args)


async def _serve(key: str, method: str, arguments: Sequence[Any]) -> list[Any]:
    from distributed.protocol import to_serialize

    return list(map(to_serialize, await call(key, method, *arguments)))


class Copy:
    """It is made as a Dask actor, which Dask lets go when the client does, or dies."""

    def __init__(self, version: str, needed: int, packed: bytes) -> None:
        import distributed

        check_room(version, needed, 1)
        self._key, recipe, cuts, leaders = pickle.loads(packed)
        self._worker = distributed.get_worker()
        tree, threads = recipe.grow_tree(), self._worker.state.nthreads
        layout = tree.layout(count_buckets(recipe.game, recipe.cards))
        buckets = assemble_buckets(recipe.game, recipe.cards, cuts)
        solver = Mccfr(tree, layout, buckets, recipe.seed, threads, recipe.prune, leaders)
        self._replica, self._least_piece = Replica(solver), _LEAST_STEPS * solver.step
        self._replica.warm_up()
        self._totals: dict[Shard, Change] = {}
        self._peers: dict[str, Any] = {}  # connections, which stay open
        self._worker.handlers["offtree_copy"] = _serve
        _copies[self._key] = self

    def train(self, share: Share, seconds: float) -> tuple[float, float]:
        """Stops after those seconds, so that no worker waits for another. Returns the part of the
        share that it did, and the seconds that it took."""
        began, done, whole = time.perf_counter(), 0, share.stop - share.start
        size = whole if seconds == math.inf else whole // 4
        while True:
            size = min(max(size, self._least_piece), whole - done)
            self._replica.train(share.piece(done, size))
            done, took = done + size, time.perf_counter() - began
            if done == whole or took >= seconds:
                return done / whole, took
            size = int(done / took * (seconds - took) / 2)

    def change(self, table: int, shard: Sequence[int]) -> Change:
        return self._replica.change(table, Shard(*shard))

    def reduce(self, table: int, shards: Sequence[Shard], peers: Sequence[str]) -> int:
        """Sums everyone's changes to the shards that this worker owns. Returns the sums' bytes."""

        def fetch(shard: Shard, peer: str) -> Change:
            return Change(*self._ask(peer, "change", table, tuple(shard)))

        self._totals = {}
        for shard in shards:
            changes = map_in_order(functools.partial(fetch, shard), peers, _FETCHES_AT_ONCE)
            # One at a time, so that the memory does not grow with the number of workers.
            self._totals[shard] = functools.reduce(lambda *two: add_up(two), changes)
        return self._bytes_held()

    def total(self, shard: Sequence[int]) -> Change:
        return self._totals[Shard(*shard)]

    def gather(self, owners: Mapping[Shard, str]) -> int:
        """Fetches every sum, and changes nothing yet. Returns their bytes."""

        def fetch(shard: Shard) -> Change:
            return Change(*self._ask(owners[shard], "total", tuple(shard)))

        self._totals = dict(zip(owners, map_in_order(fetch, owners, _FETCHES_AT_ONCE), strict=True))
        return self._bytes_held()

    def merge(self, table: int, lookahead: float) -> None:
        totals, self._totals = self._totals, {}
        self._replica.merge(table, totals, lookahead)

    def settle(self) -> None:
        self._replica.settle()

    def refine(self, leaders: Array) -> None:
        self._replica.refine(leaders)

    def read(self, span: Span) -> list[Array]:
        return [self._replica.merged[table, slice(*span)] for table in TABLES]

    def write(self, span: Span, tables: Sequence[Array]) -> None:
        for table in TABLES:
            self._replica.merged[table, slice(*span)] = tables[table]

    def join(self, sources: Mapping[Span, str], leaders: Array) -> None:
        for span, peer in sources.items():
            self.write(span, self._ask(peer, "read", span))
        self._replica.adopt(leaders)

    def _bytes_held(self) -> int:
        return sum(array.nbytes for total in self._totals.values() for array in total)

    def _ask(self, peer: str, method: str, *arguments: Any) -> Any:
        from distributed.core import rpc

        if peer == self._worker.address:
            return getattr(self, method)(*arguments)

        async def ask() -> Any:
            if peer not in self._peers:
                security = self._worker.connection_args
                self._peers[peer] = rpc(peer, timeout=_CONNECT_SECONDS, connection_args=security)
                weakref.finalize(self, self._worker.loop.add_callback, self._peers[peer].close_rpc)
            asked = self._peers[peer].offtree_copy(
                key=self._key, method=method, arguments=arguments
            )
            return await asyncio.wait_for(asked, _FETCH_SECONDS)

        try:
            return asyncio.run_coroutine_threadsafe(ask(), self._worker.loop.asyncio_loop).result()
        except (OSError, NoCopyError):
            self._peers.pop(peer, None)
            raise _PeerLostError(peer) from None
