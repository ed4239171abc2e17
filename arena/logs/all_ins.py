"""Pays an all-in at its expectation, which removes the luck of the last cards and adds no bias."""

from collections.abc import Sequence

from offtree.arena.logs.multiway import can_group_boards, expected_payoffs
from offtree.game.dealing import settle
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.rules import Betting, Rules
from offtree.game.runouts import cards_to_come, expected_payoff
from offtree.solver.cards.equity import NO_MATCHUPS, opening_matchups
from offtree.solver.cards.indexing import deck_set, set_number
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel


@kernel
def all_in_value(
    rules: Rules, betting: Betting, deal: Array, matchups: Array, position: int
) -> float:
    if betting.round > 0 or len(matchups) == 0:
        return expected_payoff(rules, betting, deal, position)
    first = set_number(deck_set(rules, deal[: rules.hole_cards]))
    second = set_number(deck_set(rules, deal[rules.hole_cards : 2 * rules.hole_cards]))
    edge = matchups[second, first] if position else matchups[first, second]
    return edge * min(betting.spent[0], betting.spent[1])


def is_all_in(history: History) -> bool:
    return cards_to_come(history.game.rules, history.betting) > 0


def adjusted_winnings(history: History, deal: Array) -> list[float]:
    """Like `settle`, with an all-in paid at its expectation."""
    if not is_all_in(history):
        return settle(history, deal)
    return all_in_winnings(history.game, history.betting, deal)


def all_in_winnings(
    game: Game, betting: Betting, deal: Array, unknown: Sequence[int] = ()
) -> list[float]:
    """`unknown` are positions that folded without showing, whose cards may be on any board."""
    if game.players > 2 and can_group_boards(game):
        return expected_payoffs(game, betting, deal, unknown)
    preflop = betting["round"] == 0  # type: ignore[index]
    matchups = opening_matchups(game) if preflop else NO_MATCHUPS
    values = [
        all_in_value(game.rules, betting, deal, matchups, position)
        for position in range(game.players - 1)
    ]
    return [*values, -sum(values)]
