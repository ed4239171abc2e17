"""How often a player takes the chances by which a style of play is usually told."""

import functools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from offtree.arena.logs.rooms.hand import CHECKS, FOLDS
from offtree.arena.logs.story import BETTINGS_KEPT, Deed, Story

NAMES = (
    *("opens", "folds first in", "re-raises an open", "folds to an open", "folds to a re-raise"),
    *("makes a continuation bet", "folds to a continuation bet", "raises a continuation bet"),
    *("check-raises", "bets the last round", "folds to a last-round bet", "goes to a showdown"),
)
CHAMPIONS = Path(__file__).with_name("champion_frequencies.json")
"""By game, the counts of the champion's blueprint against itself. A benchmark makes them."""

_Z = 1.96


class Frequency(NamedTuple):
    times: int
    chances: int

    @property
    def share(self) -> float:
        return self.times / self.chances

    @property
    def ci95(self) -> float:
        """Agresti and Coull's, which is not 0 for a share of 0 or 1."""
        count = self.chances + _Z**2
        middle = (self.times + _Z**2 / 2) / count
        return _Z * math.sqrt(middle * (1 - middle) / count)


def champions_frequencies(game_name: str) -> dict[str, Frequency]:
    stored = json.loads(CHAMPIONS.read_text())[game_name]["counts"]
    return {name: Frequency(*counts) for name, counts in stored.items()}


@functools.lru_cache(maxsize=BETTINGS_KEPT)
def chances_in(story: Story, position: int) -> tuple[tuple[str, bool], ...]:
    """Each chance that a player had, and whether it was taken."""
    own = [(at, deed) for at, deed in enumerate(story.deeds) if deed.position == position]
    chances = [chance for at, deed in own for chance in _chances_at(story, at, deed)]
    if any(deed.round for _, deed in own):
        folds = [deed.position for deed in story.deeds if deed.verb == FOLDS]
        shown = position not in folds and len(story.seats) - len(folds) > 1
        chances.append(("goes to a showdown", shown))
    return tuple(chances)


def _chances_at(story: Story, at: int, deed: Deed) -> Iterator[tuple[str, bool]]:
    earlier = [before for before in story.deeds[:at] if before.round == deed.round]
    bettors = [before.position for before in earlier if before.is_aggressive]
    folds, bets = deed.verb == FOLDS, deed.is_aggressive
    if deed.round == 0:
        if all(before.verb == FOLDS for before in earlier):
            yield "opens", bets
            yield "folds first in", folds
        elif len(bettors) == 1 and all(before.position != deed.position for before in earlier):
            yield "re-raises an open", bets
            yield "folds to an open", folds
        elif len(bettors) == 2 and bettors[0] == deed.position:
            yield "folds to a re-raise", folds
        return
    raisers = [first.position for first in story.deeds if first.round == 0 and first.is_aggressive]
    if deed.round == 1 and raisers:
        if not bettors and raisers[-1] == deed.position:
            yield "makes a continuation bet", bets
        elif bettors == raisers[-1:]:
            yield "folds to a continuation bet", folds
            yield "raises a continuation bet", bets
    has_checked = any(
        before.position == deed.position and before.verb == CHECKS for before in earlier
    )
    if has_checked and len(bettors) == 1:
        yield "check-raises", bets
    if deed.round == story.game.rounds - 1:
        if not bettors:
            yield "bets the last round", bets
        elif len(bettors) == 1:
            yield "folds to a last-round bet", folds
