"""What the reference dealer was seen to do, and the clients that it was seen with.

To record it again, set ACPC_SERVER and run `python -m tests.arena.dealer.reference`.
"""

import asyncio
import functools
import hashlib
import json
import random
import re
import subprocess
import tempfile
from pathlib import Path

from offtree.game.definition import parse_game
from offtree.game.history import format_action
from offtree.game.rules import CALL, FOLD
from tests.arena.dealer.tables import NAMES, answering, join, referee_for
from tests.helpers import (
    DATA,
    awkward_action,
    game_named,
    mutated,
    random_definition,
    reference_program,
)

KINDS = ("greeting", "reply", "mutation")
OTHER_VERSION = "this server is currently using version 2.0.0"
RANDOM_GAME_HANDS = 150

_GREETING = "VERSION:2.0.0\r\n"
_ODD_GREETINGS = [
    *(before + _GREETING for before in ("", "# hi\r\n", ";\n", "\r\n", " ", "\xef\xbb\xbf", "\0")),
    *(f"VERSION:{v}\n" for v in ("2.0.0", "2.0.7", "2.1.0", "1.0.0", "3.0.0", "2.0", "2.0.", "")),
    *(f"VERSION:{v}\n" for v in ("2.0.0 bot", " 2. 0. 0", "02.00.0", "+2.-0.0", "4294967298.0.0")),
    *("version:2.0.0\n", "VERSION 2.0.0\n", "VERSION:2.0.0\r", "", _GREETING * 2),
    *(_GREETING + "# ready\r\n", _GREETING + "\r\n", "VERSION:2.0.0" + " " * 5000 + "\n"),
]
_ODD_ACTIONS = [
    *(
        "c",
        "C",
        "k",
        "f",
        "call",
        "check",
        "fold",
        "c ",
        " c",
        "c:f",
        "c300",
        "",
        "x",
        "\0c",
        "c\0",
    ),
    *(
        "r",
        "R900",
        "b900",
        "r 900",
        "r\t900",
        "r+900",
        "r0900",
        "r900.5",
        "r9e2",
        "r0x384",
        "r:900",
    ),
    *("raise 900", "r1", "r0", "r-5", "r99999", "r3000000000", "r4294968196", "r" + "9" * 30),
]
# S stands for the state.
_ODD_REPLIES = [
    *(f"S:{action}\r\n" for action in _ODD_ACTIONS),
    *("S:c\n", "S:c", "S:c\r", "S\r\n", "Sc\r\n", "S :c\r\n", "S/:c\r\n", "S::c\r\n", "c\r\n"),
    *(
        f"{before}S:c\r\n"
        for before in (" ", "\t", "\r", "\r\n", "# hm\r\n", ";\n", " # hm\n", "#")
    ),
    *("S:c\r\n\r\n", "S:c\r\nS:c\r\n", "S:c # hm\r\n", "thinking\r\nS:c\r\n"),
    *(f"#{'.' * length}\r\nS:c\r\n" for length in (4092, 4093, 4997)),
    *("#" * 5000 + "\r\nS:c\r\n", "S:c" + " " * 5000 + "\r\n", "#\n" * 10_001 + "S:c\r\n"),
]
_ODD_ECHOES = [
    *(str.lower, str.upper, lambda state: state[:11] + state[11:].lower()),
    *(lambda state, mark=mark: state.replace(mark, "") for mark in "/|"),
    *(lambda state, to=to: state.replace(":", to, 2) for to in (": ", ":0", ":+", ":1")),
    lambda state: state.replace("|", "|2c2c"),
    lambda state: state.replace(":0:", ":256:", 1),
    lambda state: re.sub(r"(?<=[0-9:])c(?=.*:)", "K/", state),
    lambda state: re.sub(r":(..)(..)\|", r":\2\1|", state),
]


@functools.cache
def recording(name):
    return [json.loads(line) for line in _file_of(name).read_text().splitlines()]


def odd_clients(kind):
    """Each sits at seat 1 and sends `sent`, which ends in its oddity. The others only call."""
    return [client for client in recording("odd-clients") if client["kind"] == kind]


def table_of(client):
    async def odd(reader, writer):
        writer.write(client["sent"].encode("latin-1"))
        writer.write_eof()
        await reader.read()

    game = game_named(client["game"])
    return [odd, *[answering(game, lambda state: "c")] * (game.players - 1)]


def sloppy_table(game):
    """Clients whose replies, some illegal, depend on the state alone; and the lines they see."""

    def answer(state):
        rng = random.Random(str(state))
        action = format_action(game, awkward_action(rng, state.history))
        return rng.choice([action] * 12 + ["f", "r1", "r100000", "?"])

    seen = [[] for _ in range(game.players)]
    return [answering(game, answer, own) for own in seen], seen


