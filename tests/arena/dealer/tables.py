"""A dealer and small clients in one event loop."""

import asyncio
import socket
from contextlib import asynccontextmanager

import uvloop

from offtree.arena.dealer.connection import LOOPBACK, Connection, listen
from offtree.arena.dealer.dealer import Dealer
from offtree.arena.dealer.fast_path import FastPath
from offtree.arena.dealer.lone_path import LonePath
from offtree.arena.dealer.records import open_files
from offtree.arena.dealer.referee import Referee, Terms
from offtree.game.dealing import Shuffler
from offtree.game.history import format_action
from offtree.game.logtext import parse_hand
from offtree.game.protocol import StateReader

NAMES = ["Alice", "Bob", "Carol", *"DEFGHIJ"]


def referee_for(game, hands=10, seed=7, warnings=None, **terms):
    terms = Terms(game, NAMES[: game.players], hands, **terms)
    return Referee(
        terms, iter(Shuffler(game, seed)), (warnings if warnings is not None else []).append
    )


async def join(client, port):
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    try:
        await client(reader, writer)
    finally:
        writer.close()


async def deal(
    referee,
    clients,
    log=None,
    transactions=None,
    append=False,
    trace=None,
    start_seconds=None,
    alone=False,
    patience=0.03,
):
    """A dealer that is `alone` has an event loop of its own."""
    listeners = [listen(LOOPBACK, 0) for _ in referee.terms.names]

    ports = [listener.getsockname()[1] for listener in listeners]
    tasks = [asyncio.create_task(join(*pair)) for pair in zip(clients, ports, strict=False)]
    try:
        with open_files(log, transactions, append) as files:
            files.replay(referee)
            way = LonePath if alone else FastPath
            fast_path = None if trace or transactions else way.of(referee, files.line, patience)
            dealing = Dealer(referee, files, trace, fast_path).run(listeners, start_seconds)
            await (asyncio.to_thread(uvloop.run, dealing) if alone else dealing)
    finally:
        for listener in listeners:
            listener.close()
        await asyncio.gather(*tasks, return_exceptions=True)


def answering(game, answer, seen=None):
    """A client that sends `answer(state)` in its turn, and leaves when that is None."""

    async def client(reader, writer):
        writer.write(b"VERSION:2.0.0\n")
        states = StateReader(game)
        async for line in reader:
            if seen is not None:
                seen.append(line)
            state = states.read(line.decode())
            if state.my_turn:
                if (action := answer(state)) is None:
                    return
                writer.write(f"{state}:{action}\r\n".encode())

    return client


def as_logged(game, lines):
    hands = [parse_hand(game, line) for line in lines if line.startswith("STATE")]
    return lambda s: format_action(game, hands[s.hand_id].history.actions[len(s.history.actions)])


@asynccontextmanager
async def connected():
    """The dealer's end of a connection, and a plain socket at the other."""
    near_end, far_end = socket.socketpair()
    _, connection = await asyncio.get_running_loop().connect_accepted_socket(Connection, near_end)
    with far_end:
        try:
            yield connection, far_end
        finally:
            await connection.close()


def sending(data, then_wait=True):
    async def client(reader, writer):
        writer.write(data)
        await (reader.read() if then_wait else reader.readline())

    return client
