"""The Python API. A bot or a game is named just as on the command line. In place of its name, a
bot may be a function, a class or an object of your own, or what `load_bot` gives.

Each function loads what it needs when it is called, so that `import offtree` is quick.
"""

import functools
import os
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

if TYPE_CHECKING:
    from offtree.agent.bots.program import AnyBot
    from offtree.game.definition import Game

Name = str | os.PathLike[str]

_MAX_KEPT_BYTES = 64 << 20


@dataclass(frozen=True)
class Strategy:
    """A strategy file. It can be given wherever a bot is taken, as can `f"{strategy}:soft"`."""

    path: Path
    game: str
    iterations: int
    game_value: float | None
    """In chips a hand for the first seat. It is None where the game is too large to measure."""
    exploitability: float | None
    """In chips a hand, by a responder that keeps to the strategy's bets; or None likewise."""

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class WinRate:
    """An interval is the half-width at 95%: 0 for an exact result, and None for too few deals."""

    hands: int
    """0 for an exact result."""
    chips_per_hand: float
    ci95_chips: float | None
    mbb_per_hand: float
    ci95_mbb: float | None
    verdict: str | None = None
    """For a match with `decide`: `"a"`, `"b"` or `"undecided"`."""
    players: "dict[str, WinRate]" = field(default_factory=dict, compare=False, repr=False)
    """For a match: each bot's, by its name and in their order."""
    difference: "WinRate | None" = field(default=None, repr=False)
    """For a match with a `baseline`: how much more the first bot wins than that one."""


def solve(
    output: Name,
    recipe: Name | None = None,
    *,
    resume: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    **keys: Any,
) -> Strategy:
    """Solves a recipe, and writes the strategy. `keys` are a recipe's, and replace the file's.
    With the address of a Dask `scheduler`, its workers do the training."""
    from offtree.arena.cluster.training import copies_on
    from offtree.solver.files.recipe import load_recipe
    from offtree.solver.training.plan import plan_solve
    from offtree.solver.training.run import train

    _check_threads(threads)
    plan = plan_solve(load_recipe(_text(recipe), keys), threads, scheduler is not None)
    with nullcontext() if scheduler is None else copies_on(scheduler, plan) as copies:
        train(plan, Path(output), resume, copies=copies)
    return load(output)


def load(strategy: Name) -> Strategy:
    """Checks a strategy file, or a shipped one.

    >>> load("hunl-1000-fcpa").iterations
    500000000
    """
    from offtree.solver.files.strategy import find_strategy, load_strategy

    path = find_strategy(os.fspath(strategy))
    loaded = load_strategy(path)
    exact = map(loaded.training.get, ("game_value", "exploitability"))
    return Strategy(path.resolve(), loaded.game.name, loaded.training["iterations"], *exact)


def load_bot(bot: object, *, game: Name | None = None) -> object:
    """Loads a bot once. The result is only for passing to the other functions, in place of a name.

    >>> folder = load_bot("fold", game="hunl")
    >>> [advise(folder, f"MATCHSTATE:1:0::|{cards}") for cards in ("AsAd", "7c2d")]
    [{'f': 1.0}, {'f': 1.0}]
    """
    return _make(bot, _game(game))


def advise(bot: object, state: str, *, game: Name | None = None) -> dict[str, float]:
    """The chance of each action, by its ACPC text. A bot that reports none is asked 200 times.

    >>> advise(lambda state: {"call": 0.75, "r300": 0.25}, "MATCHSTATE:1:0::|AsAd", game="hunl")
    {'c': 0.75, 'r300': 0.25}
    """
    from offtree.agent import advice
    from offtree.agent.bot import PureBot, as_it_begins
    from offtree.arena.programs.sampled_advice import SAMPLES, sample_advice
    from offtree.game.logtext import TimeLimits
    from offtree.game.protocol import parse_state

    made = as_it_begins(_measurable(_make(bot, _game(game))))
    parsed = parse_state(made.game, state)
    if isinstance(made, PureBot):
        return advice.advise(made, parsed).actions
    return sample_advice(made, parsed, SAMPLES, TimeLimits()).actions


