import asyncio
import math
import random

import pytest

from offtree.arena.dealer.referee import SeatFailedError
from offtree.game.definition import parse_game
from offtree.game.logtext import TimeLimits, format_score
from tests.arena.dealer import reference
from tests.arena.dealer.tables import answering, as_logged, deal, referee_for, sending
from tests.helpers import (
    DATA,
    LOGS,
    OFFTREE,
    game_named,
    random_definition,
    reference_program,
)


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
async def test_it_writes_the_reference_log(path, tmp_path):
    lines, game = path.read_text().splitlines(), game_named(path.stem)
    referee = referee_for(game, 300, int(lines[0].split()[-1]))
    await deal(referee, [answering(game, as_logged(game, lines))] * game.players, tmp_path / "log")
    assert (tmp_path / "log").read_text().splitlines() == lines[4:-1]
    assert format_score(referee.totals, referee.terms.names) == lines[-1]


@pytest.mark.parametrize("name", ["hunl", "hunl-1000", "nolimit-3p-uneven"])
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


@pytest.mark.parametrize(
    ("clients", "message"),
    [
        ([], "seat 1 did not connect"),
        ([sending(b"VERSION:2.0.0\n")], "seat 2 did not connect"),
        ([sending(b"GET / HTTP/1.1\n")] * 2, "seat 1 sent 'GET / HTTP/1.1' in place of VERSION"),
        ([sending(b"VERSION:2.0.0\n# thinking\n")] * 2, "seat 2 ran out of time"),
        ([sending(b"VERSION:2.0.0\n", then_wait=False)] * 2, "seat 2 closed its connection"),
        ([sending(b"VERSION:2.0.0\n" + b"x" * 9000)] * 2, "seat 2 ran out of time"),
        ([sending(b"# hello\nVERSION:2.0.0\n")] * 2, "seat 1 sent '# hello' in place of VERSION"),
    ],
)
async def test_a_player_that_fails_ends_the_match(clients, message):
    referee = referee_for(game_named("hunl"), limits=TimeLimits(response=500))
    with pytest.raises(SeatFailedError, match=message):
        await deal(referee, clients, start_seconds=0.5)


async def test_a_greeting_may_come_later_than_every_limit():
    heard = []

    async def late(reader, writer):
        await asyncio.sleep(0.6)
        writer.write(b"VERSION:2.0.0\n")
        heard.append(await reader.readline())

    referee = referee_for(game_named("hunl"), limits=TimeLimits(response=1, start=1))
    with pytest.raises(SeatFailedError):
        await deal(referee, [late] * 2, start_seconds=0.5)
    assert sorted(line[:15] for line in heard) == [b"MATCHSTATE:0:0:", b"MATCHSTATE:1:0:"]


async def test_the_wait_is_counted_again_for_each_ignored_line():
    """A tenth of a second, a thousand times over, is past the limit of a minute."""

    async def dawdler(reader, writer):
        writer.write(b"VERSION:2.0.0\n")
        state = (await reader.readline()).strip()
        await asyncio.sleep(0.1)
        writer.write(b"\n" * 1000 + state + b":f\n")
        await reader.read()

    referee = referee_for(game_named("hunl"), 1, limits=TimeLimits(hand=60_000, per_hand=10**6))
    with pytest.raises(SeatFailedError, match="seat 2 ran out of time"):
        await deal(referee, [dawdler] * 2, trace=[].append)


@pytest.mark.parametrize("kind", reference.KINDS)
async def test_it_treats_odd_clients_as_the_reference_does(kind, tmp_path):
    for client in reference.odd_clients(kind):
        game, warnings, tlog = game_named(client["game"]), [], tmp_path / "tlog"
        referee = referee_for(game, 100, client["seed"], warnings, stray_lines=math.inf)
        with pytest.raises(SeatFailedError):
            await deal(referee, reference.table_of(client), transactions=tlog)
        actions = " ".join(line.split()[0] for line in tlog.read_text().splitlines())
        warnings = [reference.OTHER_VERSION if "speaks" in text else text for text in warnings]
        assert (actions, warnings) == (client["actions"], client["warnings"]), client


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=[pytest.mark.slow] * (seed not in (1, 2))) for seed in range(30)],
)
async def test_it_matches_the_recorded_reference_on_a_random_game(seed, tmp_path):
    recorded, warnings = reference.recording("random-games")[seed], []
    game = parse_game(recorded["definition"], "any")
    referee = referee_for(game, reference.RANDOM_GAME_HANDS, seed, warnings)
    clients, seen = reference.sloppy_table(game)
    await deal(referee, clients, tmp_path / "log")
    score = format_score(referee.totals, referee.terms.names)
    hands = (tmp_path / "log").read_text().splitlines()
    assert len(hands) == 150
    assert reference.digest_of([*hands, score], seen, warnings) == recorded["outcome"]


@pytest.mark.parametrize("seed", range(30))
async def test_the_command_matches_the_running_reference_on_a_random_game(seed, tmp_path):
    text = random_definition(random.Random(seed))
    theirs, ours = [
        await reference.play_random_game(command, text, seed, tmp_path)
        for command in ([reference_program("dealer")], [*OFFTREE, "dealer"])
    ]
    assert ours == theirs
    assert sum(line.startswith("STATE") for line in ours[0]) == 150


@pytest.mark.timeout(900)
async def test_the_recordings_are_those_of_the_running_reference(tmp_path):
    assert await reference.record_odd_clients(tmp_path) == reference.recording("odd-clients")
    assert await reference.record_random_games(tmp_path) == reference.recording("random-games")
