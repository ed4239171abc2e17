"""How one hand fares against another when the board is dealt out with no more betting.

An *edge* is the chance to win minus the chance to lose.
"""

import functools
import math

import numpy as np

from offtree.game.cards import Cards, card_set
from offtree.game.definition import Game
from offtree.game.evaluator import rank_by
from offtree.game.rules import Rules
from offtree.game.runouts import count_runouts
from offtree.solver.cards.boards import all_hands, set_of
from offtree.solver.cards.indexing import RENAMINGS, Deck, deck_name, draw_cards
from offtree.solver.cards.strength import (
    BLOCKED,
    FULL_STRENGTH,
    HAND_BITS,
    HAND_MASK,
    find_last_strengths,
    first_boards,
    sort_hands,
)
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.hashing import mix
from offtree.support.kernels.jit import kernel
from offtree.support.progress import progress
from offtree.support.tables import cached_table
from offtree.support.threads import map_in_order, spans

NO_MATCHUPS = frozen(np.zeros((0, 0)), np.float64)

_QUICK_RUNOUTS = 5_000
_EQUITY_SAMPLES = 2_500  # a standard error of at most 0.01
_RUNOUTS_FOR_A_RANGE = 200  # once there is a board
_MAX_TABLE_HANDS = 2_000
_MAX_TABLE_BOARDS = 3_000_000
_BOARDS_IN_CACHE = 32
_HANDS_AT_ONCE = 64  # in the compiled loop, which takes any that are left over one by one
_UNBEATABLE = 2**15 - 1


@functools.lru_cache(maxsize=4)
def opening_matchups(game: Game) -> Array:
    """[hand, hand]: the exact edge with no board yet. It is empty for a game in which dealing the
    board out is quick anyway, or in which the table would be out of reach."""
    deck = Deck(game)
    hands, runouts = deck.count(game.hole_cards), count_runouts(game, 0)
    reachable = hands <= _MAX_TABLE_HANDS and deck.count(game.board_sizes[-1]) <= _MAX_TABLE_BOARDS
    if game.players != 2 or game.board_cards[0] or runouts <= _QUICK_RUNOUTS or not reachable:
        return NO_MATCHUPS
    fill = functools.partial(_fill_net_wins, game)
    net_wins = cached_table(
        f"matchups-v1-{deck_name(game)}",
        hands * hands,
        np.int32,
        fill,
        "a table of all-in equities",
    )
    return frozen(net_wins.reshape(hands, hands) / runouts)


