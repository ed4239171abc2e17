"""What a match consists of."""

import functools
import itertools
from dataclasses import dataclass, field
from pathlib import Path

from offtree.agent.bot import Bot, PureBot
from offtree.agent.bots.program import AnyBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.keys import key_from_seed
from offtree.arena.runs.sources import distinct_names
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits
from offtree.support.errors import InputError
from offtree.support.files import file_name

SLOW_HANDS, USUAL_HANDS, QUICK_HANDS = 200, 6_000, 1_000_000
DIRECT, TCP = TRANSPORTS = ("direct", "tcp")
LETTERS = "abcdefghij"  # for the bots of a match

Seating = tuple[int, ...]
"""The bot in each seat."""


@functools.cache
def seatings_of(players: int) -> list[Seating]:
    """Those of a duplicate match: all of two or three players, and the rotations of more.

    >>> seatings_of(2), len(seatings_of(3)), seatings_of(4)[:2]
    ([(0, 1), (1, 0)], 6, [(0, 1, 2, 3), (1, 2, 3, 0)])
    """
    if players <= 3:
        return list(itertools.permutations(range(players)))
    return [(*range(first, players), *range(first)) for first in range(players)]


def require_whole_deals(hands: int, seatings: int) -> None:
    if hands % seatings:
        wanted = "an even number of" if seatings == 2 else f"a multiple of {seatings}"
        raise InputError(
            f"a duplicate match needs {wanted} hands, such as {hands + -hands % seatings:,}, "
            f"and not {hands:,}"
        )


@dataclass(frozen=True)
class Match:
    """The bots first sit in their order. A duplicate match deals the same cards again in each of
    its other seatings."""

    bots: tuple[AnyBot, ...]
    hands: int
    seed: int
    transport: str = DIRECT
    duplicate: bool = True
    all_in_ev: bool = False
    over_ranges: bool = False
    known: tuple[int, ...] = ()  # the bots whose probabilities AIVAT is to use
    margin: float | None = None  # in mbb a hand, for a sequential test
    limits: TimeLimits = field(default_factory=TimeLimits)
    clocked: bool = False  # whether `limits` hold even where there is no dealer
    output_stem: Path | None = None  # how the names of the files for programs' output begin

    def __post_init__(self) -> None:
        game, count = self.game, len(self.bots)
        if count != game.players:
            raise InputError(f"{game.name} is for {game.players} players, so name as many bots")
        require_whole_deals(self.hands, len(self.seatings))

    @property
    def game(self) -> Game:
        return self.bots[0].game

    def has(self, kind: type) -> bool:
        return any(isinstance(bot, kind) for bot in self.bots)

    @property
    def pure(self) -> bool:
        """Whether each hand is independent of those before it."""
        return all(isinstance(bot, PureBot) for bot in self.bots)

    @property
    def compiled(self) -> bool:
        builtin = all(isinstance(bot, BuiltinBot) for bot in self.bots)
        return builtin and self.transport == DIRECT and len(self.bots) == 2

    @property
    def has_lines(self) -> bool:
        """Whether its hands are written out even if no log is wanted."""
        return bool(self.known) or not self.compiled

    @property
    def searches(self) -> bool:
        return any(isinstance(bot, Bot) and bot.searches_at_length for bot in self.bots)

    @property
    def seatings(self) -> list[Seating]:
        every = seatings_of(len(self.bots))
        return every if self.duplicate else every[:1]

    @property
    def deals(self) -> int:
        return self.hands // len(self.seatings)

    @property
    def usual_hands(self) -> int:
        quick = self.compiled and not (self.known or self.over_ranges)
        hands = SLOW_HANDS if self.searches else QUICK_HANDS if quick else USUAL_HANDS
        return hands - hands % len(self.seatings)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """For the log, and never the same."""
        return distinct_names([bot.name for bot in self.bots])

    def seat_names(self, seating: int) -> tuple[str, ...]:
        return tuple(self.names[bot] for bot in self.seatings[seating])

    def position(self, bot: int, seating: int, hand_id: int) -> int:
        return (self.seatings[seating].index(bot) - hand_id) % len(self.bots)

    def part(self, seating: int) -> str:
        """In words."""
        return f"{'half' if len(self.bots) == 2 else 'seating'} {seating + 1}"

    def output_file(self, bot: int, seating: int) -> Path | None:
        if self.output_stem is None:
            return None
        name = f"{LETTERS[bot]}-{file_name(self.names[bot])}.{seating + 1}.txt"
        return self.output_stem.with_name(f"{self.output_stem.name}.{name}")

    def seated(self, seating: int) -> list[AnyBot]:
        """Fresh copies in the match's order, with keys that no other bot or seating shares."""
        return [
            bot.seated(key_from_seed(self.seed, f"{letter}{seating}"))
            for letter, bot in zip(LETTERS, self.bots, strict=False)
        ]
