"""Card abstractions as a recipe states them: how each round groups the hands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from offtree.game.definition import Game
from offtree.solver.cards.indexing import Deck
from offtree.support.errors import quoted, suggest
from offtree.support.settings import Settings

MAX_BUCKETS_A_ROUND = 4096
LOSSLESS, PERCENTILE, EMD, OCHS = METHODS = ("none", "percentile", "emd", "ochs")

_ROUND_KEYS = ("method", "buckets", "nested")


@dataclass(frozen=True)
class RoundCards:
    """`none` tells apart all that suit symmetry does, and forgets nothing. `percentile` makes
    `buckets` equal groups by E[HS²]: inside each bucket of the round before if `nested`. `emd`
    and `ochs` make them by k-means, and forget the round before."""

    method: str = LOSSLESS
    buckets: int = 1
    nested: bool = False

    @property
    def clustered(self) -> bool:
        return self.method in (EMD, OCHS)

    def __str__(self) -> str:
        if self.method == LOSSLESS:
            return self.method
        return f"{self.buckets} {'nested ' * self.nested}{self.method}"

    def to_settings(self) -> dict[str, Any]:
        if self.method == LOSSLESS:
            return {"method": self.method}
        nesting = {} if self.clustered else {"nested": self.nested}
        return {"method": self.method, "buckets": self.buckets, **nesting}


CardAbstraction = Sequence[RoundCards]

_PAPER = (
    RoundCards(),
    RoundCards(PERCENTILE, 64),
    RoundCards(PERCENTILE, 8, nested=True),
    RoundCards(PERCENTILE, 8, nested=True),
)


def is_lossless(cards: CardAbstraction) -> bool:
    return all(stage.method == LOSSLESS for stage in cards)


def count_buckets(game: Game, cards: CardAbstraction) -> list[int]:
    deck = Deck(game)
    counts: list[int] = []
    for round_, stage in enumerate(cards):
        if stage.method == LOSSLESS:
            counts.append(deck.count_classes([game.hole_cards, *game.board_cards[: round_ + 1]]))
        else:
            counts.append(stage.buckets * (counts[-1] if stage.nested else 1))
    return counts


def read_cards(recipe: Settings, game: Game) -> tuple[RoundCards, ...]:
    """The `cards` of a recipe. Left out, it is the paper's where `none` would be too large."""
    lossless = (RoundCards(),) * game.rounds
    paper = _PAPER[: game.rounds]
    if "cards" not in recipe:
        return lossless if count_buckets(game, lossless)[-1] <= 100_000 else paper
    written = recipe.get("cards")
    if isinstance(written, str):
        presets = {"none": lossless, "paper": paper}
        if written.strip().lower() in presets:
            return presets[written.strip().lower()]
        if not any(character.isdigit() or character == "," for character in written):
            raise recipe.error(f"unknown cards {quoted(written)}; {suggest(written, presets)}")
        written = written.split(",")
    if not isinstance(written, list) or len(written) != game.rounds:
        raise recipe.error(f"cards needs one entry for each of {game.name}'s {game.rounds} rounds")
    stages = tuple(
        _read_round(entry, f"{recipe.where}, cards of round {number}")
        for number, entry in enumerate(written, 1)
    )
    if stages[0].nested:
        raise recipe.error("the first round has no earlier buckets to be nested in")
    if any(stage.method == OCHS for stage in stages[:-1]):
        raise recipe.error("ochs is for the last round; use emd before it")
    return stages


def _read_round(entry: object, where: str) -> RoundCards:
    if not isinstance(entry, dict):  # the short forms: none, 64, x8, emd500
        text = str(entry).strip().lower()
        if match := re.fullmatch(r"(x|emd|ochs|)\s*([0-9]{1,9})", text):
            kind = {"nested": bool(match[1])} if match[1] in ("x", "") else {"method": match[1]}
            entry = {"buckets": int(match[2]), **kind}
        else:
            entry = {"method": text}
    table = Settings(entry, _ROUND_KEYS, where)
    method = table.choice("method", METHODS, PERCENTILE)
    if method == LOSSLESS:
        if "buckets" in table or "nested" in table:
            raise table.error("the method none takes neither buckets nor nested")
        return RoundCards()
    buckets = table.integer("buckets", 1, MAX_BUCKETS_A_ROUND)
    if method != PERCENTILE and table.flag("nested", False):
        raise table.error(f"the method {method} cannot be nested")
    return RoundCards(method, buckets, table.flag("nested", False))
