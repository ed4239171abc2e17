"""The options that save a measurement, and spread it over machines."""

from argparse import ArgumentParser
from pathlib import Path


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--out",
        type=Path,
        metavar="DIR",
        help="save each finished deal there; the same command then goes on where it stopped, and "
        "a larger --hands adds to it",
    )
    add("--scheduler", metavar="ADDRESS", help="play on this Dask cluster")


def with_advice(stopped: BaseException, out: Path | None) -> BaseException:
    if out is not None:
        stopped.args = (f"{str(stopped) or 'stopped'}; to go on, run the same command",)
    return stopped
