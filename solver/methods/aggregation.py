"""Moves numbers between cells, which are by hand, and a strategy's entries, which are by bucket."""

import numpy as np

from offtree.solver.betting.tree import SEATS, Layout, row_of
from offtree.solver.chance.bucket_chance import IMPOSSIBLE
from offtree.solver.methods.sweep import FullGame
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel


class Aggregation:
    def __init__(self, game: FullGame, layout: Layout, bucket: Array, apart: bool) -> None:
        """`bucket` is by public state and hand. If the hands are all `apart`, none shares one."""
        self._maps, self.apart = (game, layout, bucket), apart
        self._cells, self._entries = game.cells, layout.entries
        if not apart:
            self._members = np.maximum(self.gather(np.ones(game.cells)), 1)

    def gather(self, cells: Array) -> Array:
        """Each entry's sum over the hands of its bucket."""
        entries = np.zeros(self._entries)
        _transfer(*self._maps, cells, entries, True)
        return entries

    def spread(self, entries: Array) -> Array:
        cells = np.zeros(self._cells)
        _transfer(*self._maps, cells, entries.astype(np.float64), False)
        return cells

    def level(self, cells: Array) -> None:
        """Gives every hand the mean of its bucket."""
        _transfer(*self._maps, cells, self.gather(cells) / self._members, False)


@kernel
def _transfer(
    game: FullGame, layout: Layout, bucket: Array, cells: Array, entries: Array, gathering: bool
) -> None:
    for public, round_ in enumerate(game.chance.rounds):
        hands = game.chance.hands[round_]
        for seat in range(SEATS):
            for hand in range(hands):
                if bucket[public, hand] == IMPOSSIBLE:
                    continue
                row = row_of(layout, round_, seat, bucket[public, hand])
                for column in range(layout.width[round_, seat]):
                    cell = game.cell_start[public, seat] + column * hands + hand
                    if gathering:
                        entries[row + column] += cells[cell]
                    else:
                        cells[cell] = entries[row + column]
