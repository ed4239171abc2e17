"""The state of a solve, saved beside its strategy file so that the solve can go on."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from offtree.solver.files.container import Container, write_container
from offtree.solver.files.recipe import Recipe
from offtree.solver.files.strategy import describe_recipe, stored_recipe
from offtree.support.errors import InputError
from offtree.support.kernels.arrays import Array

_KIND = "checkpoint"


class Effort(NamedTuple):
    iterations: int = 0
    seconds: float = 0.0  # of solving alone


class Checkpoint:
    def __init__(self, output: Path, recipe: Recipe) -> None:
        self.path = output.with_name(output.name + ".checkpoint")
        self._recipe = recipe

    def require_no_unfinished_work(self) -> None:
        if self.path.exists() and not Container(self.path, _KIND).header.get("finished"):
            raise InputError(
                f"{self.path} holds an unfinished solve; add --resume to go on with it, "
                "or delete it to start again"
            )

    def save(self, effort: Effort, arrays: Mapping[str, Array], finished: bool) -> None:
        header = describe_recipe(self._recipe) | effort._asdict() | {"finished": finished}
        write_container(self.path, _KIND, header, arrays, compress=False)

    def open(self) -> Container:
        """The saved solve, which must differ from this one in nothing but when it stops."""
        file = Container(self.path, _KIND)
        saved = stored_recipe(file)
        for part in ("game", "scale", "bets", "cards", "method", "seed"):
            if getattr(saved, part) != getattr(self._recipe, part):
                raise InputError(
                    f"{self.path}: was made with another setting of {part}; give the same recipe "
                    "and options, or choose another output"
                )
        return file


def restore(file: Container, arrays: Mapping[str, Array]) -> Effort:
    for name, array in arrays.items():
        array[:] = file.array(name, len(array))
    return Effort(file.field("iterations", int), file.field("seconds", float))
