import asyncio
import signal
import socket
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from offtree.agent.client.network import play_table
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.arena.dealer.connection import LOOPBACK, listen
from offtree.arena.house.acpc_port import AcpcPort
from offtree.arena.house.house import House, HouseRules
from offtree.arena.logs.score import score_logs
from offtree.game.logtext import TimeLimits
from tests.arena.house.serving import results
from tests.helpers import client, start

GREETING = b"VERSION:2.0.0\r\n"


@asynccontextmanager
async def serving(folder, bot="random", hands=20, tables=100, idle=30, seed=None):
    house = House(
        load_bot(bot, "hunl"), HouseRules(hands, tables, idle, TimeLimits(), seed), folder
    )
    with listen(LOOPBACK, 0) as listener:
        running = asyncio.create_task(AcpcPort(house, listener).serve())
        try:
            yield listener.getsockname()
        finally:
            house.close()
            await running


async def guest(address):
    seat = Seat(load_bot("call", "hunl"))
    await play_table(seat, *address)
    return seat


async def hear(address, data):
    reader, writer = await asyncio.open_connection(*address)
    writer.write(data)
    heard = await reader.read()
    writer.close()
    return heard.decode()


@pytest.mark.parametrize("bot", ["random", client()], ids=["built in", "program"])
async def test_each_client_gets_a_match_a_log_and_a_result(bot, tmp_path):
    async with serving(tmp_path, bot) as address:
        seats = await asyncio.gather(*(guest(address) for _ in range(5)))
    kept = results(tmp_path)
    assert sorted(r["guest_chips"] for r in kept) == sorted(seat.chips for seat in seats)
    assert {(r["hands"], r["ending"]) for r in kept} == {(20, "finished")}
    score = score_logs([tmp_path / r["log"] for r in kept])
    assert (score.deals, score.players["guest"].chips) == (100, sum(seat.chips for seat in seats))


@pytest.mark.parametrize(("seed", "kinds"), [(None, 2), (7, 1)])
async def test_cards_repeat_only_with_a_seed(seed, kinds, tmp_path):
    for _ in range(2):
        async with serving(tmp_path, seed=seed) as address:
            await guest(address)
    logs = [path.read_text().partition("\n")[2] for path in tmp_path.glob("*.log")]
    assert (len(logs), len(set(logs))) == (2, kinds)


@pytest.mark.parametrize("bot", ["random", "fold"])
async def test_the_fast_path_deals_the_same_match(bot, tmp_path, monkeypatch):
    async def match(folder):
        async with serving(folder, bot, hands=200, seed=3) as address:
            seat = Seat(load_bot("random", "hunl").seated(bytes(16)))
            await play_table(seat, *address)
        (log,) = folder.glob("*.log")
        return seat.chips, log.read_text().splitlines()[1:]

    with monkeypatch.context() as patch:
        patch.setattr(
            "offtree.arena.dealer.referee.Referee.judge", lambda *_: pytest.fail("it stepped aside")
        )
        patch.setattr("offtree.arena.house.acpc_port._PATIENCE_SECONDS", 30)
        quick = await match(tmp_path / "quick")
    monkeypatch.setattr("offtree.arena.house.acpc_port.FastPath.of", lambda *_: None)
    assert quick == await match(tmp_path / "plain")


