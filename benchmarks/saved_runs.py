"""Long runs are saved as they go, so that a benchmark goes on where it stopped. Variables:
CHAMPION_RUNS       the folder for the runs; by default one in the cache, new for each version
CHAMPION_SCALE      multiplies every number of hands; a larger one adds to what is saved
CHAMPION_SCHEDULER  a Dask scheduler, for all but the matches on the clock
"""

import os
from pathlib import Path
from typing import Any

from benchmarks.measuring import offtree
from offtree.support.files import cache_folder, file_name
from offtree.support.version import code_version


def runs_folder() -> Path:
    folder = Path(os.environ.get("CHAMPION_RUNS") or cache_folder() / "runs" / code_version()[:12])
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def scaled(count: int) -> int:
    return max(2 * round(count * float(os.environ.get("CHAMPION_SCALE", "1")) / 2), 4)


def measure(
    name: str, *command: object, hands: int, seed: int, here: bool = False, **options: Any
) -> Any:
    scheduler = None if here else os.environ.get("CHAMPION_SCHEDULER")
    saved = ("--seed", seed, "--hands", scaled(hands), "--out", runs_folder() / file_name(name))
    return offtree(*command, *saved, *["--scheduler", scheduler] * bool(scheduler), **options).json
