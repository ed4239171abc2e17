"""Runs the benchmarks that are named, or else all but those that take long. Run nothing else
meanwhile.

A peer is skipped unless its variable is set:
  ACPC_SERVER   the folder with the reference dealer, built to listen on loopback
  POSTFLOP_SOLVER  a program that calls postflop-solver with 32-bit floats on one thread. It takes
                BOARD OOP IP POT STACK BETS RAISES PERCENT, always offers all-in, and prints JSON
                with seconds (set-up and iterations), memory_bytes and oop_ev. With a PERCENT
                of 0, it prints only memory_bytes_16, for its 16-bit mode
  EARLIER_OFFTREE  a checkout of an earlier commit, for cold-start and think-time
  DEEPSTACK_HANDS  the ACPC log of DeepStack's published match against professionals
  SLUMBOT_RUNS  slumbot2019's runs folder, with its tables built for holdem_params, hs_params
                (about 1,900 buckets a round), fcpa_params (a stack of 1,000) and ecfr_params
"""

import argparse
import pkgutil
import platform
from importlib import import_module

import benchmarks
from offtree.support.threads import core_count

# Each module of this folder lists its own.
_MODULES = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
BENCHMARKS = {
    name: benchmark
    for module in _MODULES
    if module != "__main__"
    for name, benchmark in getattr(import_module(f"benchmarks.{module}"), "BENCHMARKS", {}).items()
}
LONG = (
    "adapting",
    "boldness",
    "champion",
    "cold-start",
    "field",
    "judge",
    "limit",
    "review",
    "spot-deep",
    "think-time",
    "training",
    "trap",
)
QUICK = [name for name in BENCHMARKS if name not in LONG]

parser = argparse.ArgumentParser(
    "python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
)
parser.add_argument(
    "names", nargs="*", metavar="NAME", help=f"{', '.join(QUICK)}; and, long: {', '.join(LONG)}"
)

if __name__ == "__main__":
    names = parser.parse_args().names or QUICK
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    print(f"{platform.machine()}, {core_count()} cores, Python {platform.python_version()}")
    for name in names:
        print(f"\n{name}", flush=True)
        BENCHMARKS[name]()
