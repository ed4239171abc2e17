"""Hold'em ranges as text, in PioSOLVER's form: `AA,KK-TT,AKs,A5s-A2s,KQo:0.5,76s+,AhKh`."""

import functools
import itertools
import re
from collections.abc import Iterator, Mapping

import numpy as np

from offtree.game.cards import (
    DECK_SIZE,
    NUM_RANKS,
    NUM_SUITS,
    RANKS,
    format_cards,
    parse_cards,
)
from offtree.game.definition import Game
from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array

HANDS = DECK_SIZE * (DECK_SIZE - 1) // 2
MAX_LENGTH = 100_000

_EVERYTHING = ("all", "any", "random", "100%")
_RANK, _SUIT = "([2-9tjqka])", "([cdhs])"
_CLASS = re.compile(f"{_RANK}{_RANK}([so]?)")
_COMBO = re.compile(f"{_RANK}{_SUIT}{_RANK}{_SUIT}")
_WEIGHT = re.compile(r"([0-9]{1,9}\.?[0-9]{0,30}|\.[0-9]{1,30})(e[+-]?[0-9]{1,3})?(%?)")
_TOKEN = re.compile(r"\[[^][]*\]?|\]|[^][,; ]+")
_SUIT_SIGNS = str.maketrans("♣♦♥♠♧♢♡♤\u2013\u2014", "cdhscdhs--", "\ufe0f")


def plain_cards(text: str) -> str:
    """Cards as people type them, in the form that the protocol has.

    >>> plain_cards("10♥ K♠")
    'th ks'
    """
    return text.lower().translate(_SUIT_SIGNS).replace("10", "t")


