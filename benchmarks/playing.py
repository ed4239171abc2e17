"""The agent and the dealer, beside the reference dealer and its example players."""

import functools
import os
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import (
    OFFTREE,
    ROOT,
    alternating_medians,
    peer_folder,
    report,
    require,
    run,
)
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.arena.dealer.referee import Referee, Terms
from offtree.game.dealing import Shuffler

HANDS = 10_000
_ON_THE_FLOP = "MATCHSTATE:0:0:r300c/:AsKd|/Kh7c2d"
GAME = ROOT / "match_configs/hunl-1000.game"


def _hands_a_second(dealer: Sequence[object], players: Sequence[Sequence[object]]) -> float:
    """Three processes. The time runs from the first hand in the log to the dealer's score."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(word) for word in (*dealer, "m", GAME, HANDS, 1, "A", "B", "-q")]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
            agents = [
                subprocess.Popen([*map(str, player), "127.0.0.1", port], stdout=subprocess.DEVNULL)
                for player, port in zip(players, process.stdout.readline().split(), strict=True)
            ]
            while "STATE" not in _start_of(Path(folder, "m.log")):
                time.sleep(0.005)
            began = time.perf_counter()
            process.stdout.readline()
            seconds = time.perf_counter() - began
            require("WARNING" not in process.stderr.read(), "the dealer mended an action")
        require(not any(agent.wait() for agent in agents), "an agent failed")
    return HANDS / seconds


def _start_of(path: Path) -> str:
    return path.read_text()[:1000] if path.exists() else ""


def over_tcp() -> None:
    bots, folder = ("random", "hunl-1000-fcpa:soft"), peer_folder("ACPC_SERVER")
    tables = [((*OFFTREE, "dealer"), (*OFFTREE, "play", "-q", "--game", GAME, bot)) for bot in bots]
    tables += [([folder / "dealer"], (folder / "example_player", GAME))] if folder else []
    rates = alternating_medians(
        *(functools.partial(_hands_a_second, dealer, [player] * 2) for dealer, player in tables)
    )
    for bot, rate in zip(bots, rates, strict=False):
        report(f"our dealer and two agents of {bot}", f"{rate:,.0f} hands a second")
        if folder:
            report("over the reference's", f"{rate / rates[-1]:.2f}", "1")
    if folder:
        report("the reference dealer and its random players", f"{rates[-1]:,.0f} hands a second")


def decision() -> None:
    """From the dealer's line to the reply's text, against random bets."""
    for name in ("hunl-1000-fcpa:soft", "champion:harmonic"):
        bot = load_bot(name)
        seats, times = [Seat(bot), Seat(load_bot("random", bot.game.name))], []
        for seat in seats:
            seat.warm_up()
        referee = Referee(Terms(bot.game, ("a", "b"), HANDS), iter(Shuffler(bot.game, 1)))
        while not referee.over:
            acting = referee.acting_seat
            line, began = referee.message(acting), time.perf_counter()
            reply = seats[acting].receive(line)
            times += [time.perf_counter() - began] * (acting == 0)
            if referee.play(referee.judge(reply), 0):
                referee.next_hand()
        require(not seats[0].fallbacks and not referee.warnings, "a decision failed")
        middle, late = 1000 * np.percentile(times, (50, 99))
        report(name, f"median {middle:.3f} ms, p99 {late:.3f} ms", "p99 under 1 ms")


def _seconds_to_start(bot: str, state: str = "", **options: Any) -> float:
    """Until the bot connects, or with a `state` until it has answered that."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        began = time.perf_counter()
        command = [*OFFTREE, "play", bot, *map(str, listener.getsockname())]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as agent:
            with listener.accept()[0] as connection, connection.makefile("r") as lines:
                if state:
                    lines.readline()  # the version
                    connection.sendall(f"{state}\r\n".encode())
                    require(lines.readline().startswith(state), f"{bot} did not answer")
                seconds = time.perf_counter() - began
            agent.kill()
    return seconds


def start_up() -> None:
    help_ = statistics.median(run(*OFFTREE, "--help").seconds for _ in range(5))
    report("--help", f"{help_:.2f} s", "0.3 s")
    for bot in ("hunl-1000-fcpa:soft", "champion"):
        seconds = statistics.median(_seconds_to_start(bot) for _ in range(3))
        report(f"play {bot}, until it connects", f"{seconds:.2f} s", "3 s")
    with tempfile.TemporaryDirectory() as folder:
        run("git", "clone", "--quiet", ROOT, f"{folder}/clone")
        fresh = os.environ | {"OFFTREE_CACHE": f"{folder}/cache"}
        first = run("make", "match", cwd=f"{folder}/clone", env=fresh, stderr=subprocess.DEVNULL)
    report("the first make match of a fresh clone", f"{first.seconds:.0f} s", "180 s")


def cold_start() -> None:
    """From an empty cache to the champion's first decision on the flop, at a dealer."""
    megabytes = {}

    def seconds_in(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            fresh = os.environ | {"OFFTREE_CACHE": cache, "PYTHONPATH": str(checkout)}
            seconds = _seconds_to_start("champion", _ON_THE_FLOP, cwd=checkout, env=fresh)
            megabytes[checkout] = sum(path.stat().st_size for path in Path(cache).rglob("*")) / 1e6
        return seconds

    checkouts = [ROOT, *filter(None, [peer_folder("EARLIER_OFFTREE")])]
    times = alternating_medians(*(functools.partial(seconds_in, path) for path in checkouts))
    for name, path, seconds in zip(("this", "the earlier"), checkouts, times, strict=False):
        report(f"{name} checkout", f"{seconds:.0f} s, {megabytes[path]:.0f} MB")


BENCHMARKS = {"tcp": over_tcp, "decision": decision, "start": start_up, "cold-start": cold_start}
