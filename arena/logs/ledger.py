"""Sums up each player's results by deal, in memory that does not grow with their number.

The two hands of a duplicate deal may lie millions of lines apart. So entries that outgrow a batch
go to temporary files, split by the bits of the deal's hash until each part fits in a batch.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np

from offtree.arena.statistics import WinRate, win_rate
from offtree.support.errors import OfftreeError
from offtree.support.kernels.arrays import Array

BATCH = 1 << 15
ENTRY = np.dtype(
    [
        ("deal", "i8"),
        ("player", "i4"),
        ("hands", "i4"),
        ("chips", "f8", 2),  # as they fell, and adjusted
        ("scale", "f8"),  # the big blind that `result` is given, over that of this deal
    ]
)

_BITS_A_SPLIT = 5
_SCALED = 2  # the first column of the sums in which chips are scaled


class Ledger:
    """For each player, the sums from which a win rate and its interval follow.

    A player may have several `parts`, which are numbered after it. Each has some of its hands, and
    a rate over all of them.
    """

    def __init__(self, batches: Iterable[Array], most_players: int, parts: int = 1) -> None:
        self.deals = 0
        self._parts = parts
        count = most_players * parts
        self._deals, self.hands, self._hands_squared = np.zeros((3, count))
        self._chips, self._chips_squared, self._products = np.zeros((3, count, 4))
        for entries in _by_deal(batches, 0):
            player, hands = entries["player"], entries["hands"] * 1.0
            chips = np.hstack([entries["chips"], entries["chips"] * entries["scale"][:, None]])
            self.deals += len(np.unique(entries["deal"]))
            np.add.at(self._deals, player, 1.0)
            np.add.at(self.hands, player, hands)
            np.add.at(self._hands_squared, player, hands**2)
            np.add.at(self._chips, player, chips)
            np.add.at(self._chips_squared, player, chips**2)
            whole = np.maximum.accumulate(np.arange(len(player)) * (player % parts == 0))
            np.add.at(self._products, player, chips * hands[whole, None])

    def result(self, player: int, adjusted: bool, big_blind: float) -> tuple[float, WinRate]:
        """The chips won in all, and their rate. Its mbb are of each deal's own big blind."""
        column = int(adjusted)
        in_chips = self._rate(player, column, big_blind)
        scaled = self._rate(player, _SCALED + column, big_blind)
        rate = in_chips._replace(mbb_per_hand=scaled.mbb_per_hand, ci95_mbb=scaled.ci95_mbb)
        return round(float(self._chips[player, column]), 6) + 0.0, rate

    def _rate(self, player: int, column: int, big_blind: float) -> WinRate:
        whole = player - player % self._parts
        at, hands = (player, column), int(self.hands[whole])
        chips = float(self._chips[at])
        mean = chips / hands
        scatter = self._chips_squared[at] - 2 * mean * self._products[at]
        scatter += mean**2 * self._hands_squared[whole]
        return win_rate(int(self._deals[whole]), hands, chips, scatter, big_blind)


def _by_deal(batches: Iterable[Array], bit: int) -> Iterator[Array]:
    """Batches with one entry for each player in a deal, and no deal in two of them."""
    held, parts = np.zeros(0, ENTRY), list[IO[bytes]]()
    with ExitStack() as stack:
        for batch in batches:
            if not parts:
                held = batch = _merged(np.concatenate([held, batch]))
                if len(held) <= BATCH:
                    continue
            _spill(batch, bit, parts, stack)
        if not parts:
            yield held
        for part in parts:
            yield from _by_deal(_read_back(part), bit + _BITS_A_SPLIT)


def _merged(entries: Array) -> Array:
    entries = entries[np.lexsort((entries["player"], entries["deal"]))]
    is_first = np.ones(len(entries), bool)
    is_first[1:] = (np.diff(entries["deal"]) != 0) | (np.diff(entries["player"]) != 0)
    merged = entries[is_first]
    for field in ("hands", "chips"):
        merged[field] = np.add.reduceat(entries[field], np.flatnonzero(is_first))
    return merged


def _spill(entries: Array, bit: int, parts: list[IO[bytes]], stack: ExitStack) -> None:
    count = 1 << _BITS_A_SPLIT
    place = (entries["deal"] >> bit) % count
    try:
        while len(parts) < count:
            parts.append(stack.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
        for number, part in enumerate(parts):
            part.write(entries[place == number].tobytes())
            part.flush()
    except OSError as error:
        raise OfftreeError(
            f"cannot pair the deals in {tempfile.gettempdir()}: {error.strerror}; "
            "set TMPDIR to a folder with room"
        ) from None


def _read_back(part: IO[bytes]) -> Iterator[Array]:
    part.seek(0)
    while data := part.read(BATCH * ENTRY.itemsize):
        yield np.frombuffer(data, ENTRY)
    part.close()