def _fill_net_wins(game: Game, out: Array) -> None:
    deck = Deck(game)
    masks = deck.sets(game.hole_cards)
    boards, members = first_boards(game, game.rounds - 1)

    def count(span: tuple[int, int]) -> Array:
        places = _places(game, deck.card_sets(boards[slice(*span)]))
        theirs = np.where(places == BLOCKED, np.int16(_UNBEATABLE), places)
        theirs = np.pad(theirs, ((0, 0), (0, -len(masks) % _HANDS_AT_ONCE)))
        wins = np.zeros((len(masks), theirs.shape[1]), np.int16)
        _count_wins(places, theirs, members[slice(*span)].astype(np.int16), wins)
        return wins[:, : len(masks)]

    wins = np.zeros((len(masks), len(masks)), np.int64)
    jobs = spans(len(boards), np.iinfo(np.int16).max // RENAMINGS)
    with progress("all-in equities") as report:
        for done, part in enumerate(map_in_order(count, jobs), 1):
            wins += part
            report(done / len(jobs))
    # Only one board of each class was dealt, so the sum over renamings restores the rest.
    renamings = deck.renamed(game.hole_cards)
    wins = sum((wins[np.ix_(r, r)] for r in renamings), np.zeros_like(wins)) // len(renamings)
    out[:] = ((wins - wins.T) * (masks[:, None] & masks == 0)).ravel()


@kernel
def _count_wins(mine: Array, theirs: Array, weights: Array, wins: Array) -> None:
    """`mine` and `theirs` are by board and hand. A blocked hand of theirs is unbeatable."""
    for first in range(0, len(mine), _BOARDS_IN_CACHE):
        for hand in range(len(wins)):
            row = wins[hand]
            for board in range(first, min(first + _BOARDS_IN_CACHE, len(mine))):
                place = mine[board, hand]
                others = theirs[board]
                weight = weights[board]
                if place != BLOCKED:
                    for other in range(len(row)):
                        row[other] += weight if place > others[other] else np.int16(0)


def edges(game: Game, hands: Array, board: int, round_: int) -> Array:
    """[hand, other]: the edge of some hands of the deck over every other. It is exact, unless there
    are too many boards to deal; then it is from a fixed sample of them."""
    if round_ == 0 and len(matchups := opening_matchups(game)):
        return matchups[hands]
    runouts = _runouts(game, game.board_sizes[-1] - game.board_sizes[round_])
    places = _places(game, runouts[runouts & board == 0] | board)
    net, dealt = np.zeros((2, len(hands), places.shape[1]), np.int16)
    _compare(places, hands, net, dealt)
    return net / np.maximum(dealt, 1)


def _places(game: Game, boards: Array) -> Array:
    """[board, hand]: how many hands are weaker. That orders them as their ranks do, in 16 bits."""
    keys = sort_hands(game.rules, boards, _card_sets(game, game.hole_cards))
    places = np.empty(keys.shape, np.int16)
    _count_weaker(keys, places)
    return places


@kernel
def _count_weaker(keys: Array, places: Array) -> None:
    for board, ordered in enumerate(keys):
        weaker = 0
        for place, key in enumerate(ordered):
            if key >> HAND_BITS != ordered[weaker] >> HAND_BITS:
                weaker = place
            places[board, key & HAND_MASK] = BLOCKED if key < 0 else weaker


@kernel
def _compare(ranks: Array, hands: Array, net: Array, dealt: Array) -> None:
    """Adds up wins less losses, and the boards that block neither hand of a pair. The narrow types
    let the compiler take many hands at a time."""
    for first in range(0, len(ranks), _BOARDS_IN_CACHE):
        for row, hand in enumerate(hands):
            own_net, own_dealt = net[row], dealt[row]
            for board in range(first, min(first + _BOARDS_IN_CACHE, len(ranks))):
                rank, others = ranks[board, hand], ranks[board]
                if rank != BLOCKED:
                    for other in range(len(others)):
                        theirs = others[other]
                        free = theirs >= np.int16(0)
                        own_net[other] += np.int16((rank > theirs) & free) - np.int16(rank < theirs)
                        own_dealt[other] += np.int16(free)


@functools.lru_cache(maxsize=16)
def _card_sets(game: Game, size: int) -> Array:
    return Deck(game).card_sets(Deck(game).sets(size))


@functools.lru_cache(maxsize=16)
def _runouts(game: Game, size: int) -> Array:
    if math.comb(len(game.deck), size) <= _QUICK_RUNOUTS:
        return _card_sets(game, size)
    decks = np.tile(_card_sets(game, 1), (_QUICK_RUNOUTS, 1))
    return np.random.default_rng(0).permuted(decks, axis=1)[:, :size].sum(axis=1)


def equities_on(game: Game, board: Cards) -> Array:
    """For each hand of the deck, the share of the pot that it wins from one random hand. With
    several cards to come, that is over a fixed sample of them."""
    return _equities_on(game, set_of(board))


@functools.lru_cache(maxsize=1024)
def _equities_on(game: Game, board: int) -> Array:
    holes, hands = all_hands(game)
    runouts = _runouts(game, game.board_sizes[-1] - board.bit_count())
    runouts = runouts[runouts & board == 0]
    if board and len(runouts) > _RUNOUTS_FOR_A_RANGE:
        runouts = np.random.RandomState(0).permutation(runouts)[:_RUNOUTS_FOR_A_RANGE]
    strengths = np.zeros((len(runouts), len(hands)), np.uint16)
    find_last_strengths(game, runouts | board, holes, hands, strengths)
    totals = strengths.sum(axis=0)
    dealt = np.count_nonzero((runouts[:, None] | board) & hands == 0, axis=0)
    if not board:  # hands that are alike but for their suits pool their samples
        classes = Deck(game).classes(game.hole_cards) // RENAMINGS
        totals = np.bincount(classes, totals)[classes]
        dealt = np.bincount(classes, dealt)[classes]
    return frozen(totals / (FULL_STRENGTH * np.maximum(dealt, 1)))


def equity_against_random(game: Game, hole: Cards, board: Cards) -> float:
    """The share of the pot won from one random hand, over a fixed sample of deals."""
    mine, shown = (card_set(np.array(cards, np.uint8)) for cards in (hole, board))
    unseen = np.array([card for card in game.deck if card not in hole + board], np.uint8)
    return _sample_equity(game.rules, mine, shown, unseen, game.board_sizes[-1] - len(board))


@kernel
def _sample_equity(rules: Rules, hand: int, board: int, unseen: Array, to_come: int) -> float:
    net, hole_cards = 0, rules.hole_cards
    for sample in range(_EQUITY_SAMPLES):
        draw_cards(unseen, 0, to_come + hole_cards, mix(hand ^ board << 3, sample))
        final = board | card_set(unseen[:to_come])
        theirs = card_set(unseen[to_come : to_come + hole_cards])
        net += np.sign(rank_by(rules, final | hand) - rank_by(rules, final | theirs))
    return 0.5 + net / (2 * _EQUITY_SAMPLES)
