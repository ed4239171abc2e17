import asyncio

import pytest

from offtree.arena.dealer.channel import PlayerGoneError
from tests.arena.dealer.tables import connected


async def test_a_line_may_come_in_several_packets():
    async with connected() as (connection, far_end):
        reading = asyncio.create_task(connection.read_line(60))
        for packet in (b"VERSION", b":2.0.0\r", b"\n"):
            far_end.sendall(packet)
            await asyncio.sleep(0.01)
        assert await reading == "VERSION:2.0.0"


async def test_a_long_line_is_read_in_pieces_or_refused():
    async with connected() as (connection, far_end):
        far_end.sendall(b"x" * 5000 + b"\n" + b"y" * 9000)
        assert [len(await connection.read_raw_line(60)) for _ in range(2)] == [4095, 906]
        with pytest.raises(PlayerGoneError, match="sent a line of more than 4,096"):
            await connection.read_line(60)