def digest_of(log, seen, warnings):
    """`log` is without its header."""
    parts = {"log": log, "messages": seen, "warnings": warnings}
    digests = {name: hashlib.sha256(repr(v).encode()).hexdigest()[:16] for name, v in parts.items()}
    return {"score": log[-1], **digests}


async def play_random_game(dealer, definition, seed, folder):
    """Returns the log, each seat's messages, the warnings and the exit status."""
    clients, seen = sloppy_table(parse_game(definition, "any"))
    warnings, status = await _run(dealer, definition, RANDOM_GAME_HANDS, seed, clients, folder)
    return (folder / "m.log").read_text().splitlines(), seen, warnings, status


async def record_random_games(folder):
    games, dealer = [], [reference_program("dealer")]
    for seed in range(30):
        definition = random_definition(random.Random(seed))
        log, seen, warnings, _ = await play_random_game(dealer, definition, seed, folder)
        games.append({"definition": definition, "outcome": digest_of(log[4:], seen, warnings)})
    return games


async def record_odd_clients(folder):
    clients, dealer = list(_make_odd_clients()), [reference_program("dealer"), "-T"]
    for client in clients:
        definition, table = game_named(client["game"]).definition(), table_of(client)
        client["warnings"], _ = await _run(dealer, definition, 100, client["seed"], table, folder)
        transactions = (folder / "m.tlog").read_text().splitlines()
        client["actions"] = " ".join(line.split()[0] for line in transactions)
        client["greeted"] = "version string" not in (folder / "err").read_text("latin-1")
    return clients


def _make_odd_clients():
    rng = random.Random(0)

    def client(kind, game, last_words, greeting=_GREETING):
        seed = rng.randrange(2**32)
        *earlier, (state, action) = _turns(game_named(game), seed, rng)
        sent = "".join([greeting, *(f"{s}:{a}\r\n" for s, a in earlier), last_words(state, action)])
        return {"kind": kind, "game": game, "seed": seed, "sent": sent}

    def damaged(state, action):
        return mutated(rng, f"{state}:{action}\r\n".encode()).decode("latin-1")

    for greeting in _ODD_GREETINGS:
        yield client("greeting", "hunl", lambda s, a: f"{s}:{a}\r\n", greeting)
    for reply in _ODD_REPLIES:
        yield client("reply", "hunl", lambda s, a, reply=reply: reply.replace("S", s))
    for action in ("r", "r20", "raise", "B", "f"):
        yield client("reply", "hulimit", lambda s, a, action=action: f"{s}:{action}\r\n")
    for echo in _ODD_ECHOES * 2:
        yield client("reply", "hunl", lambda s, a, echo=echo: f"{echo(s)}:{a}\r\n")
    for game in ("hunl", "hunl", "hulimit", "leduc-12", "nolimit-3p-uneven") * 40:
        yield client("mutation", game, damaged)


def _turns(game, seed, rng):
    """Seat 1's first few states and sound answers. They are from the hands in which `check` gives
    a bot the same position as a dealer does."""
    referee, turns = referee_for(game, 2 if game.players == 2 else 1, seed), []
    while not referee.over:
        action = CALL
        if referee.acting_seat == 0:
            action = awkward_action(rng, referee.history)
            action = CALL if action == FOLD else action
            turns.append((referee.message(0), format_action(game, action)))
        if referee.play(action, 0):
            referee.next_hand()
    return turns[: rng.randint(1, 5)]


async def _run(dealer, definition, hands, seed, clients, folder):
    (folder / "any.game").write_text(definition)
    command = [*dealer, "m", "any.game", str(hands), str(seed), *NAMES[: len(clients)], "-q"]
    with (
        (folder / "err").open("w") as err,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=err) as process,
    ):
        ports = map(int, process.stdout.readline().split())
        await asyncio.gather(*map(join, clients, ports), return_exceptions=True)
        process.stdout.read()
    said = (folder / "err").read_text("latin-1")
    # Its note that a round is full comes on top of the warning about the action.
    warning = rf"^(?:WARNING: (?!#actions)|ERROR: (?={OTHER_VERSION}))(.*)"
    return re.findall(warning, said, re.MULTILINE), process.returncode


def _file_of(name):
    return DATA / "reference" / f"{name}.jsonl"


if __name__ == "__main__":
    for name, record in {
        "odd-clients": record_odd_clients,
        "random-games": record_random_games,
    }.items():
        with tempfile.TemporaryDirectory() as scratch:
            rows = asyncio.run(record(Path(scratch)))
        _file_of(name).write_text("".join(f"{json.dumps(row)}\n" for row in rows))
