"""Reads a spot from a TOML file, from options, or from both."""

import functools
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from offtree.game.cards import Cards, format_cards, parse_cards
from offtree.game.definition import UNCAPPED, Game, load_game
from offtree.solver.betting.bets import ALL_IN, ROUND_NAMES
from offtree.solver.cards.boards import possible_hands
from offtree.solver.cards.range_text import parse_range, plain_cards
from offtree.solver.spot.blockers import LEAST_SHARE, share_that_meets, that_can_meet
from offtree.solver.spot.sizes import Chips, OfPot, SpotSize, parse_spot_size, size_words
from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array
from offtree.support.settings import Settings

PLAYERS = ("oop", "ip")
STREETS = ROUND_NAMES[1:]
KINDS = ("bets", "raises")
SIZE_KEYS = tuple(
    player + street + kind
    for player in ("", *(f"{player}_" for player in PLAYERS))
    for street in ("", *(f"{street}_" for street in STREETS))
    for kind in KINDS
)
KEYS = (
    *("board", "preflop", *PLAYERS, "pot", "stack", *SIZE_KEYS),
    *("all_in", "max_bets", "accuracy", "iterations", "low_memory", "lock"),
)
MAX_CHIPS = 10**8
MAX_ITERATIONS = 10**6
HUNDREDTHS = 100

_DEFAULTS = {
    "bets": "0.5",
    "raises": "1",
    "all_in": True,
    "max_bets": UNCAPPED,
    "accuracy": 0.5,
    "iterations": 10_000,
    "low_memory": False,
    "lock": [],
}
_LEAST_TOP_WEIGHT = 0.01  # a lighter range is scaled up, or its exports would round to nothing


@dataclass(frozen=True)
class Lock:
    """The player who acts after `line` takes each action with the weight that a range gives."""

    line: str
    actions: dict[str, Array]


@dataclass(frozen=True)
class Spot:
    board: Cards
    ranges: Array  # [seat, hand], without the hands that cannot be dealt; seat 0 is OOP
    pot: int
    stack: int
    unit: int  # how many of those make a chip
    sizes: dict[tuple[int, int, str], tuple[SpotSize, ...]]  # by seat, round and kind
    max_bets: int
    accuracy: float  # in percent of the pot
    iterations: int  # at most
    low_memory: bool
    locks: tuple[Lock, ...]
    keys: dict[str, Any]  # in plain types and with the defaults; they give this spot again


@functools.cache
def holdem() -> Game:
    """Reading it again would take as long as a small solve."""
    return load_game("hunl")


def load_spot(
    path: Path | None,
    options: Mapping[str, Any],
    after_preflop: Callable[[str], Mapping[str, Any]] | None = None,
) -> Spot:
    """`options` replace the file's keys. `after_preflop` gives those that `preflop` means."""
    given = {key: value for key, value in options.items() if value is not None}
    keys, where = _keys_in(Settings(given, KEYS, "options")), "options"
    if path is not None:
        keys = _keys_in(Settings.read(path, KEYS)) | keys
        where = f"{path}{' or its options' if given else ''}"
    if "preflop" in keys and after_preflop:
        betting = _read(Settings(keys, KEYS, where), "preflop", lambda b: after_preflop(str(b)))
        keys = {**betting, **keys}
        del keys["preflop"]
    return read_spot(keys, where)


def read_spot(keys: Mapping[str, Any], where: str) -> Spot:
    settings = Settings({**_DEFAULTS, **keys}, [key for key in KEYS if key != "preflop"], where)
    board = _read(settings, "board", lambda cards: parse_board(_joined(cards)))
    ranges = _read_ranges(settings, board)
    listed = {
        key: _read(settings, key, functools.partial(_read_sizes, raising=key.endswith("raises")))
        for key in SIZE_KEYS
        if key in settings
    }
    all_in = (OfPot(ALL_IN),) * settings.flag("all_in", True)
    sizes = {
        (seat, round_, kind): listed[key_for(listed, player, street, kind)] + all_in
        for seat, player in enumerate(PLAYERS)
        for round_, street in enumerate(STREETS, 1)
        for kind in KINDS
    }
    pot, stack = (_read(settings, key, _read_hundredths) for key in ("pot", "stack"))
    fixed = [size.chips for own in listed.values() for size in own if isinstance(size, Chips)]
    whole = pot % HUNDREDTHS == stack % HUNDREDTHS == 0 and not any(chips % 1 for chips in fixed)
    if not whole and max(pot, stack) > MAX_CHIPS:
        limit = f"{MAX_CHIPS // HUNDREDTHS:,}"
        raise settings.error(f"with parts of a chip, the pot and the stack can be at most {limit}")
    unit = 1 if whole else HUNDREDTHS
    tables = [_read(settings, "lock", _lock_as_text, table) for table in settings.items("lock")]
    plain: dict[str, Any] = {
        key: _joined(settings.get(key)) for key in ("board", *PLAYERS, *listed)
    }
    plain |= {
        "pot": pot / HUNDREDTHS,
        "stack": stack / HUNDREDTHS,
        "all_in": bool(all_in),
        "max_bets": settings.integer("max_bets", 0, UNCAPPED),
        "accuracy": _read(settings, "accuracy", read_percent),
        "iterations": settings.integer("iterations", 1, MAX_ITERATIONS),
        "low_memory": settings.flag("low_memory", False),
        "lock": tables,
    }
    return Spot(
        board=board,
        ranges=ranges,
        pot=pot * unit // HUNDREDTHS,
        stack=stack * unit // HUNDREDTHS,
        unit=unit,
        sizes=sizes,
        max_bets=plain["max_bets"],
        accuracy=plain["accuracy"],
        iterations=plain["iterations"],
        low_memory=plain["low_memory"],
        locks=tuple(_read(settings, "lock", _read_lock, table) for table in tables),
        keys=plain,
    )


