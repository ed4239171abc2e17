import asyncio
import random
import socket
import subprocess
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from offtree.arena.dealer.connection import LOOPBACK, listen
from offtree.arena.dealer.dealer import Dealer
from offtree.arena.dealer.fast_path import FastPath
from offtree.arena.dealer.records import open_files
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.game.dealing import Shuffler
from offtree.game.definition import parse_game
from offtree.game.history import format_action
from offtree.game.logtext import TimeLimits, format_score, parse_hand
from offtree.game.protocol import parse_state
from offtree.game.rules import CALL
from offtree.support.errors import InputError
from tests.helpers import (
    DATA,
    LOGS,
    awkward_action,
    game_named,
    random_definition,
    reference_program,
    start,
)

NAMES = ["Alice", "Bob", "Carol", *"DEFGHIJ"]


def referee_for(game, hands=10, seed=7, warnings=None, **terms):
    terms = Terms(game, NAMES[: game.players], hands, **terms)
    return Referee(
        terms, iter(Shuffler(game, seed)), (warnings if warnings is not None else []).append
    )


async def deal(
    referee, clients, log=None, transactions=None, append=False, trace=None, start_seconds=None
):
    listeners = [listen(LOOPBACK, 0) for _ in referee.terms.names]

    async def connect(client, port):
        reader, writer = await asyncio.open_connection(LOOPBACK, port)
        try:
            await client(reader, writer)
        finally:
            writer.close()

    ports = [listener.getsockname()[1] for listener in listeners]
    tasks = [asyncio.create_task(connect(*pair)) for pair in zip(clients, ports, strict=False)]
    try:
        with open_files(log, transactions, append) as files:
            files.replay(referee)
            fast_path = None if trace or transactions else FastPath.of(referee, files.line)
            await Dealer(referee, files, trace, fast_path).run(listeners, start_seconds)
    finally:
        for listener in listeners:
            listener.close()
        await asyncio.gather(*tasks, return_exceptions=True)


def answering(game, answer, seen=None):
    """A client that sends `answer(state)` in its turn, and leaves when that is None."""

    async def client(reader, writer):
        writer.write(b"VERSION:2.0.0\n")
        async for line in reader:
            if seen is not None:
                seen.append(line)
            state = parse_state(game, line.decode())
            if state.my_turn:
                if (action := answer(state)) is None:
                    return
                writer.write(f"{state}:{action}\r\n".encode())

    return client


def as_logged(game, lines):
    hands = [parse_hand(game, line) for line in lines if line.startswith("STATE")]
    return lambda s: format_action(game, hands[s.hand_id].history.actions[len(s.history.actions)])


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
async def test_it_writes_the_reference_log(path, tmp_path):
    lines, game = path.read_text().splitlines(), game_named(path.stem)
    referee = referee_for(game, 300, int(lines[0].split()[-1]))
    await deal(referee, [answering(game, as_logged(game, lines))] * game.players, tmp_path / "log")
    assert (tmp_path / "log").read_text().splitlines() == lines[4:-1]
    assert format_score(referee.totals, referee.terms.names) == lines[-1]


@pytest.mark.parametrize("name", ["hunl", "nolimit-3p-uneven"])
async def test_it_sends_the_reference_messages(name):
    game, lines = game_named(name), (DATA / f"transcripts/{name}.txt").read_text().splitlines()
    replies = dict(line.split()[2].rsplit(":", 1) for line in lines if line.startswith("FROM"))
    seen, trace = [[] for _ in range(game.players)], []
    clients = [answering(game, lambda state: replies[str(state)], own) for own in seen]
    await deal(referee_for(game, 25), clients, trace=trace.append)
    assert [" ".join(line.split()[:2] + line.split()[4:]) for line in trace[1:-1]] == lines
    for seat, own in enumerate(seen, 1):
        assert own == [
            f"{line.split()[2]}\r\n".encode() for line in lines if line.startswith(f"TO {seat}")
        ]


