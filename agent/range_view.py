"""What a bot does in one public state with every hand that it might hold."""

from typing import NamedTuple

import numpy as np

from offtree.agent.bot import Range
from offtree.game.cards import Cards, card_set, format_cards
from offtree.game.evaluator import CLASS_NAMES, CLASS_SHIFT, SHORT_CLASS_NAMES, SHORT_HAND
from offtree.game.history import format_action
from offtree.solver.cards.strength import rank_hands
from offtree.support.kernels.arrays import Array


class Part(NamedTuple):
    share: float
    """Of the range: the chance that the bot holds such a hand here."""
    actions: dict[str, float]


class RangeView(NamedTuple):
    whole: Part
    by_class: dict[str, Part]
    """By the hand made so far, from the best."""
    by_hand: dict[str, Part]


def view_range(range_: Range, reach: Array, holes: Array, board: Cards) -> RangeView:
    """`reach` is the chance that each row of `holes` has played this way."""
    names = [format_action(range_.history.game, action) for action in range_.actions()]
    chances, shares = np.array([range_.chance_of(a) for a in range_.actions()]), reach / reach.sum()

    def part(members: Array) -> Part:
        share = float(shares[members].sum())
        mix = chances[:, members] @ shares[members] / max(share, 1e-300)
        return Part(share, dict(zip(names, mix.round(9).tolist(), strict=True)))

    sets = np.array([card_set(hole) for hole in holes])
    game = range_.history.game
    class_names = SHORT_CLASS_NAMES if game.hand_size == SHORT_HAND else CLASS_NAMES
    ranks = rank_hands(game.rules, np.array([card_set(np.array(board, np.uint8))]), sets)[0]
    classes = ranks >> CLASS_SHIFT
    return RangeView(
        part(np.arange(len(holes))),
        {class_names[kind]: part(classes == kind) for kind in np.unique(classes)[::-1]},
        {
            format_cards(hole[::-1]): part(np.array([row]))
            for row, hole in enumerate(holes.tolist())
        },
    )