def key_for(keys: Mapping[str, Any], player: str, street: str, kind: str) -> str:
    """The one that gives a player's sizes on a street."""
    names = (f"{player}_{street}_{kind}", f"{street}_{kind}", f"{player}_{kind}", kind)
    return next(name for name in names if name in keys)


def read_percent(written: object) -> float:
    """
    >>> read_percent("0.5 %"), read_percent(2)
    (0.5, 2.0)
    """
    with suppress(ValueError):
        if 0 < (percent := float(str(written).strip().removesuffix("%"))) < 1e18:
            return percent
    raise InputError(f'it must be a percentage above 0, such as "0.5%", not {quoted(written)}')


def parse_board(text: str) -> Cards:
    board = parse_cards(re.sub(r"[\s,/]", "", plain_cards(text[:100])))
    for card in board:
        if board.count(card) > 1:
            raise InputError(f"the card {format_cards([card])} is given twice")
    if not 3 <= len(board) <= 5:
        raise InputError(f"a board has 3, 4 or 5 cards, and {quoted(text)} has {len(board)}")
    return board


def _keys_in(settings: Settings) -> dict[str, Any]:
    return {key: settings.get(key) for key in KEYS if key in settings}


def _read(settings: Settings, key: str, parse: Callable[[Any], Any], part: object = None) -> Any:
    value = settings.require(key) if part is None else part
    try:
        return parse(value)
    except InputError as error:
        raise settings.error(f"{key}: {error}") from None


def _joined(written: object) -> str:
    return ",".join(map(str, written)) if isinstance(written, list | tuple) else str(written)


def _read_hundredths(written: object) -> int:
    text = str(written).strip()
    if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?", text):
        text = text.replace(",", "")
    with suppress(ValueError):
        if 0.01 <= (chips := float(text)) <= MAX_CHIPS and round(chips, 2) == round(chips, 6):
            return round(chips * HUNDREDTHS)
    raise InputError(
        f"it must be from 0.01 to {MAX_CHIPS:,}, with at most two decimals, not {quoted(written)}"
    )


def _read_ranges(settings: Settings, board: Cards) -> Array:
    game = holdem()
    ranges = np.array([_read(settings, key, lambda r: parse_range(_joined(r))) for key in PLAYERS])
    for player, weights in zip(PLAYERS, ranges, strict=True):
        if not weights.any():
            raise settings.error(f"{player}: the range is empty")
        weights *= possible_hands(game, board)
        if not weights.any():
            raise settings.error(f"{player}: the board {format_cards(board)} blocks every hand")
    ranges = that_can_meet(game, ranges)
    if not ranges.any():
        raise settings.error("every hand of oop shares a card with every hand of ip")
    for weights in ranges:
        if weights.max() < _LEAST_TOP_WEIGHT:
            weights /= weights.max()
    if share_that_meets(game, ranges) < LEAST_SHARE:
        raise settings.error("the only hands of oop and ip that can meet weigh too little to solve")
    return ranges


def _read_sizes(written: object, raising: bool) -> tuple[SpotSize, ...]:
    return tuple(parse_spot_size(word, raising) for word in size_words(_joined(written)))


def _lock_as_text(table: object) -> dict[str, str]:
    if not isinstance(table, Mapping):
        raise InputError('write it as a table, with lines such as check = "all"')
    return {str(key).strip().lower(): _joined(value) for key, value in table.items()}


def _read_lock(table: Mapping[str, str]) -> Lock:
    actions = {action: parse_range(text) for action, text in table.items() if action != "line"}
    if not actions:
        raise InputError('it needs an action and its range, such as check = "all"')
    return Lock(table.get("line", ""), actions)
