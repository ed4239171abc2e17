"""A range as players read it: 13 by 13 cells, with aces at the top left and suited hands above the
diagonal, each cell split by the share of each action. Hands of one card make a single row."""

import itertools
import os
import re
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from offtree.game.cards import (
    DECK_SIZE,
    NUM_SUITS,
    RANKS,
    Cards,
    card_names,
    format_cards,
    parse_cards,
)
from offtree.output import one_line
from offtree.support.errors import InputError
from offtree.support.files import write_text
from offtree.web.pages import build_page

MAX_HOLE_CARDS = 2
IN_RANGE = "in the range"
"""The one action of a player who is not to act."""

_FOLD, _CALL = re.compile(r"f(old)?\b", re.I), re.compile(r"([ckx]|call|check)\b", re.I)
_BLUE, _GREEN, _GREY = (62, 124, 204), (46, 150, 100), (112, 128, 150)
_SMALL_BET, _LARGE_BET = (226, 150, 44), (160, 32, 52)
_BET_MARKS = "123456789ABDEGHJKLMNPQRSTUVWXYZ"
_CELL_WIDTH = 5
_RARE = 0.005  # of a full cell


class Grid(NamedTuple):
    title: str
    actions: Sequence[str]
    """Their names, with bets from the smallest. Folds, checks and calls are known by name."""
    hands: Mapping[str, tuple[float, Sequence[float]]]
    """For a hand such as "AhKd": its weight, on any scale, and its probability of each action."""
    board: str = ""
    """Such as "Kh7c2d". A cell is full when it has every hand that the board leaves."""
    held: str = ""
    """A hand to point out."""
    values: Mapping[str, Sequence[float | None]] | None = None
    """For the same hands, what each action is worth."""


def write_grid_page(path: Path, grid: Grid) -> None:
    write_text(path, build_page("range", grid.title, grid_data(grid), ("grid",)))


def grid_text(grid: Grid, colour: bool | None = None) -> str:
    """The grid for a terminal. By default it has colour only if standard output can show that."""
    if colour is None:
        plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
        colour = sys.stdout.isatty() and not plain
    data = grid_data(grid)
    actions, rows = data["actions"], data["rows"]

    def paint(text: str, action: dict[str, Any]) -> str:
        red, green, blue = (max(round((part - 55) / 40), 0) for part in action["colour"])
        return f"\x1b[1;38;5;231;48;5;{16 + 36 * red + 6 * green + blue}m{text}\x1b[0m"

    def strip(cell: dict[str, Any]) -> str:
        if cell["fill"] < _RARE:
            return ".".center(_CELL_WIDTH)
        middles = (np.arange(_CELL_WIDTH) + 0.5) / _CELL_WIDTH * sum(cell["chances"])
        shown = [actions[at] for at in np.searchsorted(np.cumsum(cell["chances"]), middles)]
        if colour:
            return "".join(map(paint, cell["name"].center(_CELL_WIDTH), shown))
        return "".join(action["mark"] for action in shown)

    ranks = [row[at]["name"][0] for at, row in enumerate(rows)] if len(rows) > 1 else [" "]
    lines = [one_line(grid.title), "  " + " ".join(c["name"][:2][-1].center(5) for c in rows[0])]
    lines += [f"{rank} " + " ".join(map(strip, row)) for rank, row in zip(ranks, rows, strict=True)]
    for action in actions:
        key = paint("   ", action) if colour else f" {action['mark']} "
        lines.append(f"{key} {action['share']:6.1%}  {one_line(action['name'])}")
    if not colour:
        suited = " Suited hands are above the diagonal." if len(rows) > 1 else ""
        lines.append(f"Each mark is a fifth of a cell's hands.{suited}")
    return "\n".join(line.rstrip() for line in lines)


def grid_data(grid: Grid) -> dict[str, Any]:
    """What `assets/grid.js` draws."""
    hands = {_high_first(hand): play for hand, play in grid.hands.items()}
    values = {_high_first(hand): worth for hand, worth in (grid.values or {}).items()}
    size = max(map(len, hands), default=MAX_HOLE_CARDS)
    if size > MAX_HOLE_CARDS:
        raise InputError(f"a grid shows hands of one or two cards, not of {size}")
    heaviest = max((float(weight) for weight, _ in hands.values()), default=0) or 1
    board = parse_cards(grid.board)
    deck = {card for hand in hands for card in hand} if size == 1 else set(range(DECK_SIZE))
    members: dict[str, list[Cards]] = defaultdict(list)
    for hand in itertools.combinations(sorted(deck - set(board), reverse=True), size):
        members[_cell_name(hand)].append(hand)

    def mix(of: Sequence[Cards]) -> tuple[float, list[float]]:
        weights = np.array([hands[hand][0] for hand in of], float) / heaviest
        chances = np.array([hands[hand][1] for hand in of]).reshape(len(of), len(grid.actions))
        return float(weights.sum()), (weights @ chances / (weights.sum() or 1)).round(4).tolist()

    def cell(name: str) -> dict[str, Any]:
        present = [hand for hand in members[name] if hand in hands and hands[hand][0] > 0]
        weight, chances = mix(present)
        listed = [
            [format_cards(hand), round(float(hands[hand][0]) / heaviest, 4)]
            + [round(float(chance), 4) for chance in hands[hand][1]]
            for hand in present
        ]
        fill = round(weight / max(len(members[name]), 1), 4)
        drawn = {"name": name, "fill": fill, "chances": chances, "hands": listed}
        if values:
            drawn["values"] = [[v and round(v, 2) for v in values[hand]] for hand in present]
        return drawn

    names = [list(members)] if size == 1 else _two_card_names()
    actions = zip(grid.actions, _styles(grid.actions), mix(list(hands))[1], strict=True)
    return {
        "title": grid.title,
        "board": card_names(board),
        "held": format_cards(_high_first(grid.held)),
        "actions": [{"name": name, "share": share, **style} for name, style, share in actions],
        "rows": [[cell(name) for name in row] for row in names],
    }


def _high_first(hand: str) -> Cards:
    return tuple(sorted(parse_cards(hand), reverse=True))


def _cell_name(hand: Cards) -> str:
    ranks = "".join(RANKS[card // NUM_SUITS] for card in hand)
    if len(set(ranks)) == 1:
        return ranks
    return ranks + ("s" if hand[0] % NUM_SUITS == hand[1] % NUM_SUITS else "o")


def _two_card_names() -> list[list[str]]:
    ranks = list(enumerate(reversed(RANKS)))
    return [
        [b + a + "o" if column < row else a + b + "s" * (column > row) for column, b in ranks]
        for row, a in ranks
    ]


def _styles(names: Sequence[str]) -> list[dict[str, Any]]:
    """Solvers' usual colours: blue folds, green checks and calls, and redder for a larger bet."""
    if list(names) == [IN_RANGE]:
        return [{"mark": "#", "colour": _GREY}]
    bets = [at for at, name in enumerate(names) if not (_FOLD.match(name) or _CALL.match(name))]
    styles: list[dict[str, Any]] = [
        {"mark": "f", "colour": _BLUE} if _FOLD.match(name) else {"mark": "c", "colour": _GREEN}
        for name in names
    ]
    shades = np.linspace(_LARGE_BET, _SMALL_BET, len(bets)).round().astype(int)[::-1].tolist()
    for at, mark, shade in zip(bets, itertools.cycle(_BET_MARKS), shades):
        styles[at] = {"mark": mark, "colour": shade}
    return styles
