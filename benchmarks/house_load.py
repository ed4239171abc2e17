"""The house server under 500 tables that never pause, and 50 clients that misbehave."""

import asyncio
import json
import random
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import uvloop

from benchmarks.measuring import OFFTREE, report, require

TABLES, ROGUES, HANDS = 500, 50, 300
GREETING = b"VERSION:2.0.0\r\n"


class _Caller(asyncio.Protocol):
    """It knows only whose turn it is, so that the load costs little of the machine."""

    def __init__(self, waits: list[float]) -> None:
        self._waits, self._rest, self._sent = waits, b"", 0.0
        self.hands, self.done = 0, asyncio.Event()

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        transport.write(GREETING)

    def data_received(self, data: bytes) -> None:
        *lines, self._rest = (self._rest + data).split(b"\r\n")
        for line in lines:
            if line.startswith(b"#"):
                continue
            _, position, _, betting, cards = line.split(b":")
            *earlier, round_ = betting.split(b"/")
            if betting.endswith(b"f") or not (cards.startswith(b"|") or cards[5:6] in b"/"):
                self.hands += 1
            elif (round_.count(b"c") + round_.count(b"r") + (not earlier)) % 2 == int(position):
                now = time.perf_counter()
                self._waits += [now - self._sent] * bool(self._sent)
                self._transport.write(line + b":c\r\n")
                self._sent = now

    def connection_lost(self, error: Exception | None) -> None:
        self.done.set()


async def _misbehave(port: int, kind: int) -> None:
    """It stalls, sends rubbish or drops, and comes back for more."""
    rubbish = random.Random(kind).randbytes(100_000)
    while True:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        try:
            writer.write((b"", GREETING, rubbish, GREETING + rubbish, GREETING)[kind % 5])
            await (reader.readline() if kind % 5 == 4 else reader.read())
        except OSError:
            pass
        finally:
            writer.transport.abort()
        await asyncio.sleep(0.5)


async def _load(port: int, server: psutil.Process) -> tuple[list[int], list[float], list[int]]:
    loop, waits, memory = asyncio.get_running_loop(), [], []
    rogues = [asyncio.create_task(_misbehave(port, kind)) for kind in range(ROGUES)]
    joins = (
        loop.create_connection(lambda: _Caller(waits), "127.0.0.1", port) for _ in range(TABLES)
    )
    callers = [caller for _, caller in await asyncio.gather(*joins)]
    while not all(caller.done.is_set() for caller in callers):
        memory.append(server.memory_full_info().uss if len(memory) % 10 == 0 else memory[-1])
        await asyncio.sleep(0.2)
    for rogue in rogues:
        rogue.cancel()
    return [caller.hands for caller in callers], waits, memory


def house_load() -> None:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 8192), hard))
    with tempfile.TemporaryDirectory() as folder:
        options = ("--port", "0", "--hands", str(HANDS), "--idle", "5", "--out", folder, "-q")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*OFFTREE, "serve", "hunl-1000-fcpa", *options], **pipes) as server:
            port, began = int(server.stdout.readline().rpartition(b":")[2]), time.perf_counter()
            try:
                hands, waits, memory = uvloop.run(_load(port, psutil.Process(server.pid)))
            finally:
                server.terminate()
            seconds = time.perf_counter() - began
            require(b"fallbacks    0" in server.stdout.read(), "a decision failed")
        results = map(json.loads, Path(folder, "results.jsonl").read_text().splitlines())
        finished = sum(result["ending"] == "finished" for result in results)
    require(hands == [HANDS] * TABLES and finished == TABLES, "an honest table lost a hand")
    report(
        f"{TABLES} tables of {HANDS} hands, none lost",
        f"{sum(hands) / seconds:,.0f} hands a second",
    )
    middle, late = 1000 * np.percentile(waits, (50, 99))
    report(
        "from an action to the next turn",
        f"median {middle:.0f} ms, p99 {late:.0f} ms",
        "p99 100 ms",
    )
    early, last = (memory[len(memory) * part // 10] / 1e6 for part in (3, 9))
    report("memory at 30% and at 90% of the run", f"{early:.0f} and {last:.0f} MB", "flat")


BENCHMARKS = {"serve": house_load}
