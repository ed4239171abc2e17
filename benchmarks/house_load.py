"""The house server under 500 guests that never pause and 50 that misbehave, at either port."""

import asyncio
import json
import random
import resource
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import uvloop

from benchmarks.measuring import OFFTREE, report, require

TABLES, ROGUES = 500, 50
GREETING = b"VERSION:2.0.0\r\n"
RUBBISH = random.Random(0).randbytes(100_000)


def _request(call: str, body: bytes) -> bytes:
    head = f"POST /slumbot/api/{call} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}"
    return f"{head}\r\n\r\n".encode() + body


class _Caller(asyncio.Protocol):
    """It only checks and calls, so that the load costs little of the machine."""

    def __init__(self, waits: list[float], hands: int) -> None:
        self._waits, self._wanted, self._rest, self._sent = waits, hands, b"", 0.0
        self.hands, self.done = 0, asyncio.Event()

    def connection_lost(self, error: Exception | None) -> None:
        self.done.set()


class _AcpcCaller(_Caller):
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


class _HttpCaller(_Caller):
    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport, self._token = transport, ""
        self._send("new_hand", "")

    def _send(self, call: str, incr: str) -> None:
        self._sent = time.perf_counter()
        body = f'{{"token": "{self._token}", "incr": "{incr}"}}'
        self._transport.write(_request(call, body.encode()))

    def data_received(self, data: bytes) -> None:
        self._rest += data
        if not self._rest.endswith(b"}"):
            return
        self._waits.append(time.perf_counter() - self._sent)
        reply, self._rest = json.loads(self._rest.partition(b"\r\n\r\n")[2]), b""
        self._token = reply.get("token", self._token)
        self.hands += "winnings" in reply
        if "error_msg" in reply or self.hands == self._wanted:
            self._transport.close()
        elif "winnings" in reply:
            self._send("new_hand", "")
        else:
            self._send("act", "k" if reply["action"].endswith(("/", "k", "c")) else "c")


# What each rogue sends, and whether it then drops the connection or waits to be thrown out.
_ACPC_ROGUES = [
    *((data, False) for data in (b"", GREETING, RUBBISH, GREETING + RUBBISH)),
    (GREETING, True),
]
_HTTP_ROGUES = [
    (b"", False),
    (RUBBISH, False),
    (_request("act", b"{}")[:-1], False),  # a body that never ends
    (_request("act", RUBBISH), True),
    (_request("act", b'{"token": "guess", "incr": "f"}') * 20, True),
    (_request("new_hand", b"{}"), True),  # and walks away from the hand
]


async def _misbehave(port: int, data: bytes, drops: bool) -> None:
    while True:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        try:
            with suppress(OSError):
                writer.write(data)
                await (reader.readline() if drops else reader.read())
        finally:
            writer.transport.abort()
        await asyncio.sleep(0.5)


async def _load(
    port: int,
    server: psutil.Process,
    kind: type[_Caller],
    misdeeds: Sequence[tuple[bytes, bool]],
    hands: int,
) -> tuple[list[int], list[float], list[int]]:
    loop, waits, memory = asyncio.get_running_loop(), [], []
    rogues = [
        asyncio.create_task(_misbehave(port, *misdeeds[n % len(misdeeds)])) for n in range(ROGUES)
    ]
    joins = (
        loop.create_connection(lambda: kind(waits, hands), "127.0.0.1", port) for _ in range(TABLES)
    )
    callers = [caller for _, caller in await asyncio.gather(*joins)]
    while not all(caller.done.is_set() for caller in callers):
        now = server.memory_info()
        memory.append(now.rss - getattr(now, "shared", 0))  # mapped tables fill in as they are read
        await asyncio.sleep(0.2)
    for rogue in rogues:
        rogue.cancel()
    return [caller.hands for caller in callers], waits, memory


def _measure(
    bot: str, option: str, kind: type[_Caller], misdeeds: Sequence[tuple[bytes, bool]], hands: int
) -> None:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 8192), hard))
    with tempfile.TemporaryDirectory() as folder:
        options = (option, "0", "--hands", str(hands), "--idle", "5", "--out", folder, "-q")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*OFFTREE, "serve", bot, *options], **pipes) as server:
            port = int(server.stdout.readline().rpartition(b":")[2])
            process = psutil.Process(server.pid)
            began, used = time.perf_counter(), sum(process.cpu_times()[:2])
            try:
                played, waits, memory = uvloop.run(_load(port, process, kind, misdeeds, hands))
                seconds, used = time.perf_counter() - began, sum(process.cpu_times()[:2]) - used
            finally:
                server.terminate()
            require(b"fallbacks    0" in server.stdout.read(), "a decision failed")
        results = map(json.loads, Path(folder, "results.jsonl").read_text().splitlines())
        finished = sum(result["ending"] == "finished" for result in results)
    require(played == [hands] * TABLES and finished == TABLES, "an honest table lost a hand")
    speed = f"{sum(played) / seconds:,.0f} hands a second"
    report(f"{TABLES} tables of {hands} hands, none lost", speed)
    middle, late = 1000 * np.percentile(waits, (50, 99))
    spread = f"median {middle:.0f} ms, p99 {late:.0f} ms"
    report(
        "from an action to the next turn", spread, f"p99 {250 if kind is _HttpCaller else 100} ms"
    )
    report("the server's processor time for each", f"{1e6 * used / len(waits):.0f} µs")
    early, last = (memory[len(memory) * part // 10] / 1e6 for part in (3, 9))
    report("memory at 30% and at 90% of the run", f"{early:.0f} and {last:.0f} MB", "flat")


def acpc_load(hands: int = 300) -> None:
    _measure("hunl-1000-fcpa", "--port", _AcpcCaller, _ACPC_ROGUES, hands)


def http_load(hands: int = 150) -> None:
    _measure("champion:harmonic", "--http", _HttpCaller, _HTTP_ROGUES, hands)


BENCHMARKS = {"serve": acpc_load, "serve-http": http_load}
