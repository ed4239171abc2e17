"""The value of each action at each of a player's decisions in a hand.

The champion takes the *other* seat. Its solves give its opponent every hand of the deck, so the
player's is in them however it was played. An action's value is what that hand wins after it, with
its best play against the champion's.

No solve is exact, so a best response finds small gains even over the champion's own play. A small
loss therefore gets a second opinion, from the champion in the player's seat. So does any loss after
the opponent has left the champion's play, since a guessed range is easy to beat on paper.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offtree.agent.review.following import Moment, follower_for
from offtree.agent.search.hands import hand_numbers
from offtree.agent.search.point import Point
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.game.rules import CALL, FOLD
from offtree.game.wording import describe_action
from offtree.solver.cards.boards import possible_hands, unblocked_reach
from offtree.support.errors import InputError

_LEAST_UNBLOCKED = 1e-5  # of a range; what is left of a smaller share is lost in rounding
_SOUND = 0.05  # the least chance of an action that the champion vouches for
_NEGLIGIBLE, _BEYOND_DOUBT = 0.002, 0.1  # of the pot; a loss between them gets a second opinion


class UngradableError(InputError):
    """The message is a reason that many hands may share."""


class Grade(NamedTuple):
    step: int
    """Which action of the hand it is."""
    taken: int
    values: dict[int, float]
    """By action: the chips that the hand collects, less what it puts in from here on."""

    @property
    def best(self) -> int:
        return max((self.taken, *self.values), key=self.values.__getitem__)

    @property
    def loss(self) -> float:
        return self.values[self.best] - self.values[self.taken]


def grade_hand(position: int, history: History, hole: Cards, board: Cards) -> list[Grade]:
    """The hand must be over."""
    (hand,) = hand_numbers(history.game, np.array([hole]))
    follower = follower_for(history.game)
    with follower.following(1 - position, history, board) as moments:
        grades = [
            Grade(step, action, _values(action, moments[step:], hand))
            for step, action in enumerate(history.actions)
            if moments[step].history.actor == position
        ]
    own_seat = follower.second_opinions(position, history, board)
    if not own_seat:
        return grades
    return [
        _reconsidered(grade, own_seat[grade.step], hand)
        if _is_in_doubt(grade, moments[grade.step])
        else grade
        for grade in grades
    ]


def kind_of_mistake(before: History, grade: Grade) -> str:
    taken, best = (describe_action(before, a).split()[0] for a in (grade.taken, grade.best))
    if taken == best:
        return f"{taken} too {'small' if grade.taken < grade.best else 'large'}"
    return f"{taken} instead of {best}"


def _values(action: int, onward: Sequence[Moment], hand: int) -> dict[int, float]:
    now = onward[0]
    history = now.history
    seat = now.history.actor
    net = _net_winnings(now.point, history, hand)
    shorter = min(history.game.stacks)
    if shorter <= action < history.max_raise:  # it is as good as the all-in
        net.pop(history.max_raise, None)
    if action > CALL and not (action in net and onward[1].in_opening):
        answer = onward[1].point  # the champion may solve again, and the raise gets that answer
        summed = answer.subgame.values(seat, answer.node, answer.board)[hand]
        net[action] = float(summed) / _reach_met(answer, hand)
    values = {choice: net[choice] + history.spent[seat] for choice in sorted(net)}
    if FOLD in values:
        values[FOLD] = 0.0
    return values


def _net_winnings(point: Point, history: History, hand: int) -> dict[int, float]:
    subgame = point.subgame
    seat = history.actor
    if history.round == subgame.tree.start.round:
        rows = list(subgame.action_values(seat, point.node))
    else:
        rows = [subgame.values(seat, on, point.board) for on in subgame.tree.children(point.node)]
    summed = {
        a: float(row[hand]) for a, row in zip(subgame.tree.actions(point.node), rows, strict=True)
    }
    met = _reach_met(point, hand)
    if summed.get(FOLD):  # it tells the very reach of the solve, which the bot may have mended
        met = summed[FOLD] / -history.spent[seat]
    return {action: value / met for action, value in summed.items()}


def _reach_met(point: Point, hand: int) -> float:
    game = point.subgame.tree.start.game
    reach = point.ranges[point.position] * possible_hands(game, point.board)
    met = float(unblocked_reach(game, reach)[hand])
    if met <= _LEAST_UNBLOCKED * reach.sum():
        raise UngradableError("the player's cards block every hand that the champion would hold")
    return met


def _is_in_doubt(grade: Grade, moment: Moment) -> bool:
    """In the opening the blueprint is a better guide than a solve, whose look-ahead is coarse."""
    if moment.in_opening:
        return True
    pots = grade.loss / sum(moment.history.spent)
    return pots > _NEGLIGIBLE and (pots < _BEYOND_DOUBT or moment.guessed)


def _reconsidered(grade: Grade, own: Moment, hand: int) -> Grade:
    """The actions that the champion takes with that hand are equally good, as in an equilibrium,
    and no other is better."""
    values = grade.values
    chances = {action: float(row[hand]) for action, row in own.choices.items() if action in values}
    sound = {action: chance for action, chance in chances.items() if chance >= _SOUND}
    if not sound:
        return grade
    mean = np.average([values[action] for action in sound], weights=[*sound.values()])
    best = 0.0 if FOLD in sound else max(float(mean), values.get(FOLD, -np.inf))
    return grade._replace(values={a: best if a in sound else min(values[a], best) for a in values})
