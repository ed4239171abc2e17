"""The public states of a depth-limited solve: the hands as they are in this round, and a coarse
game for the rounds to come, with the boards in a few states and the hands in a few buckets.

The coarse game decides only what betting adds to a hand's value. What the hand would win if it were
checked down is exact, since the root makes up the difference. A game that is small enough is not
grouped at all, and is then solved exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE, Cards
from offtree.game.definition import Game
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import (
    all_hands,
    arrange,
    count_deals,
    next_deals,
    possible_hands,
    set_of,
)
from offtree.solver.cards.equity import edges
from offtree.solver.cards.indexing import RENAMINGS, Deck, deck_name
from offtree.solver.subgame.grouping import (
    BLOCKED,
    Grouped,
    find_strengths,
    find_transitions,
    group_boards,
    group_hands,
)
from offtree.solver.subgame.public_states import NOWHERE, PUBLIC_STATE, CardTables, PublicStates
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.lanes import aligned_zeros, padded
from offtree.support.tables import cached_table

_GOLDEN_RATIO = (5**0.5 - 1) / 2
_EDITION = 1  # in the names of cached tables; raise it when the grouping changes


class Coarseness(NamedTuple):
    """Each tuple has a number for each round to come."""

    buckets: int
    states: tuple[int, ...]  # for each state of the round before
    deals: tuple[int, ...]  # for each board of the round before; where there are more, a sample
    places: int = 512  # for the hands of this round


class Lookahead(PublicStates):
    def __init__(
        self, game: Game, round_: int, board: Cards, weights: Array, coarseness: Coarseness
    ) -> None:
        """`weights` is a range within which strengths are measured, and has every hand in it."""
        self._game, self._round, self._board, self._coarseness = game, round_, board, coarseness
        self._hands = np.flatnonzero(possible_hands(game, board))
        grouped = len(self._hands) > coarseness.buckets
        self._weights = weights[self._hands] if grouped else np.ones(len(self._hands))
        self._weights /= self._weights.sum()
        self._boards, self._deal_chances = [np.array([set_of(board)])], list[float]()
        for later, most in zip(range(round_ + 1, game.rounds), coarseness.deals, strict=True):
            self._deal(later, most)
        self._strengths: Array | None = None
        self._next_round: Grouped | None = None
        self._root = self._group_root()
        self.states = self._list_states()
        numbers = aligned_zeros(self._length + len(self.states))
        if board or np.ptp(self._weights) or self.has_every_next_board:
            self._fill(numbers)
        else:  # every hand begins so
            shape = "-".join(map(str, (coarseness.buckets, *coarseness.states, *coarseness.deals)))
            name = f"lookahead-v{_EDITION}-{deck_name(game)}-{round_}-{shape}"
            numbers[:] = cached_table(
                name, len(numbers), np.float32, self._fill, "a model of the later rounds"
            )
        self._strengths, self.states["chance"] = None, numbers[self._length :]
        none = arrange(game, self._boards[0], [self._hands[:1]] * SEATS)
        self.tables = CardTables(none, none.hands, none.hands, numbers)

    @property
    def tells_next_boards_apart(self) -> bool:
        return self.has_every_next_board and self._fans[0] == len(self._boards[1])

    @property
    def has_every_next_board(self) -> bool:
        every_deal = next_deals(self._game, self._boards[0], self._round + 1)
        return len(self._boards[1]) == every_deal.size

    def locate(self, level: int, board: Cards) -> tuple[int, Array]:
        state, buckets = 0, self._root
        if level:
            assert level == 1
            assert self._next_round is not None
            (number,) = np.flatnonzero(self._boards[1] == set_of(board))
            state = 1 + int(self._next_round.states[number])
            buckets = self._next_round.buckets[number]
        places = np.full(len(all_hands(self._game)[0]), NOWHERE)
        places[self._hands[buckets != BLOCKED]] = buckets[buckets != BLOCKED]
        return state, np.array([places] * SEATS)

    def example_hands(self, states: Array, seat: int) -> Array:
        assert not states.any(), "a later state has no hands of its own"
        return self._hands[np.unique(self._root, return_index=True)[1]][None]

    def equities(self) -> list[Array]:
        """For each state, the share of the pot that each place wins from a random hand."""
        reaches = [np.bincount(self._root).astype(np.float32)]
        found = []
        for state in self.states:
            count, width = state["count"][0], state["width"][0]
            if state["level"]:
                earlier = reaches[state["parent"]]
                moves = self.tables.matrices[state["transitions"] :][: len(earlier) * width]
                reaches.append(earlier @ moves.reshape(-1, width)[:, :count])
            squares = self.tables.matrices[state["matrices"] :][: 2 * count * width]
            pairs, edge = reaches[-1] @ squares.reshape(2, count, width)[..., :count]
            found.append((1 + edge / pairs.clip(1e-30)) / 2)
        return found

    def cells_of_next_round(self) -> Array:
        """[state, place]: a number for each."""
        count = self.states["count"][1, 0]
        return np.arange(self._fans[0] * count).reshape(-1, count)

    def draw_holdings(self, reach: Array, each: int) -> tuple[Array, Array, Array]:
        """For each place of each state of the next round, so many hands with their boards, drawn by
        their `reach`. Returns the hands, the boards as sets, and their cells."""
        if self._next_round is None:  # its matrices came from the cache
            self._fill(aligned_zeros(len(self.tables.matrices)))
            self._strengths = None
        assert self._next_round is not None
        buckets, states = self._next_round
        boards, members = np.nonzero((buckets != BLOCKED) & (reach[self._hands] > 0))
        cells = self.cells_of_next_round()[states[boards], buckets[boards, members]]
        order = np.argsort(cells, kind="stable")
        so_far = np.append(0, reach[self._hands[members[order]]].cumsum())
        _, starts, sizes = np.unique(cells[order], return_index=True, return_counts=True)
        spread = (np.arange(each) + 0.5) / each
        marks = so_far[starts, None] + (so_far[starts + sizes] - so_far[starts])[:, None] * spread
        within = np.searchsorted(so_far, marks) - 1
        drawn = order[within.clip(starts[:, None], (starts + sizes - 1)[:, None]).ravel()]
        return self._hands[members[drawn]], self._boards[1][boards[drawn]], cells[drawn]

    def _deal(self, round_: int, most: int) -> None:
        """A sample is spread evenly over the ranks and the suits."""
        deals = next_deals(self._game, self._boards[-1], round_)
        share = min(most / deals.shape[1], 1)
        if share < 1:
            jitter = np.arange(len(deals) * most).reshape(-1, most) * _GOLDEN_RATIO % 1
            deals = np.take_along_axis(deals, ((np.arange(most) + jitter) / share).astype(int), 1)
        self._boards.append((self._boards[-1][:, None] | deals).ravel())
        self._deal_chances.append(1 / share / count_deals(self._game, round_))

    def _find_strengths(self) -> Array:
        sets = all_hands(self._game)[1][self._hands]
        self._strengths, signatures = find_strengths(
            self._game, self._boards[-1], sets, self._weights
        )
        return signatures

    def _group_root(self) -> Array:
        """Hands share a place if they differ only in suits that cannot matter."""
        if len(self._hands) <= self._coarseness.buckets:
            kinds = self._hands
        elif self._board:
            kinds = self._find_strengths()
        else:
            kinds = Deck(self._game).classes(self._game.hole_cards) // RENAMINGS
        if len(np.unique(kinds)) > (most := self._coarseness.places):
            kinds = group_hands(self._all_strengths(), 1, self._weights, most)[0][0]
        return np.unique(kinds, return_inverse=True)[1].astype(np.uint16)

    def _all_strengths(self) -> Array:
        if self._strengths is None:
            self._find_strengths()
        assert self._strengths is not None
        return self._strengths

    def _list_states(self) -> Array:
        most = [len(b) for b in self._boards[1:]]
        self._fans: list[int] = []
        for wanted, boards in zip(self._coarseness.states, most, strict=True):
            self._fans.append(min(wanted, max(boards // math.prod(self._fans), 1)))
        counts = np.cumprod([1, *self._fans])
        states = np.zeros(counts.sum(), PUBLIC_STATE)
        states["level"] = level = np.arange(len(counts)).repeat(counts)
        parents = np.arange(counts[:-1].sum()).repeat(np.repeat(self._fans, counts[:-1]))
        states["parent"] = np.append(-1, parents)
        buckets = min(self._coarseness.buckets, len(self._hands))
        count = np.where(level == 0, int(self._root.max()) + 1, buckets)
        width, parent = padded(count), states["parent"]
        states["count"], states["width"] = count[:, None], width[:, None]
        squares = (2 + (level == 0)) * count * width
        sizes = squares + (level > 0) * (count[parent] * width + count * width[parent])
        states["matrices"], self._length = sizes.cumsum() - sizes, int(sizes.sum())
        states["transitions"] = states["matrices"] + squares
        return states

    def _fill(self, numbers: Array) -> None:
        states, strengths, weights = self.states, self._all_strengths(), self._weights
        before, count = Grouped(self._root[None], np.zeros(1, np.int64)), states["count"][-1, 0]
        levels = []
        for depth, (boards, fan) in enumerate(zip(self._boards[1:], self._fans, strict=True), 1):
            own = np.flatnonzero(states["level"] == depth)
            buckets, means = group_hands(strengths, len(boards), weights, count)
            now = Grouped(buckets, group_boards(before, buckets, means, weights, fan))
            shape = (len(own), states["count"][own[0] - 1, 0], count)
            members, earlier = np.bincount(now.states, None, len(own)), np.bincount(before.states)
            earlier = np.pad(earlier, (0, len(own) // fan - len(earlier))).repeat(fan)
            chances = self._deal_chances[depth - 1] * members / earlier.clip(1)
            levels.append((own, find_transitions(before, now, weights, shape), chances))
            if depth == 1:
                self._next_round = now
            before = now

        squares = self._last_squares(before, len(levels[-1][0]), count)
        for (own, moves, chances), fan in zip(levels[::-1], self._fans[::-1], strict=True):
            numbers[self._length + own] = chances
            parts = (*squares, moves, moves.swapaxes(1, 2))
            rows = np.hstack([_padded_rows(part).reshape(len(own), -1) for part in parts])
            numbers[states["matrices"][own[0]] :][: rows.size] = rows.ravel()
            # Summed over the children of each parent, the matrices are the parent's own.
            left = chances[:, None, None] * moves @ squares
            squares = _side_by_side(left, fan) @ _side_by_side(moves, fan).swapaxes(1, 2)
        joint, showdown = self._root_squares()
        root = _padded_rows(np.array([joint, showdown, showdown - squares[1, 0]])).ravel()
        numbers[: len(root)] = root

    def _last_squares(self, last: Grouped, states: int, count: int) -> Array:
        """[joint or showdown, state, the opponent's bucket, bucket]. Card removal is by bucket in a
        state that is one board, and otherwise the same for all."""
        game, each = self._game, self._game.hole_cards
        unseen = len(game.deck) - game.board_sizes[-1]
        disjoint = math.comb(unseen - each, each) / math.comb(unseen, each)
        joint = np.full((states, count, count), disjoint)
        ranks = np.tile(np.arange(count), (states, 1))
        holes = all_hands(game)[0][self._hands].astype(int)
        for board in np.flatnonzero(np.bincount(last.states)[last.states] == 1):
            state, free = last.states[board], last.buckets[board] != BLOCKED
            buckets = last.buckets[board, free].astype(int)
            sizes = np.bincount(buckets, minlength=count).clip(1)
            cells = (buckets[:, None] * DECK_SIZE + holes[free]).ravel()
            holding = (
                np.bincount(cells, None, count * DECK_SIZE).reshape(count, -1) / sizes[:, None]
            )
            joint[state] = (1 - holding @ holding.T + np.diag((each - 1) / sizes)).clip(0)
            if len(self._hands) <= count:
                ranks[state] = self._all_strengths()[board]
        return np.array([joint, joint * np.sign(ranks[:, None] - ranks[..., None])])

    def _root_squares(self) -> tuple[Array, Array]:
        """From one hand of each place against every hand."""
        sets, order = all_hands(self._game)[1], np.argsort(self._root, kind="stable")
        starts = np.searchsorted(self._root[order], np.arange(self._root.max() + 1))
        others = self._hands[order]
        disjoint = sets[others[starts], None] & sets[others] == 0
        found = edges(self._game, others[starts], set_of(self._board), self._round)[:, others]
        sums = np.add.reduceat(np.array([disjoint, disjoint * found]), starts, axis=2)
        joint, showdown = sums / np.bincount(self._root)
        return (joint + joint.T) / 2, (showdown.T - showdown) / 2


def _side_by_side(matrices: Array, count: int) -> Array:
    """Joins each run of so many matrices into a wide one."""
    *outer, states, rows, columns = matrices.shape
    runs = matrices.reshape(*outer, states // count, count, rows, columns)
    return runs.swapaxes(-2, -3).reshape(*outer, states // count, rows, count * columns)


def _padded_rows(matrices: Array) -> Array:
    rows = np.zeros((*matrices.shape[:-1], padded(matrices.shape[-1])), np.float32)
    rows[..., : matrices.shape[-1]] = matrices
    return rows
