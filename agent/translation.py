"""State translation (Schnizlein, Bowling and Szafron 2009): real bets into the abstract tree, and
abstract bets back into chips. `docs/translation.md` states the rules that are numbered here."""

from offtree.game.rules import (
    CALL,
    FOLD,
    NOBODY,
    Betting,
    Rules,
    nearest_legal,
    pot_after_call,
    to_call,
)
from offtree.solver.betting.bets import pot_fraction
from offtree.solver.betting.tree import Node
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import inline, kernel

HARD, SOFT, HARMONIC = range(3)
TRANSLATIONS = {"hard": HARD, "soft": SOFT, "harmonic": HARMONIC}


@inline
def call_child(nodes: Array, index: int) -> int:
    first = nodes[index].first_child
    return first + (nodes[first].action == FOLD)


@inline
def last_child(nodes: Array, index: int) -> int:
    return nodes[index].first_child + nodes[index].children - 1


@inline
def catch_up(nodes: Array, index: int, betting: Betting) -> int:
    """Rule 5: an abstract hand that is a round behind is advanced by checks and calls."""
    while nodes[index].actor != NOBODY and nodes[index].round < betting.round:
        index = call_child(nodes, index)
    return index


@inline
def in_step(node: Node, betting: Betting) -> bool:
    """False while the abstract hand is over or a round ahead."""
    return node.actor == betting.actor and node.round == betting.round


@inline
def all_in_total(rules: Rules) -> int:
    """Chips beyond the shorter stack can never be called."""
    return min(rules.stack[0], rules.stack[1])


@inline
def real_action(rules: Rules, betting: Betting, child: Node) -> int:
    """Rule 1: an abstract size is that fraction of the real pot, as far as that is legal."""
    if child.action <= CALL:
        return nearest_legal(rules, betting, child.action)
    total = rules.stack[betting.actor]
    if child.denominator:
        size = pot_fraction(child.numerator, child.denominator, pot_after_call(rules, betting))
        if betting.highest + size < all_in_total(rules):
            total = betting.highest + max(size, 1)
    return nearest_legal(rules, betting, total)


@inline
def bet_size(rules: Rules, betting: Betting, total: int) -> int:
    return min(total, all_in_total(rules)) - betting.highest


@inline
def chance_of_lower(translation: int, low: int, bet: int, high: int, pot: int) -> float:
    """Rule 2, for sizes with low <= bet < high."""
    if translation == HARD:
        return 1.0 if bet * bet <= low * high else 0.0
    if translation == SOFT:
        like_low = low / bet - low / high  # equations 5 and 6, whose common divisor cancels
        like_high = bet / high - low / high
        return like_low / (like_low + like_high)
    return (high - bet) / (high - low) * (pot + low) / (pot + bet)


@kernel
def translate(
    rules: Rules,
    nodes: Array,
    index: int,
    betting: Betting,
    action: int,
    translation: int,
    small_bets: bool,
) -> tuple[int, int, float]:
    """The two nodes that a real action may lead to, and the probability of the first."""
    if not in_step(nodes[index], betting):
        return index, index, 1.0
    call, last = call_child(nodes, index), last_child(nodes, index)
    if action == FOLD:
        first = nodes[index].first_child + 0
        return first, first, 1.0
    if action == CALL or last == call:  # rule 4: with no raise left, a raise is a call
        return call, call, 1.0
    if action >= all_in_total(rules):  # rule 4: all-in is all-in
        return last, last, 1.0

    bet = bet_size(rules, betting, action)
    lower, low = call, 0 if translation == HARMONIC else 1  # rule 3: a check is a tiny bet
    for child in range(call + 1, last + 1):
        size = bet_size(rules, betting, real_action(rules, betting, nodes[child]))
        if size > bet:
            if lower == call and (to_call(betting) or not small_bets):
                return child, child, 1.0
            pot = pot_after_call(rules, betting)
            return lower, child, chance_of_lower(translation, low, bet, size, pot)
        lower, low = child, size
    return last, last, 1.0


@kernel
def node_behind(rules: Rules, nodes: Array, index: int, betting: Betting, action: int) -> int:
    """Reads an action of the bot's own seat that the bot would not have chosen, as happens after
    a fallback, in a resumed match, or in a state that a user asks about."""
    index = catch_up(nodes, index, betting)
    lower, higher, chance = translate(rules, nodes, index, betting, action, HARD, False)
    return lower if chance else higher
