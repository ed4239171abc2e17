"""Lets a kernel use a socket that does not block, by way of the system's C library.

Between prompt players, a turn of the event loop takes longer than the network does. So a process
that has nothing else to do may stay in a kernel while the answers keep coming. A failure counts
here as no bytes, and the event loop then finds it out for itself.
"""

import select
import time

import numpy as np
from numba import types

from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import inline

_TRANSFER = types.intp(types.intc, types.uintp, types.uintp)
_read = types.ExternalFunction("read", _TRANSFER)
_write = types.ExternalFunction("write", _TRANSFER)
_poll = types.ExternalFunction("poll", types.intc(types.uintp, types.uintp, types.intc))
_clock_gettime = types.ExternalFunction("clock_gettime", types.intc(types.intc, types.uintp))

_POLLFD = np.dtype([("fd", np.intc), ("events", np.short), ("revents", np.short)])
_POLLIN, _MONOTONIC = select.POLLIN, time.CLOCK_MONOTONIC


@inline
def receive(socket: int, into: Array, milliseconds: int) -> int:
    """How many bytes came in that time."""
    watched = scratch(1, _POLLFD)
    watched[0].fd, watched[0].events = socket, _POLLIN
    if _poll(watched.ctypes.data, 1, milliseconds) < 1:
        return 0
    return max(_read(socket, into.ctypes.data, len(into)), 0)


@inline
def send(socket: int, data: Array) -> int:
    """How many bytes the system took."""
    return max(_write(socket, data.ctypes.data, len(data)), 0) if len(data) else 0


@inline
def seconds_now() -> float:
    """Only differences mean anything."""
    timespec = scratch(2, np.intp)
    _clock_gettime(_MONOTONIC, timespec.ctypes.data)
    return timespec[0] + timespec[1] / 1e9
