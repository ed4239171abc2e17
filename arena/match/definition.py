"""What a match between two bots consists of."""

from dataclasses import dataclass, field
from pathlib import Path

from offtree.agent.bot import Bot, PureBot
from offtree.agent.bots.program import AnyBot
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.keys import key_from_seed
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits, log_name
from offtree.support.errors import InputError
from offtree.support.files import file_name

SLOW_HANDS = 200
DIRECT, TCP = TRANSPORTS = ("direct", "tcp")


@dataclass(frozen=True)
class Match:
    """A sits in seat 0 in the first half. A duplicate match has a second half, with the same
    cards and the seats swapped."""

    a: AnyBot
    b: AnyBot
    hands: int
    seed: int
    transport: str = DIRECT
    duplicate: bool = True
    all_in_ev: bool = False
    limits: TimeLimits = field(default_factory=TimeLimits)
    output_stem: Path | None = None  # how the names of the files for programs' output begin
    clocked: bool = False  # whether bots that think keep `limits` even where there is no dealer
    known: tuple[PureBot, ...] = ()  # those of A and B whose probabilities AIVAT is to use
    margin: float | None = None  # in mbb a hand, for a sequential test

    def __post_init__(self) -> None:
        self.game.require_two_players("a match")
        if self.hands % self.halves:
            raise InputError(f"a duplicate match needs an even number of hands, not {self.hands:,}")

    @property
    def game(self) -> Game:
        return self.a.game

    @property
    def bots(self) -> tuple[AnyBot, AnyBot]:
        return self.a, self.b

    def has(self, kind: type) -> bool:
        return any(isinstance(bot, kind) for bot in self.bots)

    @property
    def pure(self) -> bool:
        """Whether each hand is independent of those before it."""
        return all(isinstance(bot, PureBot) for bot in self.bots)

    @property
    def compiled(self) -> bool:
        return self.transport == DIRECT and all(isinstance(bot, BuiltinBot) for bot in self.bots)

    @property
    def searches(self) -> bool:
        return any(isinstance(bot, Bot) and bot.searches_at_length for bot in self.bots)

    @property
    def halves(self) -> int:
        return 2 if self.duplicate else 1

    @property
    def deals(self) -> int:
        return self.hands // self.halves

    @property
    def names(self) -> tuple[str, str]:
        """For the log, and never the same."""
        a, b = log_name(self.a.name), log_name(self.b.name)
        return (a, b) if a != b else (f"{a}_1", f"{b}_2")

    def seat_names(self, half: int) -> tuple[str, ...]:
        return self.names[::-1] if half else self.names

    def output_file(self, bot: int, half: int) -> Path | None:
        if self.output_stem is None:
            return None
        name = f"{self.output_stem.name}.{'ab'[bot]}-{file_name(self.names[bot])}.{half + 1}.txt"
        return self.output_stem.with_name(name)

    def seated(self, half: int) -> list[AnyBot]:
        """A and B, fresh, with keys that no other bot or half shares."""
        bots = {"a": self.a, "b": self.b}
        return [bot.seated(key_from_seed(self.seed, f"{who}{half}")) for who, bot in bots.items()]


def default_hands(a: AnyBot, b: AnyBot, transport: str, corrected: bool = False) -> int:
    match = Match(a, b, 0, 0, transport)
    if match.searches:
        return SLOW_HANDS
    return 1_000_000 if match.compiled and not corrected else 6_000
