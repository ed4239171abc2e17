"""Betting abstractions: which bet sizes a player may choose from, and when."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from offtree.game.definition import UNCAPPED, Game
from offtree.game.history import History
from offtree.game.rules import CALL, MAX_ROUNDS
from offtree.support.errors import InputError, choose, quoted
from offtree.support.kernels.jit import inline
from offtree.support.settings import Settings

MAX_SIZES = 32
MAX_OFFERS = 64
MAX_POTS = 1000
MAX_DENOMINATOR = 10_000
ROUND_NAMES = ("preflop", "flop", "turn", "river")

_LETTERS = {"h": Fraction(1, 2), "p": Fraction(1), "d": Fraction(2)}
_SHORT_FORM_PART = re.compile(r"([0-9]{1,6}(?:\.[0-9]{1,4})?)p|[hpda]")
_SEQUENCE = re.compile(r"(c|b([2-9]|[1-9][0-9])?|/)*")
_WRITTEN_SIZE = re.compile(r"([0-9]{1,8}/[1-9][0-9]{0,7}|[0-9]{0,8}\.?[0-9]{1,20})\s*(%?)")


class Size(NamedTuple):
    """A raise by this fraction of the pot after a call."""

    numerator: int
    denominator: int

    def __str__(self) -> str:
        if self == ALL_IN:
            return "all-in"
        return str(Fraction(self.numerator, self.denominator))

    @property
    def pots(self) -> float:
        return self.numerator / self.denominator if self.denominator else float("inf")


ALL_IN = Size(1, 0)
FIXED = Size(0, 1)
"""The one raise of a limit game: nothing, raised to the legal minimum."""


@inline
def pot_fraction(numerator: int, denominator: int, pot: int) -> int:
    """A size in chips, rounded down. It is not for all-in."""
    return pot * numerator // denominator


class Raise(NamedTuple):
    to: int
    size: Size


@dataclass(frozen=True)
class Offer:
    """Sizes that are on offer where every condition holds. An empty condition always holds."""

    sizes: tuple[Size, ...]
    rounds: tuple[int, ...] = ()  # from 0
    seats: tuple[int, ...] = ()
    nth: tuple[int, ...] = ()  # 1 is the round's first bet, 2 the raise of it
    once: bool = False  # for each player and round

    def holds(self, history: History) -> bool:
        nth = int(history.field("raises")) + 1
        tests = ((self.rounds, history.round), (self.seats, history.actor), (self.nth, nth))
        return all(not allowed or actual in allowed for allowed, actual in tests)


@dataclass(frozen=True)
class BetAbstraction:
    """Fold and call are always on offer. All-in counts towards a round's cap on bets."""

    offers: tuple[Offer, ...]
    max_bets: tuple[int, ...] = ()
    # At these sequences, sizes that replace all on offer but all-in. See `sequence_of`.
    sequences: Mapping[str, tuple[Size, ...]] = field(default_factory=dict, hash=False)
    _names: dict[tuple[Game, str], str] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def raises(self, history: History) -> list[Raise]:
        """The abstract raises, smallest first. A size below the minimum raise is left out, and
        one that would put either player all-in is the all-in."""
        capped = self.max_bets and history.field("raises") >= self.max_bets[history.round]
        if capped or history.max_raise == CALL:
            return []
        if not history.game.no_limit:
            return [Raise(history.min_raise, FIXED)]
        by_total: dict[int, Size] = {}
        for size in sorted(self.sizes(history), key=lambda size: size.pots):
            total = _total(history, size)
            if total >= min(history.game.stacks):
                by_total[history.max_raise] = ALL_IN
            elif total >= history.min_raise:
                by_total.setdefault(total, size)
        return [Raise(total, size) for total, size in by_total.items()]

    def sizes(self, history: History) -> set[Size]:
        spent = self._taken_once(history)
        sizes = {
            size
            for index, offer in enumerate(self.offers)
            if offer.holds(history) and (history.actor, index) not in spent
            for size in offer.sizes
        }
        own = self.sequences.get(self.sequence_of(history)) if self.sequences else None
        return sizes if own is None else {*own, *sizes & {ALL_IN}}

    def sequence_of(self, history: History) -> str:
        """The betting without its chips: `c` is a check or call, `b` the smallest raise on offer,
        `b2` the next, and `/` the end of a round."""
        if (before := history.previous) is None:
            return ""
        if (key := (history.game, history.text)) not in self._names:
            action = history.actions[-1]
            smaller = sum(total < action for total, _ in self.raises(before)) * (action > CALL)
            letter = f"b{smaller + 1}" if smaller else "b" if action > CALL else "c"
            ends = "/" * (history.round - before.round)
            self._names[key] = self.sequence_of(before) + letter + ends
        return self._names[key]

    def memory(self, history: History) -> Hashable:
        """What the sizes on offer depend on beyond the chips."""
        return history.text if self.sequences else self._taken_once(history)

    def _taken_once(self, history: History) -> frozenset[tuple[int, int]]:
        limited = [(index, offer) for index, offer in enumerate(self.offers) if offer.once]
        return frozenset(
            (before.actor, index)
            for index, offer in limited
            for before, action in history.steps()
            if before.round == history.round
            and offer.holds(before)
            and any(action == _total(before, size) for size in offer.sizes)
        )

    def to_settings(self) -> dict[str, Any]:
        tables = []
        for offer in self.offers:
            table = {
                "sizes": [str(size) for size in offer.sizes],
                "rounds": [round_ + 1 for round_ in offer.rounds],
                "seats": list(offer.seats),
                "nth": list(offer.nth),
                "once": offer.once,
            }
            tables.append({key: value for key, value in table.items() if value})
        sequences = {
            name: str(sizes[0]) if len(sizes) == 1 else [str(size) for size in sizes]
            for name, sizes in self.sequences.items()
        }
        optional = {"max_bets": list(self.max_bets), "sequences": sequences}
        return {"bets": tables} | {key: value for key, value in optional.items() if value}


