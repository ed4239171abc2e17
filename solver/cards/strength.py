"""Expected hand strength squared, E[HS²] (Johanson 2007), for every hand on every board.

HS is the chance to beat one random hand at the showdown, with a tie counted as half. The table
holds the square root of E[HS²], which orders hands the same way, scaled to 16 bits. It is computed
in integers, so every machine gets the same table.

The work is done per board, and for one board of each class under suit renaming. The hands of a
last-round board are sorted once and swept; each earlier round is a mean over the next.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE
from offtree.game.definition import Game
from offtree.game.evaluator import rank_by
from offtree.game.rules import Rules
from offtree.solver.cards.indexing import RENAMINGS, Deck, deck_name, set_number
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import inline, kernel
from offtree.support.progress import progress
from offtree.support.tables import cached_table
from offtree.support.threads import map_in_order, spans

FULL_STRENGTH = 2**16 - 1
HAND_BITS = 16
BLOCKED = -1

HAND_MASK = (1 << HAND_BITS) - 1
_PAIRS = DECK_SIZE * DECK_SIZE


class BoardIndex(NamedTuple):
    """Finds a hand in a table that has a row for each class of board, round after round."""

    classes: Array  # of every board, round after round; see `Deck.classes`
    first_board: Array  # [round]: where its boards start in `classes`
    first_row: Array  # [round]
    renamed_hand: Array  # [renaming, hand]


class Strengths(NamedTuple):
    boards: BoardIndex
    values: Array


@inline
def cell_of(index: BoardIndex, round_: int, hand: int, board: int) -> int:
    """Where the hand and the board with these set numbers are in the table."""
    entry = index.classes[index.first_board[round_] + board]
    row = index.first_row[round_] + entry // RENAMINGS
    return row * index.renamed_hand.shape[1] + index.renamed_hand[entry % RENAMINGS, hand]


NO_STRENGTHS = Strengths(
    BoardIndex(
        frozen([], np.int32), frozen([], np.int64), frozen([], np.int64), frozen([[]], np.int32)
    ),
    frozen([], np.uint16),
)


def strength_bytes(game: Game) -> int:
    deck = Deck(game)
    rows = sum(deck.count_classes([size]) for size in game.board_sizes)
    return 2 * rows * deck.count(game.hole_cards) + 4 * sum(map(deck.count, game.board_sizes))


@functools.lru_cache(maxsize=4)
def board_index(game: Game) -> BoardIndex:
    deck = Deck(game)
    first_board = np.cumsum([0, *map(deck.count, game.board_sizes)])
    first_row = np.cumsum([0, *(deck.count_classes([size]) for size in game.board_sizes)])

    def fill(classes: Array) -> None:
        np.concatenate([deck.classes(size) for size in game.board_sizes], out=classes)

    classes = cached_table(
        f"boards-v1-{deck_name(game)}", first_board[-1], np.int32, fill, "an index of boards"
    )
    renamed = deck.renamed(game.hole_cards)
    return BoardIndex(classes, frozen(first_board), frozen(first_row), renamed)


def first_boards(game: Game, round_: int) -> tuple[Array, Array]:
    """The first board of each class, and how many boards the class has."""
    index = board_index(game)
    classes = index.classes[index.first_board[round_] : index.first_board[round_ + 1]]
    boards = Deck(game).sets(game.board_sizes[round_])[classes % RENAMINGS == 0]
    return boards, np.bincount(classes // RENAMINGS)


@functools.lru_cache(maxsize=4)
def load_strengths(game: Game) -> Strengths:
    index = board_index(game)
    length = index.first_row[-1] * index.renamed_hand.shape[1]
    fill = functools.partial(_fill, game, index)
    name, what = f"strength-v1-{deck_name(game)}", "a table of hand strengths"
    return Strengths(index, cached_table(name, length, np.uint16, fill, what))


def _fill(game: Game, index: BoardIndex, values: Array) -> None:
    deck, last = Deck(game), game.rounds - 1
    rows = values.reshape(index.first_row[-1], -1)
    holes = deck.cards_of(deck.sets(game.hole_cards))
    hands = deck.card_sets(deck.sets(game.hole_cards))

    def fill_span(round_: int, boards: Array, span: tuple[int, int]) -> int:
        out = rows[index.first_row[round_] :][slice(*span)]
        if round_ == last:
            find_last_strengths(game, deck.card_sets(boards[slice(*span)]), holes, hands, out)
        else:
            unseen = len(deck.cards) - game.hole_cards - game.board_sizes[round_]
            dealt = game.board_cards[round_ + 1]
            ways, sums = math.comb(unseen, dealt), np.empty(len(hands), np.int64)
            _roll_up(index, round_, boards[slice(*span)], deck.sets(dealt), ways, rows, sums, out)
        return len(out)

    with progress("hand strengths") as report:
        done = 0
        for round_ in reversed(range(game.rounds)):
            boards, _ = first_boards(game, round_)
            work = functools.partial(fill_span, round_, boards)
            for count in map_in_order(work, spans(len(boards), 256)):
                done += count
                report(done / len(rows))


def find_last_strengths(game: Game, boards: Array, holes: Array, hands: Array, out: Array) -> None:
    """Fills [board, hand] for whole boards, and leaves a blocked hand's place as it is. `holes` and
    `hands` are all the hands of the deck, as rows and as sets."""
    unseen = len(game.deck) - game.hole_cards - game.board_sizes[-1]
    ordered = sort_hands(game.rules, boards, hands)
    _sweep(game.rules, ordered, holes, math.comb(unseen, game.hole_cards), out)


def rank_hands(rules: Rules, boards: Array, hands: Array) -> Array:
    """[board, hand]: the rank of each set of cards on each board, or `BLOCKED`."""
    ranks = np.empty((len(boards), len(hands)), np.int64)
    _rank_hands(rules, boards, hands, ranks)
    return ranks


def sort_hands(rules: Rules, boards: Array, hands: Array) -> Array:
    """For each board, `rank << HAND_BITS | hand` from the weakest. Blocked hands are negative."""
    ordered = rank_hands(rules, boards, hands) << HAND_BITS | np.arange(len(hands))
    ordered.sort(axis=1)
    return ordered


@kernel
def _rank_hands(rules: Rules, boards: Array, hands: Array, ranks: Array) -> None:
    for row, board in enumerate(boards):
        for number, hand in enumerate(hands):
            ranks[row, number] = BLOCKED if hand & board else rank_by(rules, hand | board)


@inline
def _count_disjoint(hole: Array, seen: int, with_card: Array, with_pair: Array, itself: int) -> int:
    """How many of the hands seen so far share no card with this one, by inclusion and exclusion."""
    if len(hole) == 1:
        return seen - itself
    count = seen - with_card[hole[0]] - with_card[hole[1]]
    if len(hole) == 2:
        return count + itself
    for first, second in ((0, 1), (0, 2), (1, 2)):
        count += with_pair[hole[first] * DECK_SIZE + hole[second]]
    return count - with_card[hole[2]] - itself


@kernel
def _sweep(rules: Rules, ordered: Array, holes: Array, opponents: int, out: Array) -> None:
    with_card, with_pair = scratch(DECK_SIZE, np.int32), scratch(_PAIRS, np.int32)
    for row, keys in enumerate(ordered):
        with_card[:] = with_pair[:] = 0
        start = seen = 0
        while keys[start] < 0:
            start += 1
        while start < len(keys):
            stop = start
            while stop < len(keys) and keys[stop] >> HAND_BITS == keys[start] >> HAND_BITS:
                hand = keys[stop] & HAND_MASK
                out[row, hand] = _count_disjoint(holes[hand], seen, with_card, with_pair, 0)
                stop += 1
            for key in keys[start:stop]:
                hole = holes[key & HAND_MASK]
                for card in hole:
                    with_card[card] += 1
                if rules.hole_cards == 3:
                    for first, second in ((0, 1), (0, 2), (1, 2)):
                        with_pair[hole[first] * DECK_SIZE + hole[second]] += 1
            seen += stop - start
            for key in keys[start:stop]:
                hand = key & HAND_MASK
                not_lost = _count_disjoint(holes[hand], seen, with_card, with_pair, 1)
                out[row, hand] = (out[row, hand] + not_lost) * FULL_STRENGTH // (2 * opponents)
            start = stop


@kernel
def _roll_up(
    index: BoardIndex,
    round_: int,
    boards: Array,
    next_cards: Array,
    ways: int,
    rows: Array,
    sums: Array,
    out: Array,
) -> None:
    for row, board in enumerate(boards):
        sums[:] = 0
        for cards in next_cards:
            if not cards & board:
                entry = index.classes[index.first_board[round_ + 1] + set_number(board | cards)]
                later = rows[index.first_row[round_ + 1] + entry // RENAMINGS]
                for hand, renamed in enumerate(index.renamed_hand[entry % RENAMINGS]):
                    sums[hand] += np.int64(later[renamed]) ** 2  # a blocked hand adds its zero
        for hand in range(len(sums)):
            out[row, hand] = int(math.sqrt(sums[hand] // ways))
