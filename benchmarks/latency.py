"""How long an agent keeps a dealer waiting: at its start, in a decision, and over a hand."""

import functools
import json
import os
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.champion import COMPETING, SEED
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
from offtree.agent.keys import key_from_text
from offtree.agent.roster import load_bot
from offtree.arena.dealer.referee import Referee, Terms
from offtree.game.dealing import Shuffler
from offtree.support.files import cache_folder

DECIDED_HANDS = 10_000
THINKING_HANDS = {"champion:harmonic": 60, "call": 20}  # by opponent
_ON_THE_FLOP = "MATCHSTATE:0:0:r300c/:AsKd|/Kh7c2d"


def _time_replies(
    ask: Callable[[str], str],
    other: Seat,
    hands: int,
    seed: int,
    tell: Callable[[str], None] | None = None,
) -> list[float]:
    """The seconds of each reply to `ask`. `tell` gets that seat's lines which need no reply."""
    game = other.bot.game
    other.warm_up()
    referee = Referee(Terms(game, ("a", "b"), hands), iter(Shuffler(game, seed)))
    times = []
    while not referee.over:
        line = referee.message(0)
        if referee.acting_seat == 0:
            began = time.perf_counter()
            reply = ask(line)
            times.append(time.perf_counter() - began)
        else:
            if tell:
                tell(line)
            reply = other.receive(referee.message(1))
        if referee.play(referee.judge(reply), 0):
            if tell:
                tell(referee.message(0))
            referee.next_hand()
    require(not referee.warnings, "the dealer mended an action")
    return times


def decision() -> None:
    """From the dealer's line to the reply's text, against random bets."""
    for name in ("hunl-1000-fcpa:soft", "champion:harmonic"):
        seat = Seat(load_bot(name))
        seat.warm_up()
        other = Seat(load_bot("random", seat.bot.game.name))
        times = _time_replies(seat.receive, other, DECIDED_HANDS, seed=1)
        require(not seat.fallbacks, "a decision failed")
        middle, late = 1000 * np.percentile(times, (50, 99))
        report(name, f"median {middle:.3f} ms, p99 {late:.3f} ms", "p99 under 1 ms")


class _Agent:
    """`offtree play` in a process of its own, with this process as its dealer."""

    def __init__(self, *arguments: object, **options: Any) -> None:
        with socket.create_server(("127.0.0.1", 0)) as listener:
            command = [*OFFTREE, "play", *map(str, (*arguments, *listener.getsockname())), "--json"]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            self._process = subprocess.Popen(command, **pipes, **options)
            self._connection = listener.accept()[0]
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._lines = self._connection.makefile("r")
        self._lines.readline()  # the version

    def tell(self, state: str) -> None:
        self._connection.sendall(f"{state}\r\n".encode())

    def ask(self, state: str) -> str:
        self.tell(state)
        reply = self._lines.readline().strip()
        require(reply.startswith(state), "the agent did not answer")
        return reply

    def leave(self) -> bytes:
        """Returns what it prints."""
        self._lines.close()
        self._connection.close()
        return self._process.communicate()[0]


def _seconds_to_start(bot: str, state: str = "", **options: Any) -> float:
    """Until the bot connects, or with a `state` until it has answered that."""
    began = time.perf_counter()
    agent = _Agent(bot, **options)
    if state:
        agent.ask(state)
    seconds = time.perf_counter() - began
    agent.leave()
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


def _checkouts() -> dict[str, Path]:
    earlier = peer_folder("EARLIER_OFFTREE")
    return {"this checkout": ROOT} | ({"the earlier checkout": earlier} if earlier else {})


def _from(checkout: Path, cache: str | Path) -> dict[str, Any]:
    """The options that make a process run that code."""
    variables = {"OFFTREE_CACHE": str(cache), "PYTHONPATH": str(checkout)}
    return {"cwd": checkout, "env": os.environ | variables}


def cold_start() -> None:
    """From an empty cache to the champion's first decision on the flop, at a dealer."""
    megabytes = {}

    def seconds_in(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            seconds = _seconds_to_start("champion", _ON_THE_FLOP, **_from(checkout, cache))
            megabytes[checkout] = sum(path.stat().st_size for path in Path(cache).rglob("*")) / 1e6
        return seconds

    checkouts = _checkouts()
    measures = (functools.partial(seconds_in, path) for path in checkouts.values())
    times = alternating_medians(*measures)
    for (name, path), seconds in zip(checkouts.items(), times, strict=True):
        report(name, f"{seconds:.0f} s, {megabytes[path]:.0f} MB")


def _think(bot: str, opponent: str, **options: Any) -> tuple[float, int]:
    """The seconds that its replies take in a hand, and the decisions that the clock cut short."""
    hands = THINKING_HANDS[opponent]
    other = Seat(load_bot(opponent, "hunl").seated(key_from_text("opponent")))
    agent = _Agent("--key", "bot", bot, **options)
    times = _time_replies(agent.ask, other, hands, SEED, agent.tell)
    summary = json.loads(agent.leave())
    require(not summary["fallbacks"], "a decision failed")
    return sum(times) / hands, sum(summary["cut_short"].values())


def think_time() -> None:
    """At a dealer with the default limits, on all cores. `call` takes most hands to the river."""
    checkouts = _checkouts()

    def seconds_in(checkout: Path, opponent: str) -> float:
        cache = cache_folder() if checkout == ROOT else cache_folder() / "earlier"
        return _think("champion", opponent, **_from(checkout, cache))[0]

    for opponent in THINKING_HANDS:
        measures = (functools.partial(seconds_in, path, opponent) for path in checkouts.values())
        times = alternating_medians(*measures)
        for name, seconds in zip(checkouts, times, strict=True):
            report(f"{name} against {opponent}", f"{seconds:.2f} s a hand")
        if len(times) > 1:
            report("over the earlier one's", f"{times[0] / times[1]:.2f}", "at most 2")
        seconds, cut = _think(COMPETING, opponent)
        report("effort=competition", f"{seconds:.1f} s a hand, {cut} cut short", "3.5 to 7 s")


BENCHMARKS = {
    "decision": decision,
    "start": start_up,
    "cold-start": cold_start,
    "think-time": think_time,
}
