"""What a solve assumes of the opponent. The champion assumes nothing."""

import math

from offtree.agent.search.hands import Reach
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.solver.betting.tree import Abstraction
from offtree.solver.subgame.solver import Subgame


class Beliefs:
    def bets(self, usual: Abstraction, history: History, opponent: int) -> Abstraction:
        """For a solve that starts at `history`."""
        return usual

    def lock_in(self, subgame: Subgame, opponent: int, board: Cards) -> None:
        """Fixes that part of the opponent's play which is believed."""

    def doubt(self, round_: int) -> float:
        """The share of the opponent's play in that round which is left free."""
        return 1.0

    def read(
        self, history: History, board: Cards, action: int, reach: Reach, guess: Reach
    ) -> tuple[Reach, float]:
        """For an action of the opponent's that the last solve lacks: its chance with each hand, for
        which `guess` is that solve's best; and the most weight that a gadget should have."""
        return guess, math.inf

    def risk(self, subgame: Subgame, opponent: int) -> float | None:
        """What a best response wins from the first solve of a hand, if that can matter."""
        return None


NO_BELIEFS = Beliefs()
