"""Makes the bots that users name."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from offtree.agent.adapt.bot import Adapter
from offtree.agent.adapt.sizes import QUICK
from offtree.agent.bot import Bot
from offtree.agent.bots.human import Human
from offtree.agent.bots.prober import Prober
from offtree.agent.bots.program import AnyBot, Program, find_program
from offtree.agent.bots.python_bot import load_python_bot
from offtree.agent.compiled.builtin import (
    BASELINES,
    BuiltinBot,
    baseline,
    exploiter,
    strategy_player,
)
from offtree.agent.names import (
    COMPETITION_EFFORT,
    DEFAULT_TRANSLATION,
    RESOLVE,
    SEARCH,
    SEARCHING,
    SOLVING,
    BotName,
    CommandName,
    KnownName,
    PythonName,
    StrategyName,
    for_game,
    is_exploiter,
    parse_bot_name,
    plays_a_strategy,
)
from offtree.agent.registry import REGISTERED
from offtree.agent.search.bot import Searcher
from offtree.agent.search.budget import COMPETITION, DEFAULT, has_few_cards
from offtree.agent.search.opening import Opening
from offtree.agent.search.presets import Resolve, Search, require_searchable
from offtree.agent.sparring import STYLES, Sparrer
from offtree.game.definition import Game, load_game
from offtree.solver.files.strategy import Strategy, load_strategy
from offtree.solver.training.equilibria import equilibrium_path
from offtree.support.errors import InputError

ASSUMED_BETS = "fcpa"


class Roster:
    """Makes the bots of one game, and loads each strategy file once."""

    def __init__(
        self,
        names: Sequence[BotName],
        game: Game | None,
        load: Callable[[Path], Strategy] | None = None,
    ) -> None:
        """With no game, it is that of the first strategy among the names."""
        self._load = load or cache(load_strategy)
        paths = [name.path for name in names if isinstance(name, StrategyName)]
        homes = [REGISTERED[name.label].default_game for name in names if name.label in REGISTERED]
        if game is None and not paths and homes:
            game = load_game(homes[0])
        if game is None and not paths:
            raise InputError(f"{names[0].label} can play any game; name one with --game")
        self.game = game or self._load(paths[0]).game

    def make(self, name: BotName, target: BotName | None = None) -> AnyBot:
        """`target` is whom an exploiter aims at."""
        if isinstance(name, CommandName):
            find_program(name.command, name.folder)
            return Program(name.label, self.game, name.command, name.folder)
        if isinstance(name, PythonName):
            return load_python_bot(name.label, self.game, name.path, name.member)
        if isinstance(name, KnownName) and name.label in BASELINES:
            return baseline(name.label, self.game)
        if isinstance(name, KnownName) and name.label in STYLES:
            return Sparrer(name.label, self.game)
        if name == KnownName("human"):
            return Human(self.game)
        self.game.require_two_players(name.label)
        if name == KnownName("prober"):
            return Prober(self.game)
        if not is_exploiter(name):
            return self._player(name.label, self.strategy_behind(name))
        if target is None:
            raise InputError(f"{name.label} needs a strategy to aim at; name one with --target")
        aim = self.strategy_behind(target)
        strategy = self._load(aim.path) if aim.how in SEARCHING else self._strategy(aim)
        return exploiter(name.label, strategy, aim.small_bets, self.game)

    def strategy_behind(self, name: BotName) -> StrategyName:
        """The file that a bot plays. One that shows none is taken to play fcpa."""
        if isinstance(name, StrategyName):
            return for_game(name, self.game)
        if isinstance(name, KnownName) and name.label in REGISTERED:
            path = REGISTERED[name.label].strategy_file(self.game, name.label)
            return StrategyName(name.label, path)
        return equilibrium_name(self.game, name.label if plays_a_strategy(name) else ASSUMED_BETS)

    def _player(self, label: str, name: StrategyName) -> Bot:
        strategy = self._load(name.path) if name.how in SEARCHING else self._strategy(name)
        how = DEFAULT_TRANSLATION if name.how in SOLVING else name.how

        def blueprint() -> BuiltinBot:
            options = (name.small_bets, name.threshold, self.game, name.keeps_nuts)
            return strategy_player(label, strategy, how, *options)

        if name.how == RESOLVE:
            return Searcher(label, Resolve(blueprint(), name.iterations))
        if name.how not in SEARCHING:
            return blueprint()
        require_searchable(strategy, self.game)
        budget = COMPETITION if name.effort == COMPETITION_EFFORT else DEFAULT
        opening = Opening(strategy, name.threshold) if _opens(strategy, self.game) else None
        preset = Search(self.game, blueprint, budget.with_iterations(name.iterations), opening)
        searcher = Searcher(label, preset)
        if name.how == SEARCH:
            return searcher
        quick = preset.with_budget(QUICK.with_iterations(name.iterations))
        return Adapter(searcher, quick, name.boldness)

    def _strategy(self, name: StrategyName) -> Strategy:
        strategy = self._load(name.path)
        if name.any_stacks:
            return strategy
        try:
            require_searchable(strategy, self.game)
        except InputError:
            strategy.require_game(self.game)
        searcher = f"{name.path.stem}:{SEARCH}"
        strategy.require_game(self.game, mend=f"only {searcher} plays other stacks and blinds")
        return strategy


def _opens(strategy: Strategy, game: Game) -> bool:
    """Whether its first round is a better guide than a solve, whose look-ahead would be coarse."""
    trained_for_it = game == strategy.game and strategy.recipe.scale == 1
    return trained_for_it and game.rounds > 1 and not (game.board_sizes[0] or has_few_cards(game))


def equilibrium_name(game: Game, bets: str) -> StrategyName:
    """It translates as the bots of the paper's day did."""
    return StrategyName(bets, equilibrium_path(game, bets), "hard")


def equilibrium_player(bets: str, game: Game) -> BuiltinBot:
    name = equilibrium_name(game, bets)
    return strategy_player(bets, load_strategy(name.path), name.how, name.small_bets)


def aimed_at(name: str, victim: BuiltinBot) -> Bot:
    assert victim.strategy is not None
    return exploiter(name, victim.strategy, bool(victim.setting("small_bets")), victim.game)


def name_bot(
    name: str, game_name: str | None, target: str | None
) -> tuple[Roster, BotName, BotName | None]:
    bot, victim = parse_bot_name(name), parse_bot_name(target) if target else None
    game = None if game_name is None else load_game(game_name)
    if victim and not is_exploiter(bot):
        raise InputError(f"--target is for the exploiters, and {bot.label} is not one")
    return Roster([bot, victim] if victim else [bot], game), bot, victim


def load_bot(name: str, game_name: str | None = None, target: str | None = None) -> AnyBot:
    roster, bot, victim = name_bot(name, game_name, target)
    return roster.make(bot, victim)
