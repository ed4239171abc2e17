"""What a recipe's table `[sizing]` asks of the search."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from offtree.solver.betting.bets import MAX_POTS, BetAbstraction
from offtree.solver.buckets.abstraction import PERCENTILE, RoundCards, read_cards
from offtree.solver.files.recipe import CFR, Recipe, read_recipe, recipe_for
from offtree.solver.methods.full_width import bucket_shape, card_shape
from offtree.solver.sizing.windows import PRECISION, Window
from offtree.solver.training.plan import Plan, plan_solve
from offtree.support.errors import InputError, quoted
from offtree.support.files import find_file, shipped_folder
from offtree.support.settings import Settings

KEYS = (
    "window",
    "slide",
    "at_minimum",
    "runs",
    "refinements",
    "iterations",
    "bound_iterations",
    "cards",
)
REMOVE, HOLD = ("remove", "hold")
MAX_RUNS = 1000
MAX_ITERATIONS = 10**8
MODEL_BUCKETS = 5


@dataclass(frozen=True)
class Sizing:
    recipe: Recipe
    game_file: Path
    cards: tuple[RoundCards, ...]  # of the model on which the search runs
    window: Window
    slide: bool
    hold: bool
    runs: int
    refinements: int  # more runs, each from the best so far and with narrower windows
    iterations: int
    bound_iterations: int

    def plan(self, bets: BetAbstraction) -> Plan:
        plan = plan_solve(replace(self.recipe, bets=bets, cards=self.cards, method=CFR))
        plan.require_room()
        return plan

    def identity(self) -> dict[str, Any]:
        """All that a run's result depends on."""
        model = replace(self.recipe, cards=self.cards).abstraction_settings()
        how = [*self.window, self.slide, self.hold, self.iterations, self.bound_iterations]
        return {"game": self.recipe.game.definition(), "model": model, "search": how}

    def game_from(self, folder: Path) -> str:
        """How a recipe in that folder names the game."""
        if self.game_file.parent == shipped_folder("match_configs"):
            return self.game_file.stem
        return os.path.relpath(self.game_file.resolve(), folder.resolve())


def load_sizing(name: str | Path, options: Mapping[str, Any]) -> Sizing:
    """`options` replace the keys of `[sizing]`."""
    game, settings = read_recipe(name, {})
    recipe, where = recipe_for(game, settings), f"{settings.where}, [sizing]"
    if not game.no_limit or not max(game.blinds):
        raise settings.error(f"{game.name} has no sizes to find; that takes no-limit and a blind")
    if recipe.bets.sequences:
        raise settings.error("it has found sizes already; start from a recipe without [sequences]")
    written = Settings(settings.get("sizing", {}), KEYS, where)
    given = {key: value for key, value in options.items() if value is not None}
    table = Settings({key: written.get(key) for key in KEYS if key in written} | given, KEYS, where)
    small = card_shape(game).sweep_bytes(recipe.grow_tree()) is not None
    cards = read_cards(table, game) if "cards" in table else recipe.cards
    if not small and "cards" not in table and bucket_shape(game, cards) is None:
        cards = tuple(RoundCards(PERCENTILE, MODEL_BUCKETS, n > 0) for n in range(game.rounds))

    def count(key: str, most: int, default: int) -> int:
        return table.integer(key, 1, most) if key in table else default

    folder = (find_file(str(name), "strategies", ".toml") or Path(name)).parent
    slide = table.flag("slide", True)
    refines = slide and "refinements" in table
    return Sizing(
        recipe=recipe,
        game_file=find_file(settings.text("game"), "match_configs", ".game", folder) or Path(),
        cards=cards,
        window=_read_window(table),
        slide=slide,
        hold=table.choice("at_minimum", (REMOVE, HOLD), REMOVE) == HOLD,
        runs=count("runs", MAX_RUNS, 10) if slide else 1,
        refinements=table.integer("refinements", 0, MAX_RUNS) if refines else 0,
        iterations=count("iterations", MAX_ITERATIONS, 4000 if small else 400),
        bound_iterations=count("bound_iterations", MAX_ITERATIONS, 4000 if small else 400),
    )


def _read_window(table: Settings) -> Window:
    ends = table.items("window") if "window" in table else [0.8, 1]
    numbers = len(ends) == 2 and all(type(end) in (int, float) for end in ends)
    if not (numbers and 1 / PRECISION <= ends[0] < ends[1] <= MAX_POTS):
        raise InputError(
            f"{table.where}: window must be two pot fractions from 0.001 to {MAX_POTS}, the lower "
            f"first, such as [0.8, 1]; not {quoted(ends)}"
        )
    return Window(*map(float, ends))
