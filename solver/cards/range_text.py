"""Hold'em ranges as text, in PioSOLVER's form: `AA,KK-TT,AKs,A5s-A2s,KQo:0.5,76s+,AhKh`."""

import functools
import itertools
import re
from collections.abc import Iterator

import numpy as np

from offtree.game.cards import (
    DECK_SIZE,
    NUM_RANKS,
    NUM_SUITS,
    RANKS,
    format_cards,
    parse_cards,
)
from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array

HANDS = DECK_SIZE * (DECK_SIZE - 1) // 2
MAX_LENGTH = 100_000

_EVERYTHING = ("all", "any", "random", "100%")
_CLASS = r"([2-9tjqka])([2-9tjqka])([so]?)"
_SPAN = re.compile(rf"{_CLASS}(?:(\+)|-{_CLASS})?")
_COMBO = re.compile(r"([2-9tjqka][cdhs]){2}")
_WEIGHT = re.compile(r"([0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})(e-[0-9]{1,2})?(%?)")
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
    for token in reversed(re.findall(r"[^,; ]+", joined)):
        hands, colon, weight = token.partition(":")
        numbers = range(HANDS) if hands.lower() in _EVERYTHING else _hands_in(hands)
        weights[list(numbers)] = _read_weight(token, weight) if colon else 1
    return weights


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


def _number(high: int, low: int) -> int:
    return high * (high - 1) // 2 + low


@functools.cache
def _combos(high: int, low: int, kind: str) -> list[tuple[int, int]]:
    cards = (range(NUM_SUITS * rank, NUM_SUITS * (rank + 1))[::-1] for rank in (high, low))
    return [
        (a, b)
        for a, b in itertools.product(*cards)
        if a > b and kind != ("o" if (a - b) % NUM_SUITS == 0 else "s")
    ]


def _hands_in(written: str) -> Iterator[int]:
    text = plain_cards(written)
    if _COMBO.fullmatch(text):
        low, high = sorted(parse_cards(text))
        if low == high:
            raise InputError(f"{quoted(written)} has the card {format_cards([low])} twice")
        yield _number(high, low)
        return
    if not (match := _SPAN.fullmatch(text)):
        raise InputError(
            f"{quoted(written)} is not a hand or a span of hands; "
            "write them as in AA, AKs, KQo:0.5, TT+, A5s-A2s or AhKh"
        )
    first, kind = _ranks(match[1], match[2]), match[3]
    (high, low), last = first, _ranks(match[5], match[6]) if match[5] else first
    if match[4]:  # pairs and connectors climb together, and otherwise the lower card climbs
        last = (NUM_RANKS - 1, NUM_RANKS - 1 - high + low) if high - low < 2 else (high, high - 1)
    if high == low and kind:
        raise InputError(f"{quoted(written)} is a pair, which is neither suited nor offsuit")
    in_line = high - low == last[0] - last[1] or (high == last[0] and high > max(low, last[1]))
    if not in_line or (match[5] and match[7] not in (kind, "")):
        raise InputError(
            f"the ends of {quoted(written)} do not match; write it like QQ-88, A9s-A6s or 98o-65o"
        )
    for rank in range(min(low, last[1]), max(low, last[1]) + 1):
        top = high if high == last[0] else rank + high - low
        yield from itertools.starmap(_number, _combos(top, rank, kind))


def _ranks(*letters: str) -> tuple[int, int]:
    low, high = sorted(RANKS.index(letter.upper()) for letter in letters)
    return high, low


def _read_weight(token: str, text: str) -> float:
    if match := _WEIGHT.fullmatch(text):
        weight = float(match[1] + (match[2] or "")) / (100 if match[3] else 1)
        if weight <= 1:
            return weight
    raise InputError(
        f"the weight in {quoted(token)} must be from 0 to 1, or a percentage as in 50%"
    )