async def test_many_prompt_replies_can_use_up_the_match_clock(tmp_path):
    rules = HouseRules(100, 1, 30, TimeLimits(per_hand=2), 1)
    house, seat = House(load_bot("call", "hunl"), rules, tmp_path), Seat(load_bot("call", "hunl"))
    with listen(LOOPBACK, 0) as listener:
        running = asyncio.create_task(AcpcPort(house, listener).serve())
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        writer.write(GREETING)
        async for line in reader:
            if reply := seat.receive(line.decode()):
                await asyncio.sleep(0.01)
                writer.write(f"{reply}\r\n".encode())
            elif line.startswith(b"#"):
                break
        writer.close()
        house.close()
        await running
    (result,) = results(tmp_path)
    assert result["ending"] == "the guest ran out of time"
    assert result["hands"] <= 5  # of four replies each, in 0.2 s


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "# refused: the client did not send VERSION:2.0.0 within 0.5 s"),
        (b"GET / HTTP/1.1\r\n", "# refused: the client sent 'GET / HTTP/1.1' in place of"),
        (b"x" * 5000, "# refused: the client sent a line of more than 4,096 bytes"),
        (GREETING, "# the guest ran out of time"),
        (GREETING + b"\xff\x00\r\n" * 500, "# the guest sent more than 100 lines with no answer"),
    ],
    ids=range(5),
)
async def test_a_bad_client_is_told_why_and_harms_no_other(data, reason, tmp_path):
    async with serving(tmp_path, "call", idle=0.5) as address:
        heard, honest = await asyncio.gather(hear(address, data), guest(address))
    assert reason in heard
    assert honest.hands == 20


async def test_a_full_house_refuses_at_once_and_frees_its_tables(tmp_path):
    async with serving(tmp_path, tables=1) as address:
        reader, writer = await asyncio.open_connection(*address)
        writer.write(GREETING)
        await reader.readline()
        assert await hear(address, b"") == "# refused: all 1 tables are taken\r\n"
        writer.close()
        while not (tmp_path / "results.jsonl").exists():
            await asyncio.sleep(0.01)
        await asyncio.sleep(0.05)
        assert (await guest(address)).hands == 20


@pytest.mark.slow
async def test_a_client_that_never_reads_is_cut_off(tmp_path, monkeypatch):
    """With the seed it knows every state, and so can answer them unread."""
    async with serving(tmp_path / "first", "fold", hands=4000, seed=1) as address:
        seat, answers = Seat(load_bot("call", "hunl")), [GREETING]
        receive = seat.receive

        def note(line):
            if reply := receive(line):
                answers.append(f"{reply}\r\n".encode())
            return reply

        seat.receive = note
        monkeypatch.setattr("offtree.agent.client.dispatcher.FastPath.of", lambda seat: None)
        await play_table(seat, *address)
    house = House(
        load_bot("fold", "hunl"), HouseRules(4000, 1, 30, TimeLimits(), 1), tmp_path / "second"
    )
    with listen(LOOPBACK, 0) as listener, socket.socket() as deaf:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(listener.getsockname())
        deaf.setblocking(False)
        running = asyncio.create_task(AcpcPort(house, listener).serve())
        loop = asyncio.get_running_loop()
        sending = asyncio.create_task(loop.sock_sendall(deaf, b"".join(answers)))
        while not house.hands:
            await asyncio.sleep(0.01)
        house.close()
        await asyncio.gather(running, sending, return_exceptions=True)
    ending = results(tmp_path / "second")[0]["ending"]
    assert ending == "the guest left more than 256 KiB of messages unread"


def test_sigterm_finishes_the_hand_in_play(cli):
    with start("serve", "call", "--game", "hunl", "--port", 0) as server:
        host, port = server.stdout.readline().split()[1].split(":")
        assert host == LOOPBACK
        seat = Seat(load_bot("call", "hunl"))
        with socket.create_connection((host, int(port))) as link:
            link.sendall(GREETING)
            for line in link.makefile():
                if line.startswith("MATCHSTATE:0:2:cc/:"):
                    server.send_signal(signal.SIGTERM)
                    next(event for event in server.stderr if "closing" in event)
                if reply := seat.receive(line):
                    link.sendall(f"{reply}\r\n".encode())
        assert (server.wait(), seat.hands) == (0, 3)
    (result,) = results(Path("tables"))
    assert (result["hands"], result["ending"]) == (3, "the server stopped")
    assert Path("tables", result["log"]).read_text().splitlines()[-1].startswith("SCORE:")
