"""Holds the payoffs that a log states against its betting and its cards."""

from collections.abc import Sequence

import numpy as np

from offtree.arena.logs.all_ins import adjusted_winnings, is_all_in
from offtree.game.cards import card_set
from offtree.game.dealing import settle
from offtree.game.evaluator import rank_by
from offtree.game.logtext import LoggedHand
from offtree.game.rules import payoff
from offtree.support.kernels.arrays import Array

_ROUNDING = 1e-3
_MUCKED = 0  # below the rank of any hand


def deal_of(hand: LoggedHand) -> Array:
    """Any cards stand in for hidden ones, which is right only for a player who has folded."""
    stand_in = (0,) * hand.history.game.hole_cards
    return np.array(sum([hole or stand_in for hole in hand.holes], ()) + hand.board, np.uint8)


def hides_a_showdown(hand: LoggedHand) -> bool:
    if all(hand.holes) or not hand.history.showdown:
        return False
    return not all(hole or out for hole, out in zip(hand.holes, hand.history.folded, strict=True))


def showdown_ranks(hand: LoggedHand) -> list[int]:
    """By position. Cards that were not shown lose to any that were."""
    rules = hand.history.game.rules
    return [
        rank_by(rules, card_set(np.array(hole + hand.board, np.uint8))) if hole else _MUCKED
        for hole in hand.holes
    ]


def payoffs_by(hand: LoggedHand, ranks: Sequence[int]) -> list[float]:
    rules, betting = hand.history.game.rules, hand.history.betting
    return [payoff(rules, betting, np.array(ranks), position) for position in range(len(ranks))]


def agree(written: Sequence[float], due: Sequence[float]) -> bool:
    """A dealer may hand out the odd chips of a split pot whole."""
    slack = _ROUNDING if all(chips == round(chips) for chips in due) else 1 - _ROUNDING
    return all(abs(a - b) <= slack for a, b in zip(written, due, strict=True))


def check_payoffs(hand: LoggedHand) -> list[float] | None:
    """The right payoffs, if the hand's own are wrong. An all-in may be paid as it fell, or at its
    expectation, as in the competition's logs."""
    if hides_a_showdown(hand):
        return None if _could_be_paid(hand) else payoffs_by(hand, showdown_ranks(hand))
    history, deal = hand.history, deal_of(hand)
    due = settle(history, deal)
    if due == hand.winnings or agree(hand.winnings, due):
        return None
    if is_all_in(history) and all(hand.holes):
        return None if agree(hand.winnings, adjusted_winnings(history, deal)) else due
    return None if is_all_in(history) and _could_be_paid(hand) else due


def _could_be_paid(hand: LoggedHand) -> bool:
    """Whatever the cards, each payoff lies between those of the worst hand and of the best."""
    for position, chips in enumerate(hand.winnings):
        alone = [int(other == position) for other in range(len(hand.holes))]
        worst = payoffs_by(hand, [1 - rank for rank in alone])[position]
        if not worst - _ROUNDING <= chips <= payoffs_by(hand, alone)[position] + _ROUNDING:
            return False
    return abs(sum(hand.winnings)) <= _ROUNDING
