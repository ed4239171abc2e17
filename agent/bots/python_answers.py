"""What a Python bot is shown, and what its answers mean."""

import functools
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from offtree.agent.bots.action_text import ReadAction, read_action_text
from offtree.agent.bots.python_code import CardNames
from offtree.agent.bots.state import State
from offtree.agent.keys import Key
from offtree.game.cards import Cards, card_names, parse_cards
from offtree.game.definition import Game
from offtree.game.protocol import MatchState, winnings
from offtree.game.rules import CALL
from offtree.solver.cards.equity import equity_against_random
from offtree.support.errors import InputError, quoted
from offtree.support.kernels.arrays import Array

Chances = dict[int, Array]
"""For each action, in rising order, its probability with each of several hands."""

_SUM_TOLERANCE = 1e-4  # enough for a network's 32-bit floats
_MOST_CARDS = 7


def show(state: MatchState, key: Key | None) -> State:
    """With no key, the state has no `rng`."""
    history, game, spent = state.history, state.history.game, state.history.spent
    raises = history.max_raise != CALL
    return State(
        hole=card_names(state.hole),
        board=card_names(state.board),
        round=history.round,
        pot=sum(spent),
        to_call=min(history.to_call, game.stacks[state.position] - spent[state.position]),
        min_raise=history.min_raise if raises else None,
        max_raise=history.max_raise if raises else None,
        position=state.position,
        hand=state.hand_id,
        betting=history.text,
        spent=tuple(spent),
        stacks=game.stacks,
        holes=tuple(map(card_names, state.holes)),
        big_blind=game.big_blind,
        winnings=winnings(state) if history.finished else None,
        _seed=b"" if key is None else _secret(state, key, b""),
        _equity=functools.partial(_equity, game, state.hole, state.board),
    )


def equities(game: Game, board: CardNames, hands: Sequence[CardNames]) -> list[float]:
    shown = _cards(board)
    return [_equity(game, _cards(hand), shown) for hand in hands]


def holding(state: MatchState, hole: Cards) -> MatchState:
    """What the seat would see with these cards, before a showdown."""
    holes = [hole if at == state.position else () for at in range(len(state.holes))]
    return state._replace(holes=tuple(holes))


def draw(chances: Chances, state: MatchState, key: Key) -> int:
    """The action for the one hand that `chances` are of."""
    point = int.from_bytes(_secret(state, key, b"action")[:6]) / 2**48
    totals = np.cumsum([chance[0] for chance in chances.values()])
    return list(chances)[np.searchsorted(totals, point * totals[-1], side="right")]


def read_answers(
    answers: Sequence[Any],
    public: MatchState,
    holes: Sequence[Cards],
    read: ReadAction = read_action_text,
) -> Chances:
    """From an answer for each hand: an action, or a dict of actions to probabilities."""
    if not isinstance(answers, list | tuple) or len(answers) != len(holes):
        raise _refusal(f"{quoted(answers)}, not an answer for each hand", public, holes[0])
    columns: dict[Any, list[Any]] = {}
    for row, answer in enumerate(answers):
        if isinstance(answer, str):
            answer = {answer: 1}
        elif type(answer) is not dict and not isinstance(answer, Mapping):
            fault = f'{quoted(answer)}, not text such as "call", nor a dict of probabilities'
            raise _refusal(fault, public, holes[row])
        for text, chance in answer.items():
            if text not in columns:
                columns[text] = [0] * len(answers)
            columns[text][row] = chance
    return read_range_answer(columns, public, holes, read)


def read_range_answer(
    answer: Any, public: MatchState, holes: Sequence[Cards], read: ReadAction = read_action_text
) -> Chances:
    """From a dict of actions to a probability for each hand, or to one for all of them."""
    if not isinstance(answer, Mapping):
        raise _refusal(f"{quoted(answer)}, not a dict of probabilities", public, holes[0])
    chances: Chances = {}
    for text, written in answer.items():
        try:
            column = np.array(written, float) + np.zeros(len(holes))
            column = column.reshape(len(holes))
        except (TypeError, ValueError, RuntimeError):
            fault = f"{quoted(written)} for {quoted(text)}, not a probability for each hand"
            raise _refusal(fault, public, holes[0]) from None
        if not column.min() >= 0:
            row = int(np.argmin(column >= 0))
            raise _refusal(
                f"a probability of {column[row]:g} for {quoted(text)}", public, holes[row]
            )
        if column.any():  # a network may well give an illegal action a probability of 0
            try:
                action = read(public.history, text if isinstance(text, str) else "")
            except InputError as error:
                reason = error if isinstance(text, str) else 'an action is text, such as "r300"'
                fault = f"{quoted(text)}: {reason}"
                raise _refusal(fault, public, holes[column.argmax()]) from None
            chances[action] = chances.get(action, 0) + column
    totals = sum(chances.values(), np.zeros(len(holes)))
    worst = int(np.abs(totals - 1).argmax())
    if abs(totals[worst] - 1) > _SUM_TOLERANCE:
        raise _refusal(f"probabilities that sum to {totals[worst]:g}, not 1", public, holes[worst])
    return {action: chances[action] / totals for action in sorted(chances)}


hand_names = functools.lru_cache(maxsize=1 << 15)(card_names)


@functools.lru_cache(maxsize=1 << 15)
def _cards(names: CardNames) -> Cards:
    if len(names) > _MOST_CARDS:
        raise InputError("no hand or board has so many cards")
    return parse_cards("".join(names))


@functools.lru_cache(maxsize=1 << 14)
def _equity(game: Game, hole: Cards, board: Cards) -> float:
    """A hosted bot names the cards itself, and a kernel checks nothing."""
    in_the_deck = len({*hole, *board}.intersection(game.deck))
    dealt = len(hole) == game.hole_cards and len(board) in game.board_sizes
    if not dealt or in_the_deck != len(hole) + len(board):
        raise InputError(f"{game.name} has no such cards")
    return equity_against_random(game, hole, board)


def _secret(state: MatchState, key: Key, purpose: bytes) -> bytes:
    place = f"{state.hand_id}:{state.position}:{state.history.text}".encode()
    return hashlib.blake2b(place, key=key, digest_size=16, person=purpose).digest()


def _refusal(fault: str, public: MatchState, hole: Cards) -> InputError:
    return InputError(f"in {holding(public, hole)}, the bot returned {fault}")
