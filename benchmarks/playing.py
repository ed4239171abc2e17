"""The agent and the dealer, beside the reference dealer and its example players."""

import functools
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import (
    OFFTREE,
    ROOT,
    alternating_medians,
    peer_folder,
    report,
    require,
)

HANDS = 10_000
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


BENCHMARKS = {"tcp": over_tcp}
