"""Scores ACPC logs from any dealer, and the hand histories of card rooms.

Hands with the same number and the same hole cards are one deal, whichever log they are in, so the
two logs of a duplicate match get the narrower interval that they deserve.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from offtree.arena.logs.files import logs_in
from offtree.arena.logs.hand_scorer import ScoredHand
from offtree.arena.logs.ledger import BATCH, ENTRY, Ledger
from offtree.arena.logs.reader import MAX_NAMES, NO_HANDS, LogFile, NotALogError, is_history
from offtree.arena.logs.rooms.acpc import is_holdem
from offtree.arena.logs.rooms.hand import Stakes
from offtree.arena.logs.rooms.reader import LeftOut
from offtree.arena.statistics import WinRate
from offtree.game.definition import Game
from offtree.support.errors import InputError
from offtree.support.events import log
from offtree.support.kernels.arrays import Array
from offtree.support.progress import Report, progress

Scoring = Callable[[LogFile], Iterable[ScoredHand]]


@dataclass(frozen=True)
class PlayerScore:
    chips: float
    rate: WinRate
    all_in_adjusted_chips: float
    adjusted_rate: WinRate
    hands: int  # a part has fewer than its rates, which are over all of the player's
    parts: dict[int, "PlayerScore"]  # by the numbers that the scoring gave


@dataclass(frozen=True)
class Score:
    game: Game | None  # if there is an ACPC log
    hands: int
    deals: int
    players: dict[str, PlayerScore]  # the biggest winner first
    logs: int
    empty_logs: int
    wrong_payoffs: int  # hands that were counted by their betting and cards, and not as written
    left_out: dict[str, int]  # hands that could not be read, by reason


def score_logs(
    paths: Sequence[Path],
    game: Game | None = None,
    scoring: Scoring = LogFile.scored_hands,
    most_parts: int = 1,
) -> Score:
    """A path is a log, or a folder of them. `scoring` decides how luck is adjusted for,
    and may put each hand in parts, whose numbers are from 1 to below `most_parts`."""
    logs, numbers = _Logs(paths, game, scoring), _PlayerNumbers(most_parts)
    with progress("scoring") as report:
        ledger = Ledger(_batches(logs.hands(report), numbers), MAX_NAMES, most_parts)
    if logs.first is None:
        where = f"{paths[0]}: has" if len(paths) == 1 else "the logs have"
        raise InputError(logs.left_out.first or f"{where} {NO_HANDS}")
    big_blind = logs.first.big_blind

    def score_of(number: int, parts: dict[int, PlayerScore]) -> PlayerScore:
        plain, adjusted = (ledger.result(number, how, big_blind) for how in (False, True))
        return PlayerScore(*plain, *adjusted, int(ledger.hands[number]), parts)

    scores = {}
    for name, number in numbers.items():
        parts = np.flatnonzero(ledger.hands[number:][:most_parts])[1:].tolist()
        scores[name] = score_of(number, {part: score_of(number + part, {}) for part in parts})
    ranked = dict(sorted(scores.items(), key=lambda item: -item[1].chips))
    counts = (logs.read, logs.empty, logs.wrong_payoffs, dict(logs.left_out))
    return Score(logs.game, logs.hand_count, ledger.deals, ranked, *counts)


def files_named(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for the logs in it."""
    return [
        log for path in paths for log in (logs_in(path, is_history) if path.is_dir() else [path])
    ]


class _Logs:
    def __init__(self, paths: Sequence[Path], game: Game | None, scoring: Scoring) -> None:
        self._named, self._given, self._scoring = set(paths), game, scoring
        self._paths = files_named(paths)
        if len({path.resolve() for path in self._paths}) < len(self._paths):
            raise InputError("a log is named twice, and would count twice")
        self.first: Game | Stakes | None = None
        self.game: Game | None = None
        self.left_out = LeftOut()
        self.hand_count = self.read = self.empty = self.wrong_payoffs = 0

    def hands(self, report: Report) -> Iterator[ScoredHand]:
        sizes = [path.stat().st_size if path.is_file() else 0 for path in self._paths]
        done, total, played = 0, max(sum(sizes), 1), None
        for path, size in zip(self._paths, sizes, strict=True):
            file, before = LogFile(path, self._given, self.left_out), self.hand_count
            try:
                for hand in self._scoring(file):
                    if hand.game is not played:
                        played = self._admit(hand.game, file)
                    if self.hand_count % 256 == 0:
                        report((done + file.text.bytes_read) / total)
                    self.hand_count += 1
                    yield hand
            except NotALogError:
                if path in self._named:
                    raise
                log.warning("skipping a file that is no dealer's log", file=str(path))
                continue
            done, self.read = done + size, self.read + 1
            self.empty += self.hand_count == before
            self.wrong_payoffs += file.wrong_payoffs

    def _admit(self, game: Game | Stakes, file: LogFile) -> Game | Stakes:
        """ACPC logs must be of one game. In a card room, the seats and the stakes may change."""
        first = self.first = self.first or game
        if isinstance(game, Game) and game != (self.game or game):
            assert self.game is not None
            other = "another game of that name" if game.name == self.game.name else self.game.name
            raise InputError(f"{file.path}: is of {game.name}, not {other}; score them apart")
        if _kind(game) != _kind(first):
            raise InputError(
                f"{file.path}: is of {_kind(game)}, not {_kind(first)}; score them apart"
            )
        self.game = game if isinstance(game, Game) else self.game
        return game


def _kind(game: Game | Stakes) -> str:
    if isinstance(game, Stakes):
        return str(game)
    return str(Stakes(game.no_limit, game.big_blind, (0, 0))) if is_holdem(game) else "another game"


class _PlayerNumbers(dict[str, int]):
    def __init__(self, spacing: int) -> None:
        self._spacing = spacing

    def __missing__(self, name: str) -> int:
        if len(self) == MAX_NAMES:
            raise InputError(f"the logs name more than {MAX_NAMES:,} players")
        self[name] = len(self) * self._spacing
        return self[name]


def _batches(hands: Iterator[ScoredHand], numbers: _PlayerNumbers) -> Iterator[Array]:
    first_big_blind = 0.0
    while True:
        big_blinds: list[float] = []
        deals, names, chips, adjusted = list[int](), list[str](), list[float](), list[float]()
        parts: list[Sequence[int]] = []
        for hand in hands:
            deals += [hand.deal] * len(hand.names)
            big_blinds += [hand.game.big_blind] * len(hand.names)
            names += hand.names
            chips += hand.winnings
            adjusted += hand.adjusted
            parts += hand.parts
            if len(deals) >= BATCH:
                break
        if not deals:
            return
        batch = np.ones(len(deals), ENTRY)
        batch["deal"], batch["player"] = deals, [numbers[name] for name in names]
        batch["chips"] = np.transpose([chips, adjusted])
        first_big_blind = first_big_blind or big_blinds[0]
        batch["scale"] = first_big_blind / np.array(big_blinds)
        yield _with_parts(batch, np.array(parts)) if parts else batch


def _with_parts(batch: Array, parts: Array) -> Array:
    """`parts` has a row for each entry."""
    copies = batch.repeat(parts.shape[1])
    copies["player"] += parts.ravel().astype(np.int32)
    return np.concatenate([batch, copies])
