"""The words for an action, wherever people read one. Their amounts count only this street, where
the ACPC's actions count the whole hand."""

from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.rules import CALL, FOLD

_BEFORE_CHIPS = {"call": "call", "bet": "bet", "raise": "raise to"}


def describe_action(history: History, action: int, unit: float = 1) -> str:
    """Such as "check", "call 200" or "raise to 19,700, all-in". The first word is the verb.

    `unit` is how many of the game's chips are shown as 1: it is 100 for a game played in cents.
    """
    if action == FOLD:
        return describe_move("fold")
    if action == CALL and not history.to_call:
        return describe_move("check")
    stack = history.game.stacks[history.actor]
    if action == CALL:
        behind = stack - history.spent[history.actor]
        cost = min(history.to_call, behind)
        return describe_move("call", cost / unit, all_in=cost == behind)
    total = action - before_street(history)
    return describe_move(_raise_verb(history), total / unit, all_in=action == stack)


def describe_move(verb: str, chips: float = 0, all_in: bool = False) -> str:
    """`chips` are what a call costs, or what a bet or a raise comes to on this street."""
    if verb in ("fold", "check"):
        return verb
    words = f"{_BEFORE_CHIPS[verb]} {describe_chips(chips)}"
    return f"{words}, all-in" if all_in else words


def describe_chips(chips: float, unit: int = 1) -> str:
    """
    >>> describe_chips(19700), describe_chips(1.5), describe_chips(200, unit=100)
    ('19,700', '1.50', '2')
    """
    return f"{chips / unit:,.2f}".removesuffix(".00")


def raise_words(history: History) -> str:
    return _BEFORE_CHIPS[_raise_verb(history)]


def _raise_verb(history: History) -> str:
    return "raise" if max(history.spent) > before_street(history) else "bet"


def before_street(history: History) -> int:
    """What it has cost to stay in the hand until this street."""
    earlier = history
    while earlier.previous is not None and earlier.previous.round == history.round:
        earlier = earlier.previous
    return max(*history.game.blinds, *earlier.actions) if history.round else ante(history.game)


def ante(game: Game) -> int:
    """What the ACPC calls blinds are antes if they are all the same."""
    return game.blinds[0] if len(set(game.blinds)) == 1 else 0
