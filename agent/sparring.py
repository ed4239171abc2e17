"""Quick opponents with the common leaks. Each goes by its equity against one random hand."""

import copy
from collections.abc import Callable, Iterable

import numpy as np

from offtree.agent.bot import PureBot, Range
from offtree.agent.bots.python_answers import Chances, draw
from offtree.agent.keys import Key, random_key
from offtree.agent.search.hands import hand_numbers
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL, FOLD
from offtree.solver.cards.boards import card_sets
from offtree.solver.cards.equity import equities_on
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy


class Spot:
    """A decision, for many hands at once."""

    def __init__(self, history: History, equity: Array) -> None:
        self.history = history
        self.equity = equity
        self.raises = int(history.field("raises"))
        self.price = history.to_call / max(history.pot_after_call, 1)

    def play(self, stays: Array, raises: dict[float, Array]) -> Chances:
        """`raises` has the chance of each size, in pots. A hand that does not raise calls if it
        `stays` or can check, and otherwise folds."""
        history = self.history
        chances: Chances = {}
        for size, by_hand in raises.items():
            wanted = max(history.spent) + int(size * history.pot_after_call)
            total = min(max(wanted, history.min_raise), history.max_raise)
            chances[total] = chances.get(total, 0.0) + by_hand
        passive = 1 - sum(chances.values(), np.zeros(len(self.equity)))
        folds = passive * ~stays * (history.to_call > 0)
        chances[CALL] = chances.get(CALL, 0.0) + passive - folds
        if history.to_call:
            chances[FOLD] = folds
        return dict(sorted(chances.items()))


def station(spot: Spot) -> Chances:
    """Calls with nearly anything, and seldom bets."""
    return spot.play(spot.equity > 0.1 + 0.5 * spot.price, {0.5: 0.6 * (spot.equity > 0.9)})


def nit(spot: Spot) -> Chances:
    """Waits for good hands, and never bluffs."""
    needed = 0.55 if spot.history.round == 0 else 0.72
    needed += 0.06 * spot.raises
    return spot.play(spot.equity > min(needed, 0.95), {0.75: 1.0 * (spot.equity > needed + 0.1)})


def maniac(spot: Spot) -> Chances:
    """Bets and raises the pot or more, with little regard for its cards."""
    raising = np.where(spot.equity > 0.6, 0.9, 0.7 ** (1 + spot.raises))
    return spot.play(spot.equity > 0.8 * spot.price, {1: 0.7 * raising, 2: 0.3 * raising})


def honest(spot: Spot) -> Chances:
    """Bets more the better its hand is, so that each size gives the hand away."""
    level = np.searchsorted([0.55, 0.7, 0.88], spot.equity - 0.12 * min(spot.raises, 1))
    sizes = {size: 1.0 * (level == number) for number, size in enumerate((0.33, 0.75, 1.5), 1)}
    return spot.play(spot.equity > spot.price + 0.1 + 0.07 * spot.raises, sizes)


def sizeblind(spot: Spot) -> Chances:
    """Plays a fair game, but calls with the same hands whatever the price."""
    needed = 0.4 if spot.history.round == 0 else 0.58
    value = spot.equity > min(0.65 + 0.15 * spot.raises, 0.95)
    bluffs = 0.2 * (spot.equity < needed) * (spot.raises == 0)
    return spot.play(spot.equity > needed, {0.66: np.where(value, 0.85, bluffs)})


def bluffer(spot: Spot) -> Chances:
    """Bets whenever it is weak or strong, and gives up when it is raised."""
    if spot.raises == 0:
        polar = (spot.equity < 0.45) | (spot.equity > 0.7)
        return spot.play(spot.equity > 0, {0.75: np.where(polar, 0.9, 0.3)})
    needed = min(spot.price + 0.05 + 0.17 * spot.raises, 0.95)
    return spot.play(spot.equity > needed, {1: 0.8 * (spot.equity > 0.92)})


Style = Callable[[Spot], Chances]

STYLES: dict[str, Style] = {
    style.__name__: style for style in (station, nit, maniac, honest, sizeblind, bluffer)
}


class Sparrer(PureBot):
    def __init__(self, name: str, game: Game) -> None:
        super().__init__(name, game)
        self._key = random_key()

    def seated(self, key: Key) -> "Sparrer":
        seated = copy.copy(self)
        seated._key = key
        return seated

    def warm_up(self) -> None:
        equities_on(self.game, self.game.deck[: self.game.board_sizes[0]])

    def act(self, state: MatchState) -> int:
        (hand,) = hand_numbers(self.game, np.array([state.hole]))
        equity = equities_on(self.game, state.board)[[hand]]
        return draw(STYLES[self.name](Spot(state.history, equity)), state, self._key)

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        holdings = _Holdings(self.game, holes, boards)
        return _SparringRange(opening(self.game), STYLES[self.name], holdings)


class _Holdings:
    def __init__(self, game: Game, holes: Array, boards: Array) -> None:
        self._game = game
        self._hands = hand_numbers(game, holes)
        self._boards = boards
        self._equities: dict[int, Array] = {}

    def equities(self, round_: int) -> Array:
        if round_ not in self._equities:
            boards = self._boards[:, : self._game.board_sizes[round_]]
            _, firsts, which = np.unique(card_sets(boards), return_index=True, return_inverse=True)
            by_board = [equities_on(self._game, tuple(board)) for board in boards[firsts].tolist()]
            self._equities[round_] = np.array(by_board)[which, self._hands]
        return self._equities[round_]


class _SparringRange(Range):
    def __init__(self, history: History, style: Style, holdings: _Holdings) -> None:
        super().__init__(history)
        self._style = style
        self._holdings = holdings

    @lazy
    def _chances(self) -> Chances:
        return self._style(Spot(self.history, self._holdings.equities(self.history.round)))

    def _after(self, action: int) -> Range:
        return _SparringRange(self.history.after(action), self._style, self._holdings)

    def actions(self) -> Iterable[int]:
        return [action for action, chances in self._chances.items() if chances.any()]

    def chance_of(self, action: int) -> Array:
        return self._chances.get(action, np.zeros_like(self._chances[CALL]))