def match(
    a: object,
    b: object,
    *others: object,
    game: Name | None = None,
    hands: int | None = None,
    seed: int | None = None,
    all_in_ev: bool = False,
    aivat: bool = False,
    decide: float | None = None,
    log: Name | None = None,
    over_ranges: bool = False,
    baseline: object = None,
    target: Name | None = None,
    duplicate: bool | None = None,
    transport: str | None = None,
    plot: Name | None = None,
    out: Name | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    t_response: int | None = None,
    t_hand: int | None = None,
    t_per_hand: int | None = None,
    start_timeout: int | None = None,
    sandbox: bool = False,
    memory: str | None = None,
    processes: int | None = None,
) -> WinRate:
    """What `a` wins in a duplicate match, with a bot for each seat. The options are the command's.

    >>> match("call", lambda state: "call", game="hunl", hands=100).mbb_per_hand  # the luck cancels
    0.0
    """
    options = {key: _text(value) if _is_name(value) else value for key, value in locals().items()}
    from offtree.arena.match.config import load_match
    from offtree.arena.plots import check_plot_path, plot_winnings
    from offtree.support.errors import InputError

    _check_threads(threads)
    bots = [a, b, *others, *[baseline] * (baseline is not None)]
    played = None
    if not all(map(_is_name, bots)):
        if sandbox:
            raise InputError("a sandbox needs bots by name, since an object runs in this process")
        played = _game(game) or next(filter(None, map(_game_of, bots)), None)

    def entrant(bot: object) -> "str | AnyBot":
        if _is_name(bot):
            return os.fspath(bot)
        return _measurable(_make(bot, played)) if aivat or over_ranges else _make(bot, played)

    options["baseline"] = None if baseline is None else entrant(baseline)
    setup = load_match([entrant(bot) for bot in (a, b, *others)], options)
    if setup.plot:
        check_plot_path(setup.plot)
    result = setup.play()
    if setup.plot:
        plot_winnings(result, setup.plot)
    return WinRate(
        *result.rate,
        verdict=result.decision.get("verdict"),
        players={n: WinRate(*rate) for n, rate in zip(result.names, result.rates, strict=True)},
        difference=result.comparison and WinRate(*result.comparison.difference),
    )


def exploit(
    bot: object,
    *,
    method: str | None = None,
    game: Name | None = None,
    hands: int | None = None,
    seed: int | None = None,
    lbr_setting: str | None = None,
    lbr_ask: int | None = None,
    search_from_round: int | None = None,
) -> WinRate:
    """What a best responder wins. `method` is `"exact"`, `"lbr"` or `"search"`; by default the one
    of the first two that fits. With `lbr_setting="all"`, the result is the bot's worst setting's.

    >>> round(exploit("call", game="kuhn").chips_per_hand, 4)
    0.3333
    """
    from offtree.arena.exploit.lbr import LbrSetting, default_hands, named_settings
    from offtree.arena.exploit.methods import require_probabilities, respond
    from offtree.solver.methods.best_response import Evaluation
    from offtree.support.errors import InputError

    if lbr_ask is not None and lbr_ask < 1:
        raise InputError(f"lbr_ask must be at least 1, not {lbr_ask}")
    made = require_probabilities(_measurable(_make(bot, _game(game))))
    settings: list[LbrSetting | None] = [LbrSetting(ask=lbr_ask) if lbr_ask else None]
    if lbr_setting is not None:
        settings = [*named_settings(made.game, lbr_setting, lbr_ask).values()]
        hands = default_hands(made, named=True) if hands is None else hands

    def rate(setting: LbrSetting | None) -> WinRate:
        found = respond(made, method, hands, seed, setting, search_from_round=search_from_round)
        if not isinstance(found, Evaluation):
            return WinRate(*found)
        chips = found.exploitability
        return WinRate(0, chips, 0, 1000 * chips / made.game.big_blind, 0)

    return max(map(rate, settings), key=lambda found: found.mbb_per_hand)


def _check_threads(threads: int | None) -> None:
    from offtree.support.errors import InputError

    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads must be from 1 to 1,024, not {threads}")


def _is_name(bot: object) -> TypeGuard[Name]:
    return isinstance(bot, str | os.PathLike)


def _text(name: Name | None) -> str | None:
    return None if name is None else os.fspath(name)


def _game(name: Name | None) -> "Game | None":
    from offtree.game.definition import load_game

    return None if name is None else load_game(os.fspath(name))


def _game_of(bot: object) -> "Game | None":
    """The game that a bot brings with it, if any."""
    from offtree.agent.bots.program import AnyBot
    from offtree.agent.names import StrategyName, parse_bot_name
    from offtree.agent.registry import REGISTERED
    from offtree.agent.roster import Roster

    if not _is_name(bot):
        return bot.game if isinstance(bot, AnyBot) else None
    name = parse_bot_name(os.fspath(bot))
    has_one = isinstance(name, StrategyName) or name.label in REGISTERED
    return Roster([name], None, _strategy).game if has_one else None


def _make(bot: object, game: "Game | None") -> "AnyBot":
    from offtree.agent.bots.python_bot import as_bot
    from offtree.agent.names import parse_bot_name
    from offtree.agent.roster import Roster

    if not _is_name(bot):
        return as_bot(bot, game)
    name = parse_bot_name(os.fspath(bot))
    return Roster([name], game, _strategy).make(name)


def _strategy(path: Path) -> Any:
    """The last file stays loaded, for a script that names the same bot in a loop."""
    from offtree.solver.files.strategy import load_strategy

    status = path.stat()
    if status.st_size > _MAX_KEPT_BYTES:
        return load_strategy(path)
    return _kept_strategy(path, (status.st_ino, status.st_ctime_ns, status.st_size))


@functools.lru_cache(maxsize=1)
def _kept_strategy(path: Path, version: object) -> Any:
    from offtree.solver.files.strategy import load_strategy

    return load_strategy(path)


def _measurable(bot: "AnyBot") -> "AnyBot":
    """A function is asked whether it gives probabilities only once they are needed."""
    from offtree.agent.bots.python_bot import PythonBot

    return bot.measurable() if isinstance(bot, PythonBot) else bot
