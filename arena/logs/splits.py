"""Splits each player's hands into parts, by how they ended. A way to split is a *facet*, and puts
every hand in exactly one part, so the parts of a facet add up to the player's winnings."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from offtree.arena.logs.frequencies import NAMES, Frequency, chances_in
from offtree.arena.logs.hand_scorer import ScoredHand
from offtree.arena.logs.reader import LogFile
from offtree.arena.logs.rooms.acpc import is_holdem
from offtree.arena.logs.rooms.hand import BETS, FOLDS
from offtree.arena.logs.story import BETTINGS_KEPT, Deed, Story, story_of
from offtree.game.cards import NUM_SUITS, RANKS, Cards
from offtree.game.definition import Game
from offtree.game.evaluator import CLASS_NAMES, CLASS_SHIFT, SHORT_CLASS_NAMES, SHORT_HAND, rank_by
from offtree.solver.betting.bets import round_name
from offtree.solver.cards.boards import set_of
from offtree.support.errors import choose

FACETS = ("street", "line", "size", "hand", "seat")
MOST_PARTS = 128  # the names of all facets come to under 100

_SIZES = {0.4: "up to 40%", 0.7: "40% to 70%", 1.1: "70% to 110%", 2.1: "110% to 210%"}
_LINES = (
    *("folded to the blind", "folded to a bet", "folded to a raise"),
    *("called a bet", "called a raise", "bet and got a fold", "raised and got a fold"),
    *("bet and was called", "raised and was called", "won the blind", "nobody bet"),
)


class Part(NamedTuple):
    facet: str
    order: tuple[int, ...]
    name: str


def read_facets(text: str) -> list[str]:
    words = text.replace(",", " ").split() or [text]
    chosen = [choose(word, (*FACETS, "all"), "way to split") for word in words]
    return list(FACETS if "all" in chosen else dict.fromkeys(chosen))


class Splitting:
    """A way to score logs that gives each hand its parts, and counts the frequencies on the way."""

    def __init__(self, facets: Sequence[str]) -> None:
        self.facets = facets
        self.parts: dict[Part, int] = {}
        """With their numbers, from 1."""
        self.like_games: set[str | None] = set()
        """The shipped games that the hands are like, and None for any others."""
        self._counts: defaultdict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)

    def __call__(self, file: LogFile) -> Iterator[ScoredHand]:
        for hand, scored in file.scored_records():
            story, board, parts = story_of(hand), hand.board, []
            for position, name in enumerate(hand.names):
                round_, found = _parts_of_betting(story, position)
                if "hand" in self.facets:
                    seen = board[: story.game.board_sizes[round_]]
                    found = (*found, _class_of(story.game, hand.holes[position], seen))
                parts.append([self._number(part) for part in found if part.facet in self.facets])
                self._counts[name].update(chances_in(story, position))
            usual = len(hand.names) == 2 and is_holdem(story.game)
            self.like_games.add(("hunl" if scored.game.no_limit else "hulimit") if usual else None)
            yield scored._replace(parts=parts)

    def frequencies(self, player: str) -> dict[str, Frequency]:
        counts = self._counts[player]
        found = {
            name: Frequency(counts[name, True], counts[name, True] + counts[name, False])
            for name in NAMES
        }
        return {name: frequency for name, frequency in found.items() if frequency.chances}

    def _number(self, part: Part) -> int:
        return self.parts.setdefault(part, len(self.parts) + 1)


@functools.lru_cache(maxsize=BETTINGS_KEPT)
def _parts_of_betting(story: Story, position: int) -> tuple[int, tuple[Part, ...]]:
    """The last round in which the player was still in the betting, and the parts that go by it."""
    deeds = story.deeds
    folds = [
        at for at, deed in enumerate(deeds) if deed.verb == FOLDS and deed.position == position
    ]
    if folds:
        deeds = deeds[: folds[0] + 1]
    round_ = deeds[-1].round if deeds else 0
    street = round_name(story.game, round_)
    bets = [deed for deed in deeds if deed.round == round_ and deed.is_aggressive]
    others_fold = sum(deed.verb == FOLDS for deed in deeds) == len(story.seats) - 1
    line = _line(bets[-1] if bets else None, position, bool(folds), others_fold)
    return round_, (
        Part("street", (round_,), street),
        Part("line", (round_, _LINES.index(line)), f"{street}: {line}"),
        _size_of(bets[-1], position) if bets else Part("size", (), "no bet"),
        Part("seat", (), story.seats[position]),
    )


def _line(bet: Deed | None, position: int, folds: bool, others_fold: bool) -> str:
    if bet is None:
        return "folded to the blind" if folds else "won the blind" if others_fold else "nobody bet"
    if bet.position == position:
        verb = "bet" if bet.verb == BETS else "raised"
        return f"{verb} and {'got a fold' if others_fold else 'was called'}"
    return f"{'folded to' if folds else 'called'} a {'bet' if bet.verb == BETS else 'raise'}"


def _size_of(bet: Deed, position: int) -> Part:
    names = [f"{name} of the pot" for name in (*_SIZES.values(), "over 210%")]
    place = len(names) if bet.all_in else sum(bet.pots > most for most in _SIZES)
    faced = bet.position != position
    return Part(
        "size", (faced, place), f"{'faced' if faced else 'bet'} {[*names, 'all-in'][place]}"
    )


def _class_of(game: Game, hole: Cards, board: Cards) -> Part:
    if not hole:
        return Part("hand", (2,), "not shown")
    ranks, suits = zip(*(divmod(card, NUM_SUITS) for card in hole), strict=True)
    if not board and len(hole) == 1:
        return Part("hand", (0, ranks[0]), f"{RANKS[ranks[0]]}, before the board")
    if not board:
        paired, suited = len(set(ranks)) < len(hole), len(set(suits)) == 1
        kind = "pair" if paired else "suited" if suited else "offsuit"
        return Part("hand", (0, 2 * paired + suited), f"{kind}, before the board")
    made, on_board = (rank_by(game.rules, set_of(c)) >> CLASS_SHIFT for c in (hole + board, board))
    if made == on_board:
        return Part("hand", (1, 0), "no class above the board's")
    names = SHORT_CLASS_NAMES if game.hand_size == SHORT_HAND else CLASS_NAMES
    return Part("hand", (1, made), names[made])
