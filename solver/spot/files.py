"""A solved spot as a file.

Its header has the spot's `keys`, its `figures`, `river`, and the `total_weight` of the average.
`chances` and counterfactual `values` cover the streets before the river, or a river alone. With
`river`, it adds `regrets`, `average` and `river_average`. All go by board, seat, action and hand.

The tree, the boards and the length of every array are rebuilt from the spot's keys.
"""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from offtree.solver.betting.tree import SEATS
from offtree.solver.files.container import MAGIC, Container, Pieces, write_container
from offtree.solver.spot.blocks import Blocks, Part
from offtree.solver.spot.config import MAX_ITERATIONS, read_spot
from offtree.solver.spot.solution import Figures, Solution
from offtree.support.errors import InputError
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress

_KIND = "spot"
_RIVER_AVERAGE = "river_average"  # it stands apart, since it may have 16 bits
_SINGLE = np.dtype("<f4")


def is_saved(path: Path) -> bool:
    """Whether a file is meant as a solved spot, and not as TOML."""
    if path.suffix.lower() == ".spot":
        return True
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # noqa: PTH113 - it never raises
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def save_spot(path: Path, blocks: Blocks, with_river: bool) -> None:
    check_river(blocks.solution, with_river)
    if with_river and not blocks.has_river:
        raise InputError("the river was left out of this solve, so it cannot be saved")
    layout = _Layout(blocks.solution)
    names = list(layout.arrays(with_river))
    header = {
        "keys": blocks.solution.spot.keys,
        "figures": blocks.figures._asdict(),
        "river": with_river,
        "total_weight": blocks.total_weight,
    }
    with progress("saving") as report:

        def pieces(name: str, part: Part, states: range) -> Pieces:
            river = name == _RIVER_AVERAGE
            dtype = blocks.block(part, states[0], 0).dtype if river else _SINGLE

            def parts() -> Iterator[Array]:
                for done, state in enumerate(states):
                    report((names.index(name) + done / len(states)) / len(names))
                    for seat in range(SEATS):
                        yield np.ascontiguousarray(blocks.block(part, state, seat), dtype)

            return Pieces(dtype, layout.length(states), parts())

        arrays = {name: pieces(name, *held) for name, held in layout.arrays(with_river).items()}
        # With the river, a reader maps the file and touches only the boards that it is asked about.
        write_container(path, _KIND, header, arrays, compress=not with_river)


def check_river(solution: Solution, with_river: bool) -> None:
    if not with_river and len(solution.subgame.cards.states) == 1:
        raise InputError("this spot starts on the river, so the river cannot be left out")


class SavedBlocks(Blocks):
    def __init__(self, path: Path, threads: int | None = None) -> None:
        self._file = file = Container(path, _KIND)
        self._threads = threads
        self._keys = file.field("keys", dict)
        self.figures = self._read_figures()
        self.has_river = file.field("river", bool)
        self.total_weight = file.field("total_weight", float)
        if not 0 < self.total_weight < math.inf:
            raise file.damaged("its header has no valid total_weight")
        self.solution = Solution(read_spot(self._keys, str(path)), threads)
        check_river(self.solution, self.has_river)
        self._layout = layout = _Layout(self.solution)
        self._arrays = [
            (part, states, file.array(name, layout.length(states)))
            for name, (part, states) in layout.arrays(self.has_river).items()
        ]

    def block(self, part: Part, state: int, seat: int) -> Array:
        for held, states, array in self._arrays:
            if held == part and state in states:
                block = self._layout.cut(array, states, state, seat)
                signed = part in (Part.VALUES, Part.REGRETS)
                if not np.isfinite(block).all() or not (signed or (block >= 0).all()):
                    raise self._file.damaged(f"its {part} have impossible numbers")
                return block
        return self._work_out_chances(state, seat)

    def aiming_at(self, targets: Mapping[str, Any]) -> Solution:
        """The same spot with another accuracy, or another limit on its iterations."""
        return Solution(read_spot(self._keys | dict(targets), "options"), self._threads)

    def restore(self, solution: Solution) -> None:
        """Has a solve of the same spot go on from here. It needs the river."""
        subgame = solution.subgame
        solution.begin()
        solution.seconds += self.figures.seconds
        subgame.count_as_done(self.figures.iterations)
        scale = subgame.total_weight / self.total_weight
        for state in range(len(subgame.cards.states)):
            for seat in range(SEATS):
                subgame.put_regrets(state, seat, self.block(Part.REGRETS, state, seat))
                subgame.put_average(state, seat, self.block(Part.AVERAGE, state, seat) * scale)

    def _read_figures(self) -> Figures:
        stored = self._file.field("figures", dict)
        for name, kind in Figures.__annotations__.items():
            if type(stored.get(name)) is not kind or not math.isfinite(stored[name]):
                raise self._file.damaged(f"its header has no valid {name}")
        if not 0 < stored["iterations"] <= MAX_ITERATIONS:
            raise self._file.damaged("its header has no valid iterations")
        return Figures(*(stored[name] for name in Figures._fields))


class _Layout:
    """An array holds the blocks of some states one after another, with OOP's before IP's."""

    def __init__(self, solution: Solution) -> None:
        states, tree = solution.subgame.cards.states, solution.tree
        self._columns = tree.width[tree.start.round + states["level"]]
        self._hands = states["count"]
        self._starts = np.concatenate([[0], (self._columns * self._hands).cumsum()])
        self._first_river = int(np.argmax(states["level"]))

    def arrays(self, with_river: bool) -> dict[str, tuple[Part, range]]:
        every = range(len(self._hands))
        earlier, river = every[: self._first_river], every[self._first_river :]
        with_values = earlier or river  # a spot that starts on the river has just one state
        arrays = {part.value: (part, with_values) for part in (Part.CHANCES, Part.VALUES)}
        if with_river:
            arrays[Part.REGRETS.value] = (Part.REGRETS, every)
            arrays[Part.AVERAGE.value] = (Part.AVERAGE, earlier)
            arrays[_RIVER_AVERAGE] = (Part.AVERAGE, river)
        return arrays

    def length(self, states: range) -> int:
        return int(self._starts[SEATS * states.stop] - self._starts[SEATS * states.start])

    def cut(self, array: Array, states: range, state: int, seat: int) -> Array:
        shape = (self._columns[state, seat], self._hands[state, seat])
        start = self._starts[SEATS * state + seat] - self._starts[SEATS * states.start]
        return array[start:][: math.prod(shape)].reshape(shape)
