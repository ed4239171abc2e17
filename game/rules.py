"""The one rulebook: who acts, what is legal, and who is paid. Everything else calls it.

An action is one integer: `FOLD`, `CALL`, or the total that a raise brings the player's chips to.
"""

from typing import Annotated

from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import inline, kernel

MAX_PLAYERS = 10
MAX_ROUNDS = 4
MAX_HOLE_CARDS = 3
MAX_BOARD_CARDS = 7
MAX_ROUND_ACTIONS = 64
MAX_HAND_ACTIONS = MAX_ROUNDS * MAX_ROUND_ACTIONS
MAX_DEALT_CARDS = MAX_PLAYERS * MAX_HOLE_CARDS + MAX_BOARD_CARDS

FOLD = -1
CALL = 0
NOBODY = -1


class Rules:
    """A game definition as kernels read it. Players are counted by position."""

    no_limit: int
    players: int
    rounds: int
    ranks: int
    suits: int
    hole_cards: int
    hand_size: int
    big_blind: int
    stack: Annotated[Array, MAX_PLAYERS]
    blind: Annotated[Array, MAX_PLAYERS]
    raise_size: Annotated[Array, MAX_ROUNDS]
    first_player: Annotated[Array, MAX_ROUNDS]
    max_raises: Annotated[Array, MAX_ROUNDS]
    board_size: Annotated[Array, MAX_ROUNDS]  # all the cards on the table in that round


class Betting:
    """All that the rules need to know about the hand so far."""

    round: int  # of the last action, once the hand is over
    actor: int  # NOBODY once the hand is over
    highest: int  # the most that anyone has spent
    min_raise_to: int
    raises: int  # in this round
    actions: int  # in this round
    active: int  # players who have not folded and are not all-in
    matched: int  # active players who have had their say on the current bet
    contenders: int  # players who have not folded
    folded: int  # a bit for each position
    spent: Annotated[Array, MAX_PLAYERS]


RULES = record_dtype(Rules)
BETTING = record_dtype(Betting)


@inline
def has_folded(betting: Betting, position: int) -> bool:
    return betting.folded >> position & 1 == 1


@inline
def to_call(betting: Betting) -> int:
    """How far the actor is behind. A fold is legal exactly when this is not zero."""
    return betting.highest - betting.spent[betting.actor]


@inline
def _first_able(rules: Rules, betting: Betting, position: int) -> int:
    while True:
        if position == rules.players:
            position = 0
        if not has_folded(betting, position) and betting.spent[position] < rules.stack[position]:
            return position
        position += 1


@inline
def _start_round(rules: Rules, betting: Betting, round_: int) -> None:
    betting.round = round_
    betting.raises = betting.actions = betting.matched = 0
    betting.min_raise_to = betting.highest + max(rules.big_blind, 1)
    betting.actor = _first_able(rules, betting, rules.first_player[round_])


@kernel
def start_hand(rules: Rules, betting: Betting) -> None:
    betting.highest = rules.big_blind
    betting.contenders = rules.players
    betting.folded = betting.active = 0
    for position in range(rules.players):
        betting.spent[position] = rules.blind[position]
        betting.active += rules.blind[position] < rules.stack[position]
    _start_round(rules, betting, 0)


@inline
def raise_bounds(rules: Rules, betting: Betting) -> tuple[int, int]:
    """The smallest and largest legal raise, or (CALL, CALL) when there is none."""
    stack = rules.stack[betting.actor]
    if (
        betting.raises >= rules.max_raises[betting.round]
        or betting.actions + rules.players > MAX_ROUND_ACTIONS
        or betting.active < 2
        or betting.highest >= stack
    ):
        return CALL, CALL
    if rules.no_limit:
        return min(betting.min_raise_to, stack), stack
    fixed = min(betting.highest + rules.raise_size[betting.round], stack)
    return fixed, fixed


@inline
def nearest_legal(rules: Rules, betting: Betting, action: int) -> int:
    """The action itself if it is legal; else the nearest raise, or failing that a call."""
    if action == FOLD:
        return FOLD if to_call(betting) else CALL
    if action == CALL:
        return CALL
    smallest, largest = raise_bounds(rules, betting)
    return min(max(action, smallest), largest)


@kernel
def apply_action(rules: Rules, betting: Betting, action: int) -> None:
    """Plays a legal action."""
    actor = betting.actor
    betting.actions += 1
    if action == FOLD:
        betting.folded |= 1 << actor
        betting.contenders -= 1
        betting.active -= 1
    else:
        if action != CALL:
            betting.min_raise_to = max(betting.min_raise_to, 2 * action - betting.highest)
            betting.highest = action
            betting.raises += 1
            betting.matched = 0
        betting.spent[actor] = min(betting.highest, rules.stack[actor])
        if betting.spent[actor] < rules.stack[actor]:
            betting.matched += 1
        else:
            betting.active -= 1

    if betting.contenders > 1 and betting.matched < betting.active:
        betting.actor = _first_able(rules, betting, actor + 1)
    elif betting.active > 1 and betting.round + 1 < rules.rounds:
        _start_round(rules, betting, betting.round + 1)
    else:
        betting.actor = NOBODY


@kernel
def payoff(rules: Rules, betting: Betting, ranks: Array, position: int) -> float:
    """A player's net winnings in a finished hand, side pot by side pot from the smallest."""
    if has_folded(betting, position):
        return -betting.spent[position]
    winnings = 0.0
    paid_up_to = 0
    while paid_up_to < betting.spent[position]:
        level = betting.spent[position]
        contributors = winners = 0
        best = -1
        for player in range(rules.players):
            if betting.spent[player] <= paid_up_to:
                continue
            contributors += 1
            level = min(level, betting.spent[player])
            if not has_folded(betting, player) and ranks[player] >= best:
                winners = winners + 1 if ranks[player] == best else 1
                best = ranks[player]
        stake = level - paid_up_to
        winnings += (
            stake * (contributors - winners) / winners if ranks[position] == best else -stake
        )
        paid_up_to = level
    return winnings


@inline
def pot_after_call(rules: Rules, betting: Betting) -> int:
    """The pot that bet sizes are fractions of."""
    pot = to_call(betting)
    for position in range(rules.players):
        pot += betting.spent[position]
    return pot
