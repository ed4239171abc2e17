"""Reads an ACPC log of any size as a stream of hands."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from offtree.arena.logs.hand_scorer import HandScorer, ScoredHand
from offtree.game.definition import Game, load_game
from offtree.game.logtext import HEADER_MARK, parse_result
from offtree.game.protocol import COMMENT_MARKS, MAX_LINE_BYTES
from offtree.support.errors import InputError, quoted
from offtree.support.events import log
from offtree.support.files import find_file
from offtree.support.textfile import detect_encoding

MAX_LINES_WITHOUT_A_HAND = 100_000

# The files of the reference dealer, whose names stand in the competition's logs.
_STANDARD_GAMES = {
    "holdem.nolimit.2p.reverse_blinds.game": "hunl",
    "holdem.limit.2p.reverse_blinds.game": "hulimit",
}
_GZIP_MARK = b"\x1f\x8b"


class LogFile:
    """With no game given, it is the one that the log's first line names."""

    def __init__(self, path: Path, game: Game | None) -> None:
        self.path, self._given = path, game
        self._file: IO[bytes] | None = None
        self._totals: dict[str, float] = {}
        self._scorer = HandScorer(game) if game else None

    @property
    def bytes_read(self) -> int:
        return self._file.tell() if self._file and self._file.seekable() else 0

    def hands(self) -> Iterator[ScoredHand]:
        last_hand = 0
        for number, line, whole in self._lines():
            try:
                hand = self._read(line, whole)
                if number - last_hand > MAX_LINES_WITHOUT_A_HAND:
                    raise InputError(
                        f"{MAX_LINES_WITHOUT_A_HAND:,} lines have gone by with no hand"
                    )
            except InputError as error:
                if whole or not last_hand:
                    raise InputError(f"{self.path}, line {number}: {error}") from None
                log.warning("the log is cut; scoring up to there", file=str(self.path), line=number)
                return
            if hand is not None:
                last_hand = number
                yield hand
        if not last_hand:
            raise InputError(f"{self.path}: has no STATE lines, so it is not a dealer's log")

    def _read(self, line: str, whole: bool) -> ScoredHand | None:
        if line.lower().startswith(HEADER_MARK) and self._given is None:
            self._scorer = HandScorer(self._game_named_in(line))
        if not line or line.startswith(COMMENT_MARKS):
            return None
        if self._scorer is None:
            raise InputError("the log does not name its game; give it with --game")
        if line.upper().startswith("SCORE:"):
            self._check_score(self._scorer.game, line)
            return None
        hand = self._scorer.score(line)
        if not whole and self._totals and not self._totals.keys() >= set(hand.names):
            raise InputError("the last name is cut")
        for name, chips in zip(hand.names, hand.winnings, strict=True):
            self._totals[name] = self._totals.get(name, 0) + chips
        return hand

    def _check_score(self, game: Game, line: str) -> None:
        chips, _, names = line[len("SCORE:") :].partition(":")
        values, who = parse_result(chips, names, game.players)
        for name, total in zip(who, values, strict=True):
            if abs(self._totals.get(name, 0) - total) > 0.5 and who.count(name) == 1:
                log.warning("SCORE is not the sum of the hands", file=str(self.path), player=name)
        self._totals = {}

    def _game_named_in(self, header: str) -> Game:
        words = header[len(HEADER_MARK) :].split()[1:-2]
        for start in range(min(len(words), 16)):  # the match's name and the path may hold spaces
            written = " ".join(words[start:])
            name = PureWindowsPath(written).name  # this splits at either kind of slash
            for candidate in (
                f"{name}.game",
                written,
                name,
                _STANDARD_GAMES.get(name.lower(), name),
            ):
                if find_file(candidate, "match_configs", ".game", self.path.parent):
                    return load_game(candidate, self.path.parent)
        raise InputError(f"cannot find the game {quoted(' '.join(words))}; give it with --game")

    def _lines(self) -> Iterator[tuple[int, str, bool]]:
        """Each line's number and text, and whether it has its ending."""
        number = 0
        try:
            with ExitStack() as stack:
                text = self._open(stack)
                while line := text.readline(2 * MAX_LINE_BYTES):
                    number += 1
                    if len(line) == 2 * MAX_LINE_BYTES:
                        raise InputError(
                            f"{self.path}, line {number}: longer than {len(line):,} characters"
                        )
                    yield (
                        number,
                        line.replace("\ufeff", "").strip().rstrip("\x1a"),
                        line.endswith("\n"),
                    )
        except EOFError:
            log.warning("the log is cut; scoring up to there", file=str(self.path), line=number + 1)
        except (OSError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path}: cannot read it: {reason}") from None

    def _open(self, stack: ExitStack) -> IO[str]:
        stream: Any = stack.enter_context(self.path.open("rb"))
        self._file = stream
        if stream.peek(2).startswith(_GZIP_MARK):
            stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
        return io.TextIOWrapper(stream, *detect_encoding(stream.peek(4), errors="replace"))
