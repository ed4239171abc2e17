"""Reads an ACPC log or a file of hand histories, of any size, as a stream of hands."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from offtree.arena.logs.files import (
    MAX_LINES_WITHOUT_A_HAND,
    MAX_WARNINGS,
    Line,
    LogText,
    warn_of_cut,
)
from offtree.arena.logs.hand_scorer import LineScorer, ScoredHand, score_hand
from offtree.arena.logs.payoffs import check_payoffs
from offtree.arena.logs.rooms.acpc import as_logged_hand
from offtree.arena.logs.rooms.hand import RoomHand
from offtree.arena.logs.rooms.reader import POKERSTARS, LeftOut, read_room_hands, room_format
from offtree.arena.logs.rooms.scoring import RoomScorer
from offtree.game.definition import Game, load_game
from offtree.game.logtext import (
    HEADER_MARK,
    TRAILING_COMMENT,
    LoggedHand,
    format_chips,
    parse_hand,
    parse_result,
)
from offtree.game.protocol import COMMENT_MARKS, StateReader
from offtree.support.errors import InputError, quoted
from offtree.support.events import log
from offtree.support.files import find_file

MAX_NAMES = 10_000
NO_HANDS = "no STATE lines, and no hands in PHH or PokerStars' text"

_OPENING_LINES = 100
# The files of the reference dealer, whose names stand in the competition's logs.
_STANDARD_GAMES = {
    "holdem.nolimit.2p.reverse_blinds.game": "hunl",
    "holdem.limit.2p.reverse_blinds.game": "hulimit",
}
# Where the next log begins, if `cat` has joined it to one that lacks its last line ending.
_JOINT = re.compile(
    rf"(?<=.)(?={HEADER_MARK})|(?<=[^\s#;\"'(:=])(?<!MATCH)(?=STATE:[0-9]+:|SCORE:-?[0-9])"
)


class NotALogError(InputError):
    """A file begins with something else than a header, a hand or a comment."""


def read_hands(path: Path, game: Game | None = None) -> Iterator[LoggedHand]:
    """Streams the whole hands of a file that keeps to the ACPC's rules, plain or compressed.

    A hand's game is `hand.history.game`: the one given, or else the one that the file names. It can
    change from hand to hand. Hole cards that the file does not show are empty. Payoffs have been
    held against the betting and the cards. A file that is bad or has no hands is an `InputError`.
    """
    return LogFile(path, game).hands()


def is_history(path: Path) -> bool:
    """Whether the file begins as PokerStars' text does."""
    with suppress(InputError):
        for line in itertools.islice(LogText(path).lines(), _OPENING_LINES):
            if line.text:
                return room_format(line.text) is POKERSTARS
    return False


