"""The state of a solve, saved beside its strategy file so that the solve can go on."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from offtree.solver.files.container import Container, write_container
from offtree.solver.files.recipe import Recipe
from offtree.solver.files.strategy import Strategy, describe_recipe, stored_recipe
from offtree.support.backups import set_aside
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.overwriting import Kind, kind_of

_KIND = "checkpoint"
_VERSION_WITH_LEADERS = 2


class Effort(NamedTuple):
    iterations: int = 0
    seconds: float = 0.0  # of solving alone


class Checkpoint:
    """It also sees to it that neither file is lost to a solve that is shorter, or of another
    recipe: such a solve sets the earlier files aside before it replaces them."""

    def __init__(self, output: Path, recipe: Recipe) -> None:
        self.path = output.with_name(output.name + ".checkpoint")
        self._output, self.recipe = output, recipe
        self._is_ours = False  # whether this solve may replace the file without another look
        self._set_aside: list[Path] = []

    def require_no_unfinished_work(self) -> None:
        if self.path.exists() and not Container(self.path, _KIND).header.get("finished"):
            raise InputError(
                f"{self.path} holds an unfinished solve; add --resume to go on with it, "
                "or delete it to start again"
            )

    def save(self, effort: Effort, arrays: Mapping[str, Array], finished: bool) -> None:
        if not self._is_ours and self._outdoes(self.path, effort):
            self._set_aside += set_aside(self._output, [self._output, self.path], "solve")
        header = describe_recipe(self.recipe) | effort._asdict() | {"finished": finished}
        version = _VERSION_WITH_LEADERS if self.recipe.refine else 1
        write_container(self.path, _KIND, header, arrays, compress=False, version=version)
        self._is_ours = True

    def save_strategy(self, strategy: Strategy, effort: Effort) -> None:
        earlier = [self._output] if self._is_ours else [self._output, self.path]
        if any(self._outdoes(path, effort) for path in earlier):
            self._set_aside += set_aside(self._output, earlier, "solve")
        self._is_ours = True
        strategy.save(self._output)
        if self._set_aside and not any(self._outdoes(path, effort) for path in self._set_aside):
            for path in self._set_aside:
                path.unlink(missing_ok=True)
            log.info("this solve has overtaken the earlier one, which is no longer kept")

    def open(self) -> Container:
        """The saved solve, which must differ from this one in nothing but when it stops."""
        file = Container(self.path, _KIND)
        refined = self.recipe.refine in (None, stored_recipe(file).refine)
        if part := self._difference(file) or (not refined and "refine"):
            raise InputError(
                f"{self.path}: was made with another setting of {part}; give the same recipe "
                "and options, or choose another output"
            )
        self._is_ours = True
        return file

    def _difference(self, file: Container) -> str | None:
        saved, parts = stored_recipe(file), ("game", "scale", "bets", "cards", "method", "seed")
        return next((p for p in parts if getattr(saved, p) != getattr(self.recipe, p)), None)

    def _outdoes(self, path: Path, effort: Effort) -> bool:
        """Whether the file holds training that this solve, after this effort, does not."""
        if (kind := kind_of(path)) not in (Kind.STRATEGY, Kind.CHECKPOINT):
            return False
        try:
            file = Container(path, "strategy" if kind == Kind.STRATEGY else _KIND)
            record = file.field("training", dict) if kind == Kind.STRATEGY else file.header
            return bool(self._difference(file)) or record["iterations"] > effort.iterations
        except (InputError, KeyError, TypeError):  # a newer offtree may be able to read it
            return True


def restore(file: Container, arrays: Mapping[str, Array]) -> Effort:
    for name, array in arrays.items():
        array[:] = file.array(name, len(array))
    return Effort(file.field("iterations", int), file.field("seconds", float))
