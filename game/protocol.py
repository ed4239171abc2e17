"""The ACPC wire protocol, version 2.0.0: bytes to lines, lines to states, and back. No I/O."""

from typing import NamedTuple

import numpy as np

from offtree.game.cards import NUM_RANKS, NUM_SUITS, Cards, format_cards, parse_cards
from offtree.game.dealing import settle
from offtree.game.definition import Game
from offtree.game.history import History, parse_history
from offtree.support.errors import InputError, OfftreeError, quoted

VERSION_LINE = "VERSION:2.0.0"
MAX_LINE_BYTES = 4096
MAX_HANDS = 2**32 - 1
COMMENT_MARKS = ("#", ";")


class MatchState(NamedTuple):
    """One player's view of a hand. Hole cards go by position, and are empty where hidden."""

    position: int
    hand_id: int
    history: History
    holes: tuple[Cards, ...]
    board: Cards

    @property
    def hole(self) -> Cards:
        return self.holes[self.position]

    @property
    def my_turn(self) -> bool:
        return self.history.actor == self.position

    def __str__(self) -> str:
        cards = format_table(self.history, self.holes, self.board)
        return f"MATCHSTATE:{self.position}:{self.hand_id}:{self.history.text}:{cards}"


def view_of(
    position: int, hand_id: int, history: History, holes: tuple[Cards, ...], board: Cards
) -> MatchState:
    """What a position may see of the cards: its own, and at a showdown those not folded."""
    hidden = history.folded if history.showdown else [True] * len(holes)
    shown = tuple([() if hidden[at] and at != position else hole for at, hole in enumerate(holes)])
    visible = board[: history.game.board_sizes[history.round]]
    return MatchState(position, hand_id, history, shown, visible)


def winnings(state: MatchState) -> float:
    """What the seat has won in a finished hand."""
    if state.history.showdown and not all(
        hole or folded for hole, folded in zip(state.holes, state.history.folded, strict=True)
    ):
        raise OfftreeError(f"the dealer hid a hand at the showdown in {state}")
    # Cards that were never shown cannot change the result, so any will do in their place.
    cards = sum([hole or state.hole for hole in state.holes], ()) + state.board
    return settle(state.history, np.array(cards, np.uint8))[state.position]


def format_table(history: History, holes: tuple[Cards, ...], board: Cards) -> str:
    """Hole cards, then the board as far as the betting has come."""
    sizes = history.game.board_sizes[: history.round + 1]
    rounds = [format_cards(board[a:b]) for a, b in zip((0, *sizes), sizes, strict=False)]
    return "|".join([format_cards(hole) for hole in holes]) + "/".join(rounds)


def parse_table(history: History, text: str) -> tuple[tuple[Cards, ...], Cards]:
    """The reverse of `format_table`."""
    game = history.game
    first, *later = text.split("/")
    holes = [parse_cards(hole) for hole in first.split("|")]
    if len(holes) != game.players:
        raise InputError(f"expected hole cards for {game.players} players, with '|' between")
    board: Cards = ()
    if game.board_cards[0]:  # the first round's board follows the last hole cards with no mark
        holes[-1], board = holes[-1][: -game.board_cards[0]], holes[-1][-game.board_cards[0] :]
    if len(holes[-1]) > game.hole_cards and len(later) < history.round:
        raise InputError("a '/' is missing between the hole cards and the board")
    if any(len(hole) not in (0, game.hole_cards) for hole in holes):
        raise InputError(f"a player in {game.name} holds {game.hole_cards} cards")
    rounds = [board, *map(parse_cards, later)]
    expected = game.board_cards[: history.round + 1]
    if tuple(map(len, rounds)) != expected:
        found, needed = [len(cards) for cards in rounds], list(expected)
        raise InputError(f"the board has {found} cards by round, and the betting needs {needed}")
    board = sum(rounds, ())
    cards = sum(holes, board)
    if len(set(cards)) != len(cards):
        raise InputError("a card appears twice")
    return tuple(holes), board


def parse_number(text: str, what: str, highest: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= highest):
        raise InputError(f"{what} must be a number from 0 to {highest}, not {quoted(text)}")
    return int(text)


class StateReader:
    """Reads the MATCHSTATE lines of one table.

    Older dealers build a short deck from the lowest ranks and suits. From the first card that
    shows this, every card is moved up to its place in today's deck.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self._deck = frozenset(game.deck)
        self.low_deck = False
        self._history: History | None = None
        self._table_key: tuple[str, int] | None = None
        self._table: tuple[tuple[Cards, ...], Cards] = ((), ())

    def read(self, line: str) -> MatchState:
        try:
            return self._read(line)
        except InputError as error:
            raise InputError(f"cannot read {quoted(line, 200)}: {error}") from None

    def _read(self, line: str) -> MatchState:
        fields = line.strip().split(":")
        if len(fields) != 5 or fields[0].upper() != "MATCHSTATE":
            raise InputError("expected MATCHSTATE:position:hand:betting:cards")
        position = parse_number(fields[1], "the position", self._game.players - 1)
        hand_id = parse_number(fields[2], "the hand number", MAX_HANDS)
        # A message mostly repeats the last one, so only what is new is read.
        history = self._history = parse_history(self._game, fields[3], self._history)
        if self._table_key != (fields[4], history.round):
            self._table = self.in_todays_deck(*parse_table(history, fields[4]))
            self._table_key = (fields[4], history.round)
        holes, board = self._table
        if not holes[position]:
            raise InputError(f"position {position} is not shown its own cards")
        return MatchState(position, hand_id, history, holes, board)

    def in_todays_deck(
        self, holes: tuple[Cards, ...], board: Cards
    ) -> tuple[tuple[Cards, ...], Cards]:
        game, cards = self._game, sum(holes, board)
        if not self.low_deck and self._deck.issuperset(cards):
            return holes, board
        shift = (NUM_RANKS - game.ranks) * NUM_SUITS + NUM_SUITS - game.suits
        if not self._deck.issuperset(card + shift for card in cards):
            raise InputError(
                f"the cards {format_cards(cards)} are not from the deck of {game.name}"
            )
        self.low_deck = True
        board, *moved = [tuple(card + shift for card in part) for part in (board, *holes)]
        return tuple(moved), board


def parse_state(game: Game, line: str) -> MatchState:
    return StateReader(game).read(line)


class LineSplitter:
    """Cuts a stream of bytes into lines, however the packets fall."""

    def __init__(self) -> None:
        self._unfinished = ""

    @property
    def between_lines(self) -> bool:
        return not self._unfinished

    def feed(self, data: bytes) -> list[str]:
        """The lines that `data` completes. One that is `too_long` is handed over without waiting
        for its end, so that memory stays bounded and the reader can refuse it in its turn."""
        *lines, rest = (self._unfinished + data.decode("latin-1")).split("\n")
        if too_long(rest):
            lines.append(rest)
            rest = ""
        self._unfinished = rest
        return lines


def too_long(line: str) -> bool:
    return len(line) >= MAX_LINE_BYTES