class LogFile:
    def __init__(self, path: Path, game: Game | None, left_out: LeftOut | None = None) -> None:
        """Several files may share one count of the hands that are `left_out`."""
        self.path, self.text, self._given = path, LogText(path), game
        self.left_out = LeftOut() if left_out is None else left_out
        self.wrong_payoffs = 0
        self._scorer: LineScorer | None = None
        self._has_header = False
        self._names: set[str] = set()
        # A dealer that resumes a match writes a second header, and one score for both parts.
        self._since_header: dict[str, float] = {}
        self._before_header: Counter[str] = Counter()
        if game is not None:
            self._start(game)

    def records(self) -> Iterator[LoggedHand | RoomHand]:
        """The hands of an ACPC log, or else those of a card room that can be read."""
        hand = None
        for hand in self.any_records():
            yield hand
        if hand is None:
            raise InputError(self.left_out.first or f"{self.path}: has {NO_HANDS}")

    def any_records(self) -> Iterator[LoggedHand | RoomHand]:
        """The same, of a file that may have none."""
        for hand in self._entries(quickly=False):
            assert not isinstance(hand, ScoredHand)
            yield hand

    def hands(self) -> Iterator[LoggedHand]:
        """A card room's hand that the ACPC's rules cannot hold is an `InputError`."""
        for count, hand in enumerate(self.records()):
            if isinstance(hand, LoggedHand):
                yield hand
                continue
            try:
                logged = as_logged_hand(hand, count, self._given)
            except InputError as error:
                raise InputError(f"{self.path}, hand {count + 1:,} in the file: {error}") from None
            yield logged

    def scored_hands(self) -> Iterator[ScoredHand]:
        """Many times quicker than scoring `records`. A log may have none."""
        room_scorer = RoomScorer(self.path)
        for hand in self._entries(quickly=True):
            if isinstance(hand, ScoredHand):
                yield hand
            else:
                yield _scored(hand, room_scorer)

    def scored_records(self) -> Iterator[tuple[LoggedHand | RoomHand, ScoredHand]]:
        room_scorer = RoomScorer(self.path)
        for hand in self.any_records():
            yield hand, _scored(hand, room_scorer)

    def _entries(self, quickly: bool) -> Iterator[LoggedHand | RoomHand | ScoredHand]:
        """The first line that is no comment tells the format."""
        lines, first = self.text.lines(), list[Line]()

        def opening_comments() -> Iterator[Line]:
            for line in lines:
                if line.text and not line.text.startswith(COMMENT_MARKS):
                    first.append(line)
                    return
                yield line

        yield from self._acpc_hands(opening_comments(), quickly)
        rest = itertools.chain(first, lines)
        if not first or (form := room_format(first[0].text)) is None:
            yield from self._acpc_hands(rest, quickly)
            return
        for number, hand in read_room_hands(self.path, rest, form, self.left_out):
            if hand.overruled:
                self._note_wrong_payoffs(number, hand.overruled, hand.collected)
            yield hand

    def _acpc_hands(
        self, lines: Iterator[Line], quickly: bool
    ) -> Iterator[LoggedHand | ScoredHand]:
        last_hand = 0
        for line in _separated(lines):
            try:
                if line.number - last_hand > MAX_LINES_WITHOUT_A_HAND:
                    raise InputError(
                        f"{MAX_LINES_WITHOUT_A_HAND:,} lines have gone by with no hand"
                    )
                hand = self._read(line, quickly)
            except InputError as error:
                begun = last_hand or (self._has_header and self._scorer)
                if begun and not line.whole:
                    warn_of_cut(self.path, line.number)
                    continue
                foreign = not (begun or line.text.upper().startswith(("STATE", "#")))
                kind = NotALogError if foreign else InputError
                raise kind(f"{self.path}, line {line.number}: {error}") from None
            if hand is not None:
                last_hand = line.number
                yield hand

    def _read(self, line: Line, quickly: bool) -> LoggedHand | ScoredHand | None:
        text = line.text
        if not text or text.startswith(COMMENT_MARKS):
            if text.lower().startswith(HEADER_MARK):
                self._start(self._given or self._game_named_in(text))
                self._has_header = True
            return None
        if self._scorer is None:
            raise InputError("the log does not name its game; give it with --game")
        game = self._scorer.game
        if "#" in text or ";" in text:
            text = _without_comment(text, game.players)
        if text[:6].upper() == "SCORE:":
            self._check_score(game, text)
            return None
        hand: LoggedHand | ScoredHand | None = None
        if quickly and not self._deck.low_deck:
            hand = self._scorer.score(text)
        if hand is None:
            hand = parse_hand(game, text)
            holes, board = self._deck.in_todays_deck(hand.holes, hand.board)
            hand = hand._replace(holes=holes, board=board)
        self._enter(hand, maybe_cut=not line.whole and text == line.text)
        return self._checked(line.number, hand) if isinstance(hand, LoggedHand) else hand

    def _start(self, game: Game) -> None:
        self._scorer, self._deck = LineScorer(game), StateReader(game)
        self._before_header.update(self._since_header)
        self._since_header = {}

    def _enter(self, hand: LoggedHand | ScoredHand, maybe_cut: bool) -> None:
        last, totals = hand.names[-1], self._since_header
        if maybe_cut and last not in self._names and any(n.startswith(last) for n in self._names):
            raise InputError("the last name is cut")
        if not self._names.issuperset(hand.names):
            self._meet(hand.names)
        for name, chips in zip(hand.names, hand.winnings, strict=True):
            totals[name] = totals.get(name, 0) + chips

    def _meet(self, names: Sequence[str]) -> None:
        for name in names:
            first, *notes = name.split()
            if notes and first in self._names and name not in self._names and len(self._names) < 10:
                log.warning("is this a name, or a name and a note? A comment needs a #", name=name)
            self._names.add(name)
        if len(self._names) > MAX_NAMES:
            raise InputError(f"the log names more than {MAX_NAMES:,} players")

    def _checked(self, number: int, hand: LoggedHand) -> LoggedHand:
        if (fault := check_payoffs(hand)) is None:
            return hand
        self._note_wrong_payoffs(number, hand.winnings, fault)
        return hand._replace(winnings=fault)

    def _note_wrong_payoffs(
        self, number: int, written: Sequence[float], counted: Sequence[float]
    ) -> None:
        self.wrong_payoffs += 1
        if self.wrong_payoffs <= MAX_WARNINGS:
            log.warning(
                "the payoffs do not follow from the betting and the cards",
                file=str(self.path),
                line=number,
                written="|".join(map(format_chips, written)),
                counted="|".join(map(format_chips, counted)),
            )

    def _check_score(self, game: Game, line: str) -> None:
        chips, _, names = line[len("SCORE:") :].partition(":")
        values, who = parse_result(chips, names, game.players)
        for name, total in zip(who, values, strict=True):
            rest = total - self._since_header.get(name, 0)
            if min(abs(rest), abs(rest - self._before_header[name])) > 0.5 and who.count(name) == 1:
                log.warning("SCORE is not the sum of the hands", file=str(self.path), player=name)
        self._since_header, self._before_header = {}, Counter()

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


def _scored(hand: LoggedHand | RoomHand, room_scorer: RoomScorer) -> ScoredHand:
    return score_hand(hand) if isinstance(hand, LoggedHand) else room_scorer.score(hand)


def _separated(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        if "E:" not in line.text[6:] and HEADER_MARK not in line.text[1:]:
            yield line
        else:
            *unended, last = _JOINT.split(line.text)
            yield from (Line(line.number, text.strip(), whole=False) for text in unended)
            yield line._replace(text=last)


def _without_comment(line: str, players: int) -> str:
    """Only the last name can run into a comment."""
    fields = line.split(":", 2 if line[:6].upper() == "SCORE:" else 5)
    last_name = fields[-1].split("|", players - 1)[-1]
    comment = TRAILING_COMMENT.search(line, len(line) - len(last_name))
    return line[: comment.start()].rstrip() if comment else line
