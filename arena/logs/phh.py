"""Reads PHH, the open format for hand histories: TOML with one hand, or with a table for each.

A hand is played again by offtree's own rules, so it must be one that the ACPC's rules can hold:
hold'em with two blinds, no antes, and whole chips.
"""

import functools
import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from offtree.arena.logs.files import Line, warn_of_cut
from offtree.arena.logs.payoffs import payoffs_by, showdown_ranks
from offtree.game.cards import Cards, parse_cards
from offtree.game.definition import MAX_CHIPS, UNCAPPED, Game, load_game
from offtree.game.history import opening
from offtree.game.logtext import LoggedHand
from offtree.game.rules import CALL, FOLD, MAX_PLAYERS
from offtree.support.errors import InputError, quoted

MAX_HAND_LINES = 2_000
NO_LIMIT, FIXED_LIMIT = "NT", "FT"
HOLDEM_CARDS = {"suits": 4, "ranks": 13, "hole_cards": 2, "board_cards": (0, 3, 1, 1)}

_TABLE = re.compile(r"\[\s*([\w-]+|\"[^\"]*\"|'[^']*')\s*\]\s*(#.*)?")
_KEY = re.compile(r"[\"']?\w+[\"']?\s*=")
_PLAYER = re.compile(r"p([0-9]{1,2})")


def looks_like_phh(first_line: str) -> bool:
    return bool(_TABLE.fullmatch(first_line) or _KEY.match(first_line))


def read_phh(
    path: Path, lines: Iterator[Line], game: Game | None
) -> Iterator[tuple[int, LoggedHand]]:
    """Each hand with the number of its first line. With a `game`, every hand must be of it."""
    for count, table in enumerate(_tables(lines)):
        try:
            try:
                text = "\n".join([line.text for line in table]).replace("\xa0", " ")
                fields = tomllib.loads(text)
            except (tomllib.TOMLDecodeError, RecursionError) as error:
                if count and not table[-1].whole:
                    warn_of_cut(path, table[0].number)
                    return
                raise InputError(f"not valid TOML, counting lines from here: {error}") from None
            if _TABLE.fullmatch(table[0].text):
                (fields,) = fields.values()
            hand = _read_hand(fields, count, game)
        except InputError as error:
            raise InputError(f"{path}, line {table[0].number}: {error}") from None
        yield table[0].number, hand


def _tables(lines: Iterator[Line]) -> Iterator[list[Line]]:
    """The lines of each hand. One that never ends is handed over as it is, to be refused."""
    table: list[Line] = []
    for line in lines:
        if table and (_TABLE.fullmatch(line.text) or len(table) == MAX_HAND_LINES):
            yield table
            table = []
        if table or (line.text and not line.text.startswith("#")):
            table.append(line)
    if table:
        yield table


def _read_hand(fields: dict[str, Any], count: int, given: Game | None) -> LoggedHand:
    game = _game_of(fields)
    if given is not None and replace(game, max_raises=given.max_raises) != given:
        raise InputError(f"the hand is not one of {given.name}; PHH needs no --game")
    table = _Table(given or game)
    for action in _array(fields, "actions", str):
        try:
            table.play(action.partition("#")[0].lower().split())
        except InputError as error:
            raise InputError(f"action {quoted(action)}: {error}") from None
    table.check_finished()
    names = [f"p{number + 1}" for number in range(game.players)]
    if "players" in fields:
        written = _array(fields, "players", str, game.players)
        names = [name.strip() or blank for name, blank in zip(written, names, strict=True)]
    number = fields["hand"] if type(fields.get("hand")) is int else count
    hand = LoggedHand(number, table.history, tuple(table.holes), table.board, (), names)
    return hand._replace(winnings=_payoffs(fields, hand, table.mucked))


def _payoffs(fields: dict[str, Any], hand: LoggedHand, mucked: set[int]) -> list[float]:
    history, stacks = hand.history, hand.history.game.stacks
    if "finishing_stacks" in fields:
        ends = _array(fields, "finishing_stacks", int | float, len(stacks))
        if all(abs(end) < MAX_PLAYERS * MAX_CHIPS for end in ends):  # unknown ones are infinite
            return [float(end - start) for end, start in zip(ends, stacks, strict=True)]
    shown = tuple([() if at in mucked else hole for at, hole in enumerate(hand.holes)])
    left = [at for at, folded in enumerate(history.folded) if not folded and at not in mucked]
    if len(left) > 1 and not any(shown[at] for at in left):
        raise InputError("nobody shows a hand, and no finishing_stacks say who won")
    ranks = showdown_ranks(hand._replace(holes=shown))
    return payoffs_by(hand, [rank + (at in left) for at, rank in enumerate(ranks)])