@pytest.mark.parametrize("name", ["hunl", "hulimit", "leduc-12"])
async def test_the_fast_path_sends_and_logs_the_same(name, tmp_path):
    """Now and then a reply is late, illegal or oddly written, so that it steps aside."""
    game = game_named(name)

    def answer(state):
        rng = random.Random(str(state))
        text = format_action(game, awkward_action(rng, state.history))
        if rng.random() < 0.01:
            time.sleep(0.06)
        return rng.choice([text.upper(), "r1", "f", "x", f"{text}\r\n#"] + [text] * 40)

    results = []
    for trace in (None, [].append):
        seen, warnings = ([], []), []
        referee, clients = (
            referee_for(game, 150, warnings=warnings),
            map(partial(answering, game, answer), seen),
        )
        await deal(referee, clients, tmp_path / "log", trace=trace)
        results.append((seen, warnings, referee.totals, (tmp_path / "log").read_text()))
    assert results[0] == results[1]


ASKED = "MATCHSTATE:1:0::|Td4d"


@pytest.mark.parametrize(
    ("reply", "action", "warning"),
    [
        (f"{ASKED}:K", CALL, None),
        (f"{ASKED}:B300", 300, None),
        ("MATCHSTATE:1:00::|td4d:r300", 300, None),
        (f"{ASKED}:r150", 200, "raise of 150 increased to 200"),
        (f"{ASKED}:r-5", 200, "increased to 200"),
        (f"{ASKED}:r99999", 20000, "raise of 99999 decreased to 20000"),
        (f"{ASKED}:r", CALL, "bad action format in response, changed to call"),
        (f"{ASKED}:x", CALL, "bad action format"),
        (ASKED, CALL, "bad action format"),
        ("MATCHSTATE:1:1::|Td4d:c", None, "ignoring un-requested response"),
        ("MATCHSTATE:1:0::|AsAh:c", None, "un-requested"),
        ("c", None, "bad state format in response"),
    ],
)
def test_bad_replies_are_mended_or_skipped(reply, action, warning):
    warnings = []
    assert referee_for(game_named("hunl"), warnings=warnings).judge(reply) == action
    assert [warning in text for text in warnings] == [True] * (warning is not None)


def test_a_fold_with_nothing_to_call_is_a_call():
    warnings = []
    referee = referee_for(game_named("kuhn"), warnings=warnings)
    assert referee.judge(referee.message(0) + ":f") == CALL
    assert warnings == ["invalid action, changed to call"]


@pytest.mark.parametrize(
    ("limits", "allowed"),
    [(TimeLimits(response=900), 0), (TimeLimits(hand=2500), 4), (TimeLimits(per_hand=550), 10)],
)
def test_each_time_limit(limits, allowed):
    referee = referee_for(game_named("hunl"), limits=limits)
    for _ in range(allowed):
        if referee.play(CALL, seconds=1):
            referee.next_hand()
    with pytest.raises(SeatFailedError, match="ran out of time"):
        referee.play(CALL, seconds=1)


def sending(data, then_wait=True):
    async def client(reader, writer):
        writer.write(data)
        await (reader.read() if then_wait else reader.readline())

    return client


@pytest.mark.parametrize(
    ("clients", "message"),
    [
        ([], "seat 1 did not connect"),
        ([sending(b"VERSION:2.0.0\n")], "seat 2 did not connect"),
        ([sending(b"GET / HTTP/1.1\n")] * 2, "seat 1 sent 'GET / HTTP/1.1' in place of VERSION"),
        ([sending(b"VERSION:2.0.0\n# thinking\n")] * 2, "seat 2 ran out of time"),
        ([sending(b"VERSION:2.0.0\n", then_wait=False)] * 2, "seat 2 closed its connection"),
        ([sending(b"VERSION:2.0.0\n" + b"x" * 9000)] * 2, "seat 2 sent a line of more than 4,096"),
    ],
)
async def test_a_player_that_fails_ends_the_match(clients, message):
    referee = referee_for(game_named("hunl"), limits=TimeLimits(response=500))
    with pytest.raises(SeatFailedError, match=message):
        await deal(referee, clients, start_seconds=0.5)


