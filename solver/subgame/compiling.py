"""Compiles the solver's kernels on another core. numba uses only one in each process."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from offtree.game.definition import load_game
from offtree.game.history import opening
from offtree.solver.betting.tree import SEATS, EveryBet, grow_tree
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Subgame
from offtree.solver.subgame.traversal import run_passes
from offtree.support.errors import OfftreeError
from offtree.support.files import cache_folder
from offtree.support.kernels.jit import is_compiled
from offtree.support.threads import core_count


@contextmanager
def compiling_meanwhile() -> Iterator[None]:
    """For work that needs no solve. If the other process fails, this one compiles as usual."""
    helper = None
    if core_count() > 1 and not is_compiled(run_passes):
        with suppress(OSError, OfftreeError):
            cache_folder()  # without one, the code could not be handed over
            helper = _start_helper()
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _start_helper() -> subprocess.Popen[bytes]:
    """With -P it imports nothing from the current folder."""
    nowhere = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _compile() -> None:
    game = load_game("kuhn")
    ranges = np.ones((SEATS, len(game.deck)))
    tree = grow_tree(opening(game), EveryBet())
    Subgame(tree, RealCards(game, 0, (), ranges)).begin(ranges)


if __name__ == "__main__":
    _compile()
