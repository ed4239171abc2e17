"""An OpenSpiel policy for Kuhn or Leduc poker as an offtree bot. It needs `pip install open_spiel`.

Try: offtree exploit match_configs/bots/open_spiel_policy.py:Leduc --game leduc
"""

from typing import Any

import pyspiel  # type: ignore[import-not-found]

from offtree import State

RANKS, SUITS = "QKA", "hs"  # offtree's short decks have the highest cards


class OpenSpielBot:
    """`policy` is anything with OpenSpiel's `action_probabilities(state)`."""

    def __init__(self, game: Any, policy: Any) -> None:
        self._game, self._policy = game, policy
        self._is_kuhn = game.get_type().short_name == "kuhn_poker"

    def act(self, state: State) -> dict[str, float]:
        theirs, facing_a_bet = self._game.new_initial_state(), False
        own, *board = [self._card(card) for card in state.hole + state.board]
        other = min({0, 1, 2} - {own, *board})  # a policy never looks at the opponent's card
        for card in (own, other) if state.position == 0 else (other, own):
            theirs.apply_action(card)
        for letter in state.betting:
            move = board.pop() if letter == "/" else self._letters(facing_a_bet).index(letter)
            theirs.apply_action(move)
            facing_a_bet = letter == "r"
        letters, chances = self._letters(facing_a_bet), self._policy.action_probabilities(theirs)
        return {letters[action]: chance for action, chance in chances.items()}

    def _card(self, card: str) -> int:
        rank = RANKS.index(card[0])
        return rank if self._is_kuhn else len(SUITS) * rank + SUITS.index(card[1])

    def _letters(self, facing_a_bet: bool) -> str:
        """The ACPC's letter for each of OpenSpiel's actions. In Kuhn those are pass and bet."""
        return ("fc" if facing_a_bet else "cr") if self._is_kuhn else "fcr"


def solved(name: str, iterations: int = 30) -> tuple[Any, Any]:
    """A game, and the average policy of OpenSpiel's CFR+ in it."""
    game = pyspiel.load_game(name)
    solver = pyspiel.CFRPlusSolver(game)
    for _ in range(iterations):
        solver.evaluate_and_update_policy()
    return game, solver.tabular_average_policy()


class Kuhn(OpenSpielBot):
    def __init__(self) -> None:
        super().__init__(*solved("kuhn_poker"))


class Leduc(OpenSpielBot):
    def __init__(self) -> None:
        super().__init__(*solved("leduc_poker"))