def round_name(game: Game, round_: int) -> str:
    return ROUND_NAMES[round_] if game.rounds == MAX_ROUNDS else f"round {round_ + 1}"


def _total(history: History, size: Size) -> int:
    if size == ALL_IN:
        return history.max_raise
    return int(history.field("highest")) + pot_fraction(*size, history.pot_after_call)


def parse_short_form(text: str) -> tuple[Size, ...]:
    """
    >>> [str(size) for size in parse_short_form("fch75pa")]
    ['1/2', '3/4', 'all-in']
    """
    rest = "".join(text.lower().split())
    example = "write fc, then any of h, p, d and percentages such as 75p, then a for all-in"
    if not rest.startswith("fc") or _SHORT_FORM_PART.sub("", rest[2:]) or len(rest) > 400:
        raise InputError(f"cannot read the bets {quoted(text)}; {example}")
    parts = _SHORT_FORM_PART.finditer(rest, 2)
    return tuple(parse_size(f"{part[1]}%" if part[1] else part[0]) for part in parts)


def parse_size(written: object) -> Size:
    """
    >>> [str(parse_size(size)) for size in (0.5, "1/3", "75%", "pot", "All-In")]
    ['1/2', '1/3', '3/4', '1', 'all-in']
    """
    text = str(written).strip().lower()
    if re.fullmatch(r"a|all[-_ ]?in", text):
        return ALL_IN
    if text == "pot" or text in _LETTERS:
        pots = _LETTERS[text[0]]
    elif match := _WRITTEN_SIZE.fullmatch(text):
        pots = Fraction(match[1]) / (100 if match[2] else 1)
    else:
        examples = '0.5, "1/3", "75%" or "all-in"'
        raise InputError(f"cannot read the bet size {quoted(written)}; write it like {examples}")
    pots = pots.limit_denominator(MAX_DENOMINATOR)
    if not 0 < pots <= MAX_POTS:
        raise InputError(
            f"a bet must be above 0 and at most {MAX_POTS} pots, not {quoted(written)}"
        )
    return Size(pots.numerator, pots.denominator)


