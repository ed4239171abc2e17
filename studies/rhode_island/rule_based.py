"""The rule-based player in the appendix of Shi and Littman.

Each rule is four chances to put chips in: for seat 0 with no bet to it and facing one (the paper's
B and PB), then the same for seat 1 (pB and bB). Rules by the hole card list the least rank of each.

The tables have no raise, so it answers one as it would a bet. Two cards count as a straight draw if
their ranks are adjacent.
"""

from offtree.game.cards import NUM_RANKS, NUM_SUITS, RANKS, Cards

Rule = tuple[float, float, float, float]

_ALWAYS = (1, 1, 1, 1)
_FIRST_ROUND: dict[str, Rule] = {
    "Q": _ALWAYS,
    "J": (0.9, 0.9, 1, 1),
    "T": (0.9, 0.9, 0.9, 0.8),
    "9": (0.4, 0.1, 0.9, 0.8),
    "6": (0.4, 0.1, 0.7, 0.4),
    "5": (0.05, 0, 0.7, 0.4),
    "2": (0.05, 0, 0.3, 0),
}
_TWO_TO_A_STRAIGHT_FLUSH, _TWO_TO_A_STRAIGHT = (0.9, 1, 1, 1), (0.7, 0.7, 0.9, 0.7)
_TWO_TO_A_FLUSH: dict[str, Rule] = {
    "9": (0.8, 0.8, 1, 1),
    "6": (0.6, 0.6, 0.8, 0.6),
    "2": (0.4, 0.4, 0.8, 0.4),
}
_TWO_TO_NOTHING: dict[str, Rule] = {
    "J": (0.5, 0.5, 0.8, 0.5),
    "7": (0.5, 0.4, 0.6, 0.4),
    "5": (0.3, 0.1, 0.3, 0.1),
    "2": (0.1, 0, 0, 0),
}
_FLUSH: dict[str, Rule] = {
    "9": _ALWAYS,
    "6": (0.8, 0.8, 1, 0.8),
    "4": (0.7, 0.8, 0.8, 0.5),
    "2": (0.4, 0.4, 0.5, 0.3),
}
# By whether it is the higher pair, and whether a flush is possible.
_OWN_PAIR: dict[tuple[bool, bool], Rule] = {
    (True, False): _ALWAYS,
    (False, False): (0.9, 1, 1, 1),
    (True, True): (0.8, 1, 1, 1),
    (False, True): (0.5, 0.9, 1, 0.8),
}
_PAIR_ON_THE_BOARD: dict[str, Rule] = {
    "J": (0.8, 0.8, 1, 0.8),
    "8": (0.8, 0.6, 0.9, 0.5),
    "5": (0.4, 0.2, 0.2, 0.1),
    "2": (0.2, 0, 0, 0),
}
_HIGH_CARD: dict[str, Rule] = {
    "J": (0.8, 0.8, 0.9, 0.8),
    "8": (0.7, 0.5, 0.7, 0.3),
    "5": (0.3, 0.2, 0.3, 0),
    "2": (0.1, 0, 0, 0),
}
_HIGH_CARD_BESIDE_A_FLUSH: dict[str, Rule] = {
    "A": (0.8, 0.8, 0.9, 0.8),
    "J": (0.7, 0.7, 0.8, 0.7),
    "8": (0.5, 0.3, 0.5, 0.3),
    "2": (0.2, 0, 0.2, 0),
}


def rule_for(hole: int, board: Cards) -> Rule:
    """Two cards are to a straight if their ranks touch."""
    rank, ranks = hole // NUM_SUITS, [card // NUM_SUITS for card in board]
    suited = len({card % NUM_SUITS for card in (hole, *board)}) == 1
    if not board:
        return _by_rank(_FIRST_ROUND, rank)
    if set(ranks) == {rank}:
        return _ALWAYS
    if _in_a_row([rank, *ranks]):
        two_cards = _TWO_TO_A_STRAIGHT_FLUSH if suited else _TWO_TO_A_STRAIGHT
        return two_cards if len(board) == 1 else _ALWAYS
    if len(board) == 1:
        return _by_rank(_TWO_TO_A_FLUSH if suited else _TWO_TO_NOTHING, rank)
    flush_possible = board[0] % NUM_SUITS == board[1] % NUM_SUITS
    if suited:
        return _by_rank(_FLUSH, rank)
    if rank in ranks:
        return _OWN_PAIR[rank == max(ranks), flush_possible]
    if ranks[0] == ranks[1]:
        return _by_rank(_PAIR_ON_THE_BOARD, rank)
    return _by_rank(_HIGH_CARD_BESIDE_A_FLUSH if flush_possible else _HIGH_CARD, rank)


def _by_rank(rules: dict[str, Rule], rank: int) -> Rule:
    return next(rule for least, rule in rules.items() if rank >= RANKS.index(least))


def _in_a_row(ranks: list[int]) -> bool:
    ace_low = [(rank + 1) % NUM_RANKS for rank in ranks]
    distinct = len(set(ranks)) == len(ranks)
    return distinct and any(max(row) - min(row) == len(row) - 1 for row in (ranks, ace_low))