def _game_of(fields: dict[str, Any]) -> Game:
    if "variant" not in fields:
        raise InputError("a hand in PHH needs the key variant")
    if (variant := str(fields["variant"]).strip().upper()) not in (NO_LIMIT, FIXED_LIMIT):
        raise InputError(f"the variant {quoted(variant)} is not Texas hold'em, NT or FT")
    stacks = [_chips(chips) for chips in _array(fields, "starting_stacks", int | float)]
    if not 2 <= len(stacks) <= MAX_PLAYERS:
        raise InputError(f"starting_stacks must be of 2 to {MAX_PLAYERS} players")
    if any(_array(fields, "antes", int | float)):
        raise InputError("the hand has antes, which the ACPC's rules do not")
    blinds = list(map(_chips, _array(fields, "blinds_or_straddles", int | float, len(stacks))))
    if any(blinds[2:]) or blinds[0] > blinds[1] or not blinds[1]:
        raise InputError("the hand has a straddle or an extra blind, which the ACPC's rules do not")
    if len(stacks) == 2:
        blinds.reverse()
    if any(stack <= blind for stack, blind in zip(stacks, blinds, strict=True)):
        raise InputError("a player cannot cover the blind, which the ACPC's rules require")
    sizes = (0, 0)
    if variant == FIXED_LIMIT:
        sizes = (_chips(fields.get("small_bet")), _chips(fields.get("big_bet")))
    return _holdem(variant == NO_LIMIT, tuple(stacks), tuple(blinds), *sizes)


@functools.lru_cache(maxsize=64)
def _holdem(
    no_limit: bool, stacks: tuple[int, ...], blinds: tuple[int, ...], small_bet: int, big_bet: int
) -> Game:
    game = Game(
        no_limit=no_limit,
        stacks=stacks,
        blinds=blinds,
        raise_sizes=(small_bet, small_bet, big_bet, big_bet),
        first_players=(1 if len(stacks) == 2 else 2, 0, 0, 0),
        max_raises=(UNCAPPED,) * 4,
        name=f"{'no-limit' if no_limit else 'limit'} hold'em with a big blind of {max(blinds)}",
        **HOLDEM_CARDS,  # type: ignore[arg-type]
    )
    return next((shipped for shipped in _shipped_games() if shipped == game), game)


@functools.cache
def _shipped_games() -> list[Game]:
    return [load_game(name) for name in ("hunl", "hunl-1000")]


def _array(fields: dict[str, Any], key: str, kind: Any, length: int | None = None) -> list[Any]:
    values = fields.get(key)
    if not isinstance(values, list) or not all(isinstance(value, kind) for value in values):
        raise InputError(f"{key} must be an array of {'text' if kind is str else 'numbers'}")
    if length not in (None, len(values)):
        raise InputError(f"{key} must have {length} values, one for each player")
    return values


def _chips(amount: Any) -> int:
    """An unknown stack is written as infinite."""
    try:
        number = MAX_CHIPS if float(amount) == math.inf else float(amount)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number <= MAX_CHIPS:
        raise InputError(f"{quoted(amount)} is not a number of chips from 0 to {MAX_CHIPS:,}")
    if number % 1:
        raise InputError(f"{amount} has a fraction of a chip, which the ACPC's rules do not")
    return int(number)


class _Table:
    def __init__(self, game: Game) -> None:
        self.game, self.history = game, opening(game)
        self.holes: list[Cards] = [()] * game.players
        self.board: Cards = ()
        self.mucked: set[int] = set()
        self._before_street = 0  # PHH counts a bet from the start of its street

    def play(self, words: list[str]) -> None:
        match words:
            case ["d", "dh", player, cards] | [player, "sm", cards]:
                if cards != "-" and "?" not in cards:
                    self.holes[self._position(player)] = parse_cards(cards)
            case ["d", "db", cards]:
                self.board += parse_cards(cards)
            case [player, "sm"]:
                self.mucked.add(self._position(player))
            case [player, "f"]:
                self._act(player, FOLD)
            case [player, "cc"]:
                self._act(player, CALL)
            case [player, "cbr", amount]:
                self._act(player, max(self._before_street + _chips(amount), 1))
            case [_, *_]:
                raise InputError("it is not an action of hold'em")

    def check_finished(self) -> None:
        if not self.history.finished:
            raise InputError("the actions do not finish the hand")
        if len(self.board) != (needed := self.game.board_sizes[self.history.round]):
            raise InputError(f"the board has {len(self.board)} cards, and needs {needed}")
        if any(len(hole) not in (0, self.game.hole_cards) for hole in self.holes):
            raise InputError("a player in hold'em holds 2 cards")
        if len(set(cards := sum(self.holes, self.board))) < len(cards):
            raise InputError("a card appears twice")

    def _position(self, player: str) -> int:
        if not (match := _PLAYER.fullmatch(player)) or not 0 < int(match[1]) <= self.game.players:
            raise InputError(f"the players are p1 to p{self.game.players}")
        return int(match[1]) - 1

    def _act(self, player: str, action: int) -> None:
        before = self.history
        if self._position(player) != before.actor and not before.finished:
            raise InputError(f"it is the turn of p{before.actor + 1}")
        self.history = before.after(action)
        if self.history.round > before.round:
            self._before_street = max(self.history.spent)
