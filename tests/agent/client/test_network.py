import asyncio
import re
import socket
import subprocess

import pytest

from offtree.agent.client.network import play_table
from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import baseline
from offtree.agent.roster import load_bot
from offtree.arena.check.faults import judge_answer
from offtree.game.protocol import parse_state
from offtree.support.errors import OfftreeError
from tests.helpers import DATA, ROOT, game_named, reference_program


def caller(game="hunl"):
    return Seat(baseline("call", game_named(game)))


def scripted_dealer(data, received, packet=10_000):
    async def serve(reader, writer):
        received.append(await reader.readline())
        for at in range(0, len(data), packet):
            writer.write(data[at : at + packet])
            await asyncio.sleep(0.001)
        writer.write_eof()
        received.append(await reader.read())
        writer.close()

    return serve


async def play_script(seat, data, packet=10_000):
    received = []
    async with await asyncio.start_server(
        scripted_dealer(data, received, packet), "127.0.0.1"
    ) as server:
        await play_table(seat, *server.sockets[0].getsockname())
        await asyncio.sleep(0.05)
    return b"".join(received)


HAND = b"# hi\r\nMATCHSTATE:1:0::|AsAh\r\n;there\r\nMATCHSTATE:1:0:cr300f:|AsAh\r\n"


@pytest.mark.parametrize("packet", [1, 10_000])
async def test_it_greets_skips_comments_answers_and_counts(packet):
    seat = caller()
    assert await play_script(seat, HAND, packet) == b"VERSION:2.0.0\r\nMATCHSTATE:1:0::|AsAh:c\r\n"
    assert (seat.hands, seat.chips) == (1, -100)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "closed the connection before any hand"),
        (HAND + b"MATCHSTATE:0:1::2c3c|\r\n", "in the middle of hand 1"),
        (b"MATCHSTATE:1:0::|As\r\n", "holds 2 cards.*is the dealer's game hunl"),
        (b"\xff\x00\x1b[2J\n", "expected MATCHSTATE"),
        (b"M" * 5000, "more than 4,096 bytes"),
    ],
    ids=range(5),
)
async def test_a_faulty_dealer_gets_one_clear_error(data, message):
    with pytest.raises(OfftreeError, match=message):
        await play_script(caller(), data)


async def test_it_waits_for_a_dealer_that_is_not_up_yet():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        seat, address = caller(), reserved.getsockname()
        with pytest.raises(OfftreeError, match="no dealer answered"):
            await play_table(seat, *address, wait=0.1)
        playing = asyncio.create_task(play_table(seat, *address))
        await asyncio.sleep(0.2)
        async with await asyncio.start_server(scripted_dealer(HAND, []), sock=reserved):
            await playing
    assert seat.hands == 1


@pytest.mark.parametrize("how", ["hard", "soft", "harmonic"])
@pytest.mark.parametrize(("number", "chips"), [(1, 987), (2, -987)])
async def test_it_answers_the_recorded_reference_dealer(how, number, chips):
    """It must answer where the recorded player did, and reach the score that the dealer gave."""
    seat, text = Seat(load_bot(f"hunl-1000-fcpa:{how}")), DATA / "transcripts/hunl-1000.txt"
    told, answered = (
        re.findall(rf"^{way} {number} (\S+)", text.read_text(), re.MULTILINE)
        for way in ("TO", "FROM")
    )
    sent = await play_script(seat, "".join(f"{line}\r\n" for line in told).encode())
    for ours, theirs in zip(sent.decode().splitlines()[1:], answered, strict=True):
        asked = parse_state(seat.game, theirs.rpartition(":")[0])
        assert judge_answer(asked, ours)[1] is None
    assert (seat.hands, seat.chips, seat.fallbacks) == (25, chips, 0)


@pytest.mark.parametrize("how", ["hard", "soft", "harmonic"])
def test_100_000_hands_at_the_reference_dealer(how, cli, tmp_path):
    game = str(ROOT / "match_configs/hunl-1000.game")
    command = [reference_program("dealer"), "m", game, "100000", "1", "ours", "theirs", "-q", "-l"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as dealer:
        ours, theirs = dealer.stdout.readline().split()
        with subprocess.Popen([reference_program("example_player"), game, "127.0.0.1", theirs]):
            result = cli.json("play", f"hunl-1000-fcpa:{how}", "127.0.0.1", ours)
        score, err = dealer.communicate()
    assert "WARNING" not in err
    assert (result["hands"], result["fallbacks"]) == (100_000, 0)
    assert score.startswith(f"SCORE:{result['chips']:.0f}|")
