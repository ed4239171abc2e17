"""The Python API. A bot or a game is named just as on the command line.

Each function loads what it needs when it is called, so that `import offtree` is quick.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Name = str | os.PathLike[str]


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


def solve(
    output: Name,
    recipe: Name | None = None,
    *,
    resume: bool = False,
    threads: int | None = None,
    **keys: Any,
) -> Strategy:
    """Solves a recipe, and writes the strategy. `keys` are a recipe's, and replace the file's."""
    from offtree.solver.files.recipe import load_recipe
    from offtree.solver.training.plan import plan_solve
    from offtree.solver.training.run import train
    from offtree.support.errors import InputError

    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads must be from 1 to 1,024, not {threads}")
    train(plan_solve(load_recipe(_text(recipe), keys), threads), Path(output), resume)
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


def advise(bot: Name, state: str, *, game: Name | None = None) -> dict[str, float]:
    """The chance of each action, by its ACPC text. A program or a Python bot is asked 200 times.

    >>> advise("fold", "MATCHSTATE:1:0::|AsAd", game="hunl")
    {'f': 1.0}
    """
    from offtree.agent import advice
    from offtree.agent.bot import PureBot
    from offtree.agent.roster import load_bot
    from offtree.arena.programs.sampled_advice import SAMPLES, sample_advice
    from offtree.game.logtext import TimeLimits
    from offtree.game.protocol import parse_state

    made = load_bot(os.fspath(bot), _text(game))
    parsed = parse_state(made.game, state)
    if isinstance(made, PureBot):
        return advice.advise(made, parsed).actions
    return sample_advice(made, parsed, SAMPLES, TimeLimits()).actions


def match(
    a: Name,
    b: Name,
    *,
    game: Name | None = None,
    hands: int | None = None,
    seed: int | None = None,
    all_in_ev: bool = False,
    log: Name | None = None,
) -> WinRate:
    """What `a` wins from `b` in a duplicate match.

    >>> match("call", "call", game="hunl", hands=100).mbb_per_hand  # the luck cancels
    0.0
    """
    from offtree.arena.match.config import load_match
    from offtree.arena.match.play import play_match

    names = {"a": _text(a), "b": _text(b), "game": _text(game), "log": _text(log)}
    setup = load_match(names | {"hands": hands, "seed": seed, "all_in_ev": all_in_ev})
    return WinRate(*play_match(setup.match, setup.log).rate)


def exploit(
    bot: Name,
    *,
    method: str | None = None,
    game: Name | None = None,
    hands: int | None = None,
    seed: int | None = None,
) -> WinRate:
    """What a best responder wins. `method` is `"exact"` or `"lbr"`; by default the one that fits.

    >>> round(exploit("call", game="kuhn").chips_per_hand, 4)
    0.3333
    """
    from offtree.agent.roster import load_bot
    from offtree.arena.exploit.methods import respond
    from offtree.solver.methods.best_response import Evaluation

    made = load_bot(os.fspath(bot), _text(game))
    found = respond(made, method, hands, seed)
    if not isinstance(found, Evaluation):
        return WinRate(*found)
    return WinRate(0, found.exploitability, 0, 1000 * found.exploitability / made.game.big_blind, 0)


def _text(name: Name | None) -> str | None:
    return None if name is None else os.fspath(name)