def parse_range(text: str) -> Array:
    """A weight for each hand of the deck. Where a hand is named twice, the first counts.

    >>> float(parse_range("aa, 1010:50%, A5s - A4s,").sum())
    17.0
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"a range can have at most {MAX_LENGTH:,} characters")
    joined = re.sub(r" ?([:\-\u2013\u2014]) ?| ([+%])", r"\1\2", " ".join(text.split()))
    weights = np.zeros(HANDS)
    for hands, weight in reversed([*_weighted_parts(joined)]):
        weights[slice(None) if hands.lower() in _EVERYTHING else [*_hands_in(hands)]] = weight
    return weights


def _weighted_parts(text: str) -> Iterator[tuple[str, float]]:
    """GTO+ and Flopzilla put a percentage round some hands, as in `[50.0]AQo,KQo[/50.0]`."""
    opened, usual = "", 1.0
    for token in _TOKEN.findall(text):
        if token[0] not in "[]":
            hands, colon, weight = token.partition(":")
            if colon and opened:
                raise InputError(f"{quoted(token)} has a weight, and so has {quoted(opened)}")
            yield hands, _read_weight(token, weight) if colon else usual
            continue
        closes, percent = token.startswith("[/"), token.strip("[/%] ")
        if len(token) == 1 or token[-1] != "]" or closes != bool(opened):
            raise InputError(f"{quoted(token)} is out of place; write it as in [50]AQo,KQo[/50]")
        if closes and percent and _read_weight(token, f"{percent}%") != usual:
            raise InputError(f"{quoted(token)} does not close {quoted(opened)}")
        opened, usual = ("", 1.0) if closes else (token, _read_weight(token, f"{percent}%"))
    if opened:
        raise InputError(f"{quoted(opened)} is never closed; write it as in [50]AQo,KQo[/50]")


def format_range(weights: Array) -> str:
    """Weights have three decimals. A class is named as one where all its hands weigh the same.

    >>> format_range(parse_range("AhKh:0.25,QQ,T9o"))
    'AhKh:0.25,QQ,T9o'
    """
    rounded, tokens = weights.round(3), []
    for high, low in itertools.combinations_with_replacement(reversed(range(NUM_RANKS)), 2):
        for kind in ("s", "o") if high > low else ("",):
            combos = _combos(high, low, kind)
            named = {format_cards(combo): rounded[_number(*combo)] for combo in combos}
            if len(set(named.values())) == 1:
                named = {RANKS[high] + RANKS[low] + kind: rounded[_number(*combos[0])]}
            tokens += [name + f":{w:g}" * int(w < 1) for name, w in named.items() if w > 0]
    return ",".join(tokens)


def format_hands(weights: Mapping[str, float]) -> str:
    """The same from the weights of hands such as "AhKd"."""
    by_number = np.zeros(HANDS)
    for hand, weight in weights.items():
        by_number[_number(*sorted(parse_cards(hand), reverse=True))] = weight
    return format_range(by_number)


def has_range_text(game: Game) -> bool:
    return (len(game.deck), game.hole_cards) == (DECK_SIZE, 2)


def _number(high: int, low: int) -> int:
    return high * (high - 1) // 2 + low


@functools.cache
def _combos(high: int, low: int, kind: str) -> list[tuple[int, int]]:
    """`kind` is s, o, nothing for either, or the suits of the two cards."""
    if len(kind) == 2:
        first, second = parse_cards(RANKS[high] + kind[0] + RANKS[low] + kind[1])
        return [(max(first, second), min(first, second))]
    cards = (range(NUM_SUITS * rank, NUM_SUITS * (rank + 1))[::-1] for rank in (high, low))
    return [
        (a, b)
        for a, b in itertools.product(*cards)
        if a > b and kind != ("o" if (a - b) % NUM_SUITS == 0 else "s")
    ]


def _hands_in(written: str) -> Iterator[int]:
    text = plain_cards(written)
    start, dash, end = text.partition("-")
    high, low, kind = _read_end(written, start if dash else start.removesuffix("+"))
    last_high, last_low, last_kind = _read_end(written, end) if dash else (high, low, kind)
    if text.endswith("+"):  # pairs and connectors climb together, and otherwise the lower card
        last_high = NUM_RANKS - 1 if high - low < 2 else high
        last_low = last_high - min(high - low, 1)
    same_gap = high - low == last_high - last_low
    same_top = high == last_high and high > max(low, last_low)
    if not (same_gap or same_top) or last_kind not in (kind, ""):
        raise InputError(
            f"the ends of {quoted(written)} do not match; write it like QQ-88, A9s-A6s or 98o-65o"
        )
    for rank in range(min(low, last_low), max(low, last_low) + 1):
        top = high if high == last_high else rank + high - low
        yield from itertools.starmap(_number, _combos(top, rank, kind))


def _read_end(written: str, text: str) -> tuple[int, int, str]:
    """The two ranks of a hand or a class, the higher first, and its kind as `_combos` takes it."""
    if combo := _COMBO.fullmatch(text):
        low, high = sorted(parse_cards(combo[0]))
        if low == high:
            raise InputError(f"{quoted(written)} has the card {format_cards([low])} twice")
        return high // NUM_SUITS, low // NUM_SUITS, format_cards([high, low])[1::2]
    if not (match := _CLASS.fullmatch(text)):
        raise InputError(
            f"{quoted(written)} is not a hand or a span of hands; "
            "write them as in AA, AKs, KQo:0.5, TT+, A5s-A2s or AhKh"
        )
    low, high = sorted(RANKS.index(letter.upper()) for letter in match.group(1, 2))
    if high == low and match[3]:
        raise InputError(f"{quoted(written)} is a pair, which is neither suited nor offsuit")
    return high, low, match[3]


def _read_weight(token: str, text: str) -> float:
    if match := _WEIGHT.fullmatch(text.lower()):
        weight = float(match[1] + (match[2] or "")) / (100 if match[3] else 1)
        if weight <= 1:
            return weight
    raise InputError(
        f"the weight in {quoted(token)} must be from 0 to 1, or a percentage as in 50%"
    )