def read_bets(recipe: Settings, game: Game) -> BetAbstraction:
    """The `bets` and `max_bets` of a recipe."""
    written = recipe.get("bets", "fcpa" if game.no_limit else [])
    if isinstance(written, list) and all(isinstance(table, dict) for table in written):
        tables = written
    else:
        tables = [written if isinstance(written, dict) else {"sizes": written}]
    if len(tables) > MAX_OFFERS:
        raise recipe.error(f"there can be at most {MAX_OFFERS} [[bets]] tables")
    offers = []
    for number, table in enumerate(tables, 1):
        where = recipe.where + (f", [[bets]] {number}" if len(tables) > 1 else "")
        keys = ("sizes", "rounds", "seats", "nth", "once")
        offers.append(_read_offer(Settings(table, keys, where), game))
    if len({size for offer in offers for size in offer.sizes}) > MAX_SIZES:
        raise recipe.error(f"there can be at most {MAX_SIZES} different bet sizes")
    caps = recipe.integers("max_bets", 0, UNCAPPED) if "max_bets" in recipe else ()
    if len(caps) not in (0, 1, game.rounds):
        raise recipe.error(f"max_bets needs one number, or one for each of {game.rounds} rounds")
    offers = [offer for offer in offers if offer.sizes and game.no_limit]
    caps = caps * game.rounds if len(caps) == 1 else caps
    return BetAbstraction(tuple(offers), caps, _read_sequences(recipe))


def _read_sequences(recipe: Settings) -> dict[str, tuple[Size, ...]]:
    table, sequences = recipe.get("sequences", {}), {}
    if not isinstance(table, dict):
        raise recipe.error('sequences must be a table, with lines such as "cb/c" = 0.75')
    for written, sizes in table.items():
        name = "".join(str(written).lower().split())
        try:
            if not _SEQUENCE.fullmatch(name):
                raise InputError("write it with c, b, b2 and /")
            if name in sequences:
                raise InputError("it is given twice")
            sequences[name] = tuple(map(parse_size, sizes if isinstance(sizes, list) else [sizes]))
            if len(sequences[name]) >= MAX_SIZES:
                raise InputError(f"it must have fewer than {MAX_SIZES} sizes")
        except InputError as error:
            raise recipe.error(f"the sequence {quoted(written)}: {error}") from None
    return sequences


def _read_offer(table: Settings, game: Game) -> Offer:
    written = table.require("sizes")
    for key in ("rounds", "seats", "nth"):
        if table.get(key) == []:
            raise table.error(f"{key} is empty; leave it out to mean all")
    try:
        if isinstance(written, str) and written.strip().lower().startswith("f"):
            sizes = parse_short_form(written)
        else:
            sizes = tuple(parse_size(size) for size in table.items("sizes"))
        rounds = (
            [_read_round(name, game) for name in table.items("rounds")] if "rounds" in table else []
        )
    except InputError as error:
        raise table.error(str(error)) from None
    return Offer(
        sizes=tuple(sorted(set(sizes), key=lambda size: size.pots)),
        rounds=tuple(rounds),
        seats=table.integers("seats", 0, 1) if "seats" in table else (),
        nth=table.integers("nth", 1, UNCAPPED) if "nth" in table else (),
        once=table.flag("once", False),
    )


def _read_round(written: object, game: Game) -> int:
    numbers = [str(number + 1) for number in range(MAX_ROUNDS)]
    names = [*ROUND_NAMES[: game.rounds], *numbers[: game.rounds]]
    return names.index(choose(str(written), names, "round")) % game.rounds
