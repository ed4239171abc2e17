"""A log as one page that steps through its hands, with the largest pots first."""

import heapq
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from offtree.arena.logs.reader import LogFile
from offtree.game.cards import format_cards
from offtree.game.definition import Game
from offtree.game.logtext import LoggedHand
from offtree.support.files import check_writable, write_text
from offtree.support.progress import progress
from offtree.web.hands import Step, final_pot, game_data, hands_made, steps_of
from offtree.web.pages import build_page

_BETTINGS_KEPT = 50_000


class Replayed(NamedTuple):
    hands: int
    left_out: int


class _Hand(NamedTuple):
    """Hands compare by their pots, and of two with the same pot the earlier one is kept."""

    pot: int
    earliness: int
    hand_id: int
    cards: str
    round: int
    game: Game
    names: tuple[str, ...]
    won: tuple[float, ...]
    made: tuple[str, ...]
    steps: list[Step]


def write_replay(path: Path, output: Path, game: Game | None, most: int) -> Replayed:
    """Of a log with more than `most` hands, the page has those with the largest pots."""
    check_writable(output, None)
    largest: list[_Hand] = []
    bettings: dict[tuple[Game, str], list[Step]] = {}
    count = 0
    for count, hand in enumerate(_with_progress(LogFile(path, game)), 1):
        history, pot = hand.history, final_pot(hand.history)
        if len(largest) == most and pot <= largest[0].pot:
            continue
        if len(bettings) > _BETTINGS_KEPT:
            bettings.clear()
        if (steps := bettings.get((history.game, history.text))) is None:
            steps = bettings[history.game, history.text] = steps_of(history)
        cards = "|".join(map(format_cards, (hand.board, *hand.holes)))
        won = tuple(int(chips) if chips % 1 == 0 else chips for chips in hand.winnings)
        made = tuple(hands_made(history, hand.holes, hand.board))
        where = (pot, -count, hand.hand_id, cards, history.round, history.game)
        kept = _Hand(*where, tuple(hand.names), won, made, steps)
        (heapq.heappush if len(largest) < most else heapq.heapreplace)(largest, kept)
    data = {"title": path.name, "total": count, **_packed(sorted(largest, reverse=True))}
    write_text(output, build_page("replay", path.name, data, ("felt",)))
    return Replayed(len(largest), count - len(largest))


def _with_progress(file: LogFile) -> Iterator[LoggedHand]:
    size = max(file.path.stat().st_size if file.path.is_file() else 0, 1)
    with progress("reading") as report:
        for count, hand in enumerate(file.hands()):
            if count % 1024 == 0:
                report(file.text.bytes_read / size)
            yield hand


def _packed(hands: list[_Hand]) -> dict[str, Any]:
    """What many hands have in common stands once, in `shared`, and they give its place there."""
    places: dict[Hashable, int] = {}

    def place(part: Hashable) -> int:
        return places.setdefault(part, len(places))

    rows = [
        (
            *(hand.pot, -hand.earliness, hand.hand_id, hand.cards, hand.round),
            *map(place, (hand.game, hand.names, hand.won, hand.made, *hand.steps)),
        )
        for hand in hands
    ]
    shared = [game_data(part) if isinstance(part, Game) else part for part in places]
    return {"hands": rows, "shared": shared}