@pytest.mark.parametrize("lost", [0, 1, 30, 200])
async def test_an_interrupted_match_goes_on_to_the_same_log(lost, tmp_path):
    """`lost` bytes of the log never reached the disk, and the transactions end in mid-line."""
    game, lines = game_named("hunl"), (DATA / "logs/hunl.log").read_text().splitlines()
    answer, log, transactions = as_logged(game, lines), tmp_path / "m.log", tmp_path / "m.tlog"
    leaving = answering(
        game, lambda s: None if s.hand_id == 101 and s.history.actions else answer(s)
    )
    with pytest.raises(SeatFailedError):
        await deal(referee_for(game, 300, 12), [leaving] * 2, log, transactions)
    log.write_bytes(log.read_bytes()[: -lost or None])
    transactions.write_bytes(transactions.read_bytes() + b"r20")
    with pytest.raises(InputError, match="same game, seed"):
        await deal(referee_for(game, 300, 13), [], log, transactions, append=True)
    referee = referee_for(game, 300, 12)
    await deal(referee, [answering(game, answer)] * 2, log, transactions, append=True)
    assert log.read_text().splitlines() == lines[4:-1]
    assert format_score(referee.totals, NAMES[:2]) == lines[-1]


def test_the_command_with_one_agent_at_both_seats(cli):
    with start(
        "dealer", "m", "leduc", 50, 3, "A", "-q", "B", "-f", "-T", "--t_hand", 90000
    ) as dealer:
        result = cli.json(
            "play", "random", "localhost", *dealer.stdout.readline().split(), "--game", "leduc"
        )
        out, err = dealer.communicate()
    lines = Path("m.log").read_text().splitlines()
    assert (dealer.returncode, result["hands"], result["chips"]) == (0, 100, 0)
    assert lines[:4] == [
        "# name/game/hands/seed m leduc 50 3",
        "#--t_response 600000",
        "#--t_hand 90000",
        "#--t_per_hand 7000",
    ]
    assert err.splitlines() == [*lines[:4], lines[-1]]
    assert out.splitlines() == lines[-1:]
    assert sum(line.endswith(":A|B") for line in lines) == 51
    assert Path("m.tlog").read_text().splitlines()[-1].split()[1] == "49"


def test_a_port_in_use_leaves_the_old_log(cli):
    Path("m.log").write_text("an earlier match")
    with listen(LOOPBACK, 0) as taken:
        port = taken.getsockname()[1]
        line = cli.refusal("dealer", "m", "kuhn", 1, 1, "A", "B", "-p", port, status=1)
    assert line.startswith(f"ERROR: cannot listen on 127.0.0.1:{port}: Address already in use")
    assert Path("m.log").read_text() == "an earlier match"


def sloppy_player(game, port, seen):
    """Its replies, some of them illegal, depend on the state alone."""
    with (
        socket.create_connection((LOOPBACK, port)) as connection,
        connection.makefile("rb") as lines,
    ):
        connection.sendall(b"VERSION:2.0.0\n")
        for line in lines:
            seen.append(line)
            state, rng = parse_state(game, line.decode()), random.Random(line)
            if state.my_turn:
                action = format_action(game, awkward_action(rng, state.history))
                action = rng.choice([action] * 12 + ["f", "r1", "r100000", "?"])
                connection.sendall(f"{state}:{action}\r\n".encode())


@pytest.mark.parametrize("seed", range(30))
def test_it_matches_the_running_reference_on_a_random_game(seed, tmp_path):
    text = random_definition(random.Random(seed))
    game, outcomes = parse_game(text, "any"), []
    (tmp_path / "any.game").write_text(text)
    arguments = ["m", "any.game", "150", str(seed), *NAMES[: game.players], "-q"]
    with (tmp_path / "err").open("w+") as err:
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": err}
        for launch in (
            lambda: subprocess.Popen(
                [reference_program("dealer"), *arguments], text=True, **options
            ),
            lambda: start("dealer", *arguments, **options),
        ):
            with launch() as dealer:
                ports = {int(port): [] for port in dealer.stdout.readline().split()}
                players = [
                    threading.Thread(target=sloppy_player, args=(game, *p)) for p in ports.items()
                ]
                for player in players:
                    player.start()
                for player in players:
                    player.join()
                dealer.stdout.read()
            outcomes.append(
                ((tmp_path / "m.log").read_text(), list(ports.values()), dealer.returncode)
            )
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0].count("STATE") == 150
