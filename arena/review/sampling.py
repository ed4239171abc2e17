"""Priority sampling (Duffield, Lund and Thorup 2007) of a player's hands, in one pass.

A hand's priority is its weight over a uniform draw, and those with the highest are taken. Each then
stands for the first priority that was left out over its own weight, or for itself alone if that is
more, which makes any sum unbiased. The first so many of a sample are a sample too, so a review can
stop early, or grow.
"""

import heapq
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import xxhash

from offtree.agent.review.grades import UngradableError
from offtree.arena.logs.reader import NO_HANDS, LogFile, NotALogError
from offtree.arena.logs.rooms.hand import RoomHand
from offtree.arena.logs.rooms.reader import LeftOut
from offtree.arena.logs.score import files_named
from offtree.arena.review.hands import PlayersHand, players_hand
from offtree.game.definition import Game
from offtree.game.logtext import LoggedHand
from offtree.support.errors import InputError, quoted, suggest
from offtree.support.events import log
from offtree.support.progress import progress

_POT_POWER = 0.75  # losses grow with the pot, and so does the time that a hand takes
_NAMES_SUGGESTED = 20


class Drawn(NamedTuple):
    priority: float
    place: int  # in the logs
    weight: float
    record: LoggedHand | RoomHand
    hand: PlayersHand

    @property
    def number(self) -> int | str:
        if isinstance(self.record, LoggedHand):
            return self.record.hand_id
        return self.place if self.record.label.number is None else self.record.label.number


class Sample(NamedTuple):
    drawn: list[Drawn]  # from the highest priority
    first_left_out: float  # its priority, or 0
    hands: int  # that it was drawn from
    ungraded: Counter[str]  # the player's other hands, and those that cannot be read, by reason
    digest: str  # of all those that it was drawn from

    def stand_for(self, count: int) -> list[float]:
        """How many hands each of the first so many stands for."""
        threshold = self.drawn[count].priority if count < len(self.drawn) else self.first_left_out
        return [max(threshold / drawn.weight, 1) for drawn in self.drawn[:count]]


def draw_sample(
    paths: Sequence[Path], game: Game | None, player: str, size: int, seed: int
) -> Sample:
    rng = random.Random(seed)
    digest = xxhash.xxh3_64()
    unread = LeftOut()
    highest: list[Drawn] = []
    ungraded: Counter[str] = Counter()
    names: set[str] = set()
    hands = 0
    for place, record in enumerate(_records(paths, game, unread)):
        if player not in record.names:
            names.update(record.names)
            continue
        try:
            hand = players_hand(record, player)
        except UngradableError as error:
            ungraded[str(error)] += 1
            continue
        hands += 1
        history = hand.history
        rules = (history.game.stacks, history.game.blinds, history.game.rounds)
        digest.update(repr((rules, hand.position, history.text, hand.hole, hand.board)).encode())
        weight = (max(sum(history.spent), 1) / history.game.big_blind) ** _POT_POWER
        drawn = Drawn(weight / (1 - rng.random()), place, weight, record, hand)
        (heapq.heappush if len(highest) <= size else heapq.heappushpop)(highest, drawn)
    if not hands:
        raise InputError(_why_none(player, ungraded, names, unread))
    highest.sort(reverse=True)
    first_left_out = highest.pop().priority if len(highest) > size else 0
    return Sample(highest, first_left_out, hands, ungraded + unread, digest.hexdigest())


def _records(
    paths: Sequence[Path], game: Game | None, unread: LeftOut
) -> Iterator[LoggedHand | RoomHand]:
    files = files_named(paths)
    sizes = [path.stat().st_size if path.is_file() else 0 for path in files]
    with progress("reading") as report:
        for at, path in enumerate(files):
            file, before = LogFile(path, game, unread), sum(sizes[:at])
            try:
                for count, record in enumerate(file.any_records()):
                    if count % 1024 == 0:
                        report((before + file.text.bytes_read) / max(sum(sizes), 1))
                    yield record
            except NotALogError:
                if path in paths:
                    raise
                log.warning("skipping a file that is no dealer's log", file=str(path))


def _why_none(player: str, ungraded: Counter[str], names: set[str], unread: LeftOut) -> str:
    if ungraded:
        return f"no hand of {quoted(player)} can be graded: {ungraded.most_common(1)[0][0]}"
    if names:
        mend = suggest(player, sorted(names)[:_NAMES_SUGGESTED])
        return f"no player is named {quoted(player)}; with --player, {mend}"
    return unread.first or f"the log has {NO_HANDS}"
