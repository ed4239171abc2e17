import asyncio
import json
import random
import signal
from pathlib import Path

import pytest

from offtree.arena.dealer.connection import LOOPBACK
from tests.arena.house.serving import results, serving_http
from tests.helpers import mutated, start

NEW_HAND = "/slumbot/api/new_hand"


async def status_of(served, method="POST", path=NEW_HAND, **options):
    async with served.http.request(method, served.url + path, **options) as response:
        assert response.status == 200 or (await response.json())["error_msg"]
        return response.status


async def in_chunks(data):
    yield data


async def test_bad_requests_get_a_reason_and_no_table(tmp_path):
    async with serving_http(tmp_path) as served:
        for body in (b"{", b"[]", b"null", b"\xff\xfe\x00", b"[" * 4000, b'{"token": 5}'):
            assert await status_of(served, data=body) == 400
        assert await status_of(served, data=b" " * 4097) == 413
        assert await status_of(served, data=in_chunks(b" " * 100_000)) == 413
        assert await status_of(served, "GET") == 405
        assert await status_of(served, path="/../results.jsonl") == 404
        assert served.house.tables == 0
        for body in (b"", b"{}", in_chunks(b"{}"), "{}".encode("utf-16")):
            assert await status_of(served, data=body) == 200
        assert await status_of(served, data=b"{}", expect100=True) == 200


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:1", "http://localhost:1", 200),
        ("[::1]:1", "http://[::1]:1", 200),
        ("poker.test:1", "http://poker.test:1", 200),
        ("127.0.0.1:1", "https://poker.test", 200),
        ("localhost:1", "http://localhost:2", 403),
        ("localhost:1", "http://other.test", 403),
        ("localhost:1", "null", 403),
        ("other.test:1", "http://other.test:1", 403),
        ("other.test:1", None, 403),
    ],
)
async def test_only_our_own_pages_may_play(host, origin, status, tmp_path):
    headers = {"Host": host} | ({"Origin": origin} if origin else {})
    async with serving_http(tmp_path, names=["poker.test"]) as served:
        for path in (NEW_HAND, "/table/deal"):
            assert await status_of(served, path=path, headers=headers) == status
        assert served.house.tables == (2 if status == 200 else 0)


async def test_a_full_house_says_so(tmp_path):
    async with serving_http(tmp_path, max_tables=2) as served:
        assert [await status_of(served) for _ in range(3)] == [200, 200, 503]


async def test_silent_connections_keep_nobody_out(tmp_path, monkeypatch):
    monkeypatch.setattr("offtree.arena.house.http_port._SPARE_CONNECTIONS", 3)
    async with serving_http(tmp_path, max_tables=1) as served:
        silent = []
        for _ in range(8):
            silent.append(await asyncio.open_connection(LOOPBACK, served.port))
        assert await status_of(served) == 200
        assert await silent[0][0].read() == b""
        for _, writer in silent:
            writer.close()


async def test_a_body_that_never_comes_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("offtree.arena.house.http_port.BODY_SECONDS", 0.05)
    async with serving_http(tmp_path) as served:
        reader, writer = await asyncio.open_connection(LOOPBACK, served.port)
        writer.write(b"POST /api/act HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
        assert b" 408 " in await reader.readline()
        writer.close()


async def test_no_mangled_body_makes_the_server_fail(tmp_path):
    rng = random.Random(3)
    async with serving_http(tmp_path, "random", max_tables=300) as served:
        tokens = [(await served.post(path))["token"] for path in ("new_hand", "/table/deal")]
        paths = ["/api/act", "/api/new_hand", "/api/login", "/table/act", "/table/wait"]
        for _ in range(300):
            path = rng.choice(paths)
            body = {"incr": "b300", "action": "75%", "username": "me", "moment": [0, 1]}
            body = json.dumps(body | {"token": tokens["table" in path]}).encode()
            assert await status_of(served, path=path, data=mutated(rng, body)) in (200, 400, 413)


def test_both_ports_are_one_house(cli):
    arguments = ("call", "--game", "hunl", "--port", 0, "--http", 0, "--hands", 6, "--threads", 1)
    with start("serve", *arguments) as server:
        address, url = (server.stdout.readline().split()[1] for _ in range(2))
        try:
            assert url.startswith(f"http://{LOOPBACK}:")
            first = cli.json("play", "random", *address.split(":"), "--game", "hunl")
            second = cli.json("play", "random", "--url", url, "--hands", 4)
        finally:
            server.send_signal(signal.SIGTERM)
        totals = server.stdout.read()
    kept = [(result["hands"], result["guest_chips"]) for result in results(Path("tables"))]
    assert kept == [(6, first["chips"]), (4, second["chips"])]
    assert (server.returncode, "hands        10\n" in totals) == (0, True)
