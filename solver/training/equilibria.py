"""The equilibrium of a standard betting abstraction for any game: shipped, cached, or solved."""

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from offtree.game.definition import Game
from offtree.solver.files.container import Container
from offtree.solver.files.recipe import MCCFR, load_recipe
from offtree.solver.files.strategy import SUFFIX, Strategy, load_strategy, stored_recipe
from offtree.solver.training.plan import plan_solve
from offtree.solver.training.run import train
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.files import cache_folder, cached_copies, shipped_files

SAMPLED_ITERATIONS = 50_000_000


def equilibrium(game: Game, bets: str) -> Strategy:
    return load_strategy(equilibrium_path(game, bets))


@functools.lru_cache(maxsize=16)
def equilibrium_path(game: Game, bets: str) -> Path:
    for name, path in shipped_files("strategies", SUFFIX).items():
        if name.endswith(f"-{bets}") and stored_recipe(Container(path, "strategy")).game == game:
            return path
    return cached_strategy(game, bets, functools.partial(_solve, game, bets))


def cached_strategy(game: Game, name: str, write: Callable[[Path], None]) -> Path:
    """The file in the cache, which `write` makes where it is missing or damaged."""
    digest = hashlib.blake2b(game.definition().encode(), digest_size=8).hexdigest()
    in_cache = f"strategies/{name}-{digest}{SUFFIX}"
    if whole := _whole_copy(in_cache):
        return whole
    path = cache_folder() / in_cache
    path.parent.mkdir(exist_ok=True)
    with FileLock(f"{path}.wait"):
        if not _whole_copy(in_cache):  # another process may have been quicker
            if path.exists():
                log.warning("solving again, as the saved strategy is damaged", file=str(path))
                path.unlink()
            write(path)
    return path


def _whole_copy(in_cache: str) -> Path | None:
    for path in cached_copies(in_cache):
        with suppress(InputError):
            return Container(path, "strategy").path
    return None


def _solve(game: Game, bets: str, path: Path) -> None:
    log.info(f"solving {game.name} with the bets {bets}, which happens once; it is kept in {path}")
    options = {"game": game, "bets": bets}
    plan = plan_solve(load_recipe(None, options))
    if plan.recipe.method == MCCFR:
        plan = plan_solve(load_recipe(None, options | {"iterations": SAMPLED_ITERATIONS}))
    checkpoint = path.with_name(f"{path.name}.checkpoint")
    try:
        train(plan, path, resume=checkpoint.exists())
    except InputError:  # a damaged checkpoint must not block every later attempt
        checkpoint.unlink(missing_ok=True)
        raise
    checkpoint.unlink(missing_ok=True)
