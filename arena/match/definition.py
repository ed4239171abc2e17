"""What a match between two bots consists of, and its log."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from offtree.agent.bots.program import AnyBot
from offtree.agent.keys import key_from_seed
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits, format_header, format_score, log_name
from offtree.support.errors import InputError
from offtree.support.files import file_name, replacing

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

    def __post_init__(self) -> None:
        self.game.require_two_players("a match")
        if self.hands % self.halves:
            raise InputError(f"a duplicate match needs an even number of hands, not {self.hands:,}")

    @property
    def game(self) -> Game:
        return self.a.game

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


class MatchLog:
    """One ACPC log after another, a half each. The halves may be played side by side."""

    def __init__(self, parts: list[BinaryIO]) -> None:
        self._parts = parts
        self.first_seat_totals = [0.0 for _ in parts]

    def add(self, half: int, lines: bytes, first_seat_won: float) -> None:
        self._parts[half].write(lines)
        self.first_seat_totals[half] += first_seat_won


@contextmanager
def writing_log(match: Match, path: Path) -> Iterator[MatchLog]:
    with ExitStack() as stack:
        parts = [stack.enter_context(replacing(path))]
        if match.duplicate:
            parts.append(stack.enter_context(tempfile.TemporaryFile(dir=path.parent)))
        for half, part in enumerate(parts):
            title = "-vs-".join(match.seat_names(half))
            header = format_header(title, match.game.name, match.deals, match.seed, match.limits)
            part.write(f"{header}\n".encode())
        log = MatchLog(parts)
        yield log
        for half, (part, total) in enumerate(zip(parts, log.first_seat_totals, strict=True)):
            part.write(f"{format_score([total, 0 - total], match.seat_names(half))}\n".encode())
        for part in parts[1:]:
            part.seek(0)
            shutil.copyfileobj(part, parts[0])
