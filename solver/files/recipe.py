"""A recipe: the game, the abstractions and the training that make one strategy."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offtree.game.dealing import MAX_SEED
from offtree.game.definition import MAX_CHIPS, Game, load_game
from offtree.game.history import opening
from offtree.solver.betting.bets import BetAbstraction, read_bets
from offtree.solver.betting.tree import Tree, grow_tree
from offtree.solver.buckets.abstraction import RoundCards, read_cards
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.files import find_file, shipped_files
from offtree.support.settings import Settings

AUTO, CFR, MCCFR, LP = METHODS = ("auto", "cfr", "mccfr", "lp")
MAX_ITERATIONS = 10**15
KEYS = (
    "game",
    "bets",
    "max_bets",
    "sequences",
    "scale",
    "cards",
    "refine",
    "method",
    "seed",
    "prune",
    "iterations",
    "seconds",
    "exploitability",
)


@dataclass(frozen=True)
class Recipe:
    """Training stops at whichever of `iterations`, `seconds` and `exploitability` comes first."""

    game: Game
    bets: BetAbstraction
    cards: tuple[RoundCards, ...]
    method: str = AUTO
    seed: int = 0
    iterations: int | None = None
    seconds: float | None = None
    exploitability: float | None = None
    prune: bool = False
    scale: int = 1  # the tree is grown with each chip broken into this many
    refine: bool | None = None  # None: as the checkpoint did, or else wherever it can help

    def grow_tree(self) -> Tree:
        return grow_tree(opening(self.game.scaled(self.scale)), self.bets)

    def abstraction_settings(self) -> dict[str, Any]:
        scale = {"scale": self.scale} if self.scale > 1 else {}
        cards = {"cards": [stage.to_settings() for stage in self.cards]}
        return scale | cards | self.bets.to_settings()

    def to_settings(self) -> dict[str, Any]:
        """All but the game and `refine`, in the form that `recipe_for` reads."""
        training = {key: getattr(self, key) for key in KEYS[KEYS.index("method") :]}
        given = {key: value for key, value in training.items() if value is not None}
        return self.abstraction_settings() | given


def load_recipe(name: str | Path | None, options: Mapping[str, Any]) -> Recipe:
    """Reads a recipe file or a shipped recipe, if one is named. `options` replace its keys."""
    return recipe_for(*read_recipe(name, options))


def read_recipe(name: str | Path | None, options: Mapping[str, Any]) -> tuple[Game, Settings]:
    """The settings include the table `sizing`, which only the search for sizes reads."""
    given = {key: value for key, value in options.items() if value is not None}
    keys = (*KEYS, "sizing")
    if name is None:
        if "game" not in given:
            raise InputError("name a recipe, or a game with --game")
        return _as_game(given["game"]), Settings(given, keys, "options")
    path = find_file(str(name), "strategies", ".toml")
    if path is None:
        mend = suggest(Path(name).stem, shipped_files("strategies", ".toml"))
        raise InputError(f"{quoted(name)} is neither a file nor a shipped recipe; {mend}")
    written = Settings.read(path, keys)
    game = _as_game(given["game"]) if "game" in given else game_named_in(written, path.parent)
    merged = {key: written.get(key) for key in keys if key in written} | given
    return game, Settings(merged, keys, f"{path}{' or its options' if given else ''}")


def game_named_in(settings: Settings, folder: Path) -> Game:
    name = settings.text("game")
    try:
        return load_game(name, folder)
    except InputError as error:
        raise settings.error(f"game: {error}") from None


def _as_game(game: Game | str | Path) -> Game:
    return game if isinstance(game, Game) else load_game(game)


def recipe_for(game: Game, settings: Settings) -> Recipe:
    game.require_two_players("the solver")

    def positive(key: str) -> float | None:
        return settings.positive(key) if key in settings else None

    finest = MAX_CHIPS // max(game.stacks) if game.no_limit else 1
    limited = "iterations" in settings
    return Recipe(
        game=game,
        bets=read_bets(settings, game),
        cards=read_cards(settings, game),
        method=settings.choice("method", METHODS, AUTO),
        seed=settings.integer("seed", 0, MAX_SEED) if "seed" in settings else 0,
        iterations=settings.integer("iterations", 1, MAX_ITERATIONS) if limited else None,
        seconds=positive("seconds"),
        exploitability=positive("exploitability"),
        prune=settings.flag("prune", False),
        refine=settings.flag("refine", True) if "refine" in settings else None,
        scale=settings.integer("scale", 1, finest) if "scale" in settings else 1,
    )
