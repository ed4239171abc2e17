"""A person at the terminal. The table is drawn on standard error, and answers come from standard
input."""

import sys
import threading

from offtree.agent.bot import Bot, PlayerLeftError
from offtree.agent.bots.action_text import read_action_text
from offtree.agent.keys import Key
from offtree.game.cards import Cards, card_names
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.protocol import MatchState, winnings
from offtree.game.rules import CALL, FOLD
from offtree.solver.betting.bets import round_name
from offtree.support.errors import InputError

_LEAVING = ("q", "quit", "exit")
_POT_FRACTIONS = {"h": 0.5, "p": 1, "pot": 1}
_TERMINAL = threading.Lock()  # several tables take turns


class Human(Bot):
    slow = True

    def __init__(self, game: Game, name: str = "human") -> None:
        super().__init__(name, game)
        self._hands, self._chips = 0, 0.0
        self._told = (-1, 0, 0)  # the hand, and how many of its actions and rounds

    def seated(self, key: Key) -> "Human":
        return Human(self.game, self.name)

    def act(self, state: MatchState) -> int:
        history = state.history
        with _TERMINAL:
            self._catch_up(state)
            _say(f"  You hold {_cards(state.hole)}. The pot is {sum(history.spent):,}.")
            while True:
                _say(f"  {_choices(history)} > ", end="")
                line = sys.stdin.readline()
                word = line.strip().lower()
                if not line or word in _LEAVING:
                    _say("")
                    raise PlayerLeftError("left the table")
                if word in _POT_FRACTIONS and history.max_raise != CALL:
                    return _pot_raise(history, _POT_FRACTIONS[word])
                try:
                    return read_action_text(history, line.strip())
                except InputError as error:
                    _say(f"  Try again: {error}.")

    def hand_over(self, state: MatchState) -> None:
        won = winnings(state)
        self._hands, self._chips = self._hands + 1, self._chips + won
        with _TERMINAL:
            self._catch_up(state)
            for position, hole in enumerate(state.holes):
                if hole and state.history.showdown:
                    _say(f"  {self._tell(state, position, 'show')} {_cards(hole)}.")
            result = f"You {'win' if won > 0 else 'lose'} {abs(won):,.10g}" if won else "A tie"
            _say(f"  {result}. Score after {self._hands:,}: {self._chips:+,.10g} chips.")

    def _catch_up(self, state: MatchState) -> None:
        """Tells what has happened since the last prompt."""
        hand, actions, rounds = self._told
        if hand != state.hand_id:
            blind, stack = self.game.blinds[state.position], self.game.stacks[state.position]
            _say(f"\nHand {state.hand_id + 1:,}. You post {blind:,} of {stack:,} chips.")
            actions = rounds = 0
        for history, action in [*state.history.steps()[actions:], (state.history, None)]:
            for round_ in range(rounds, history.round + 1):
                if board := state.board[: self.game.board_sizes[round_]]:
                    _say(f"  {round_name(self.game, round_).capitalize()}: {_cards(board)}")
            rounds = history.round + 1
            if action is not None and history.actor != state.position:
                verb = {FOLD: "fold", CALL: "call" if history.to_call else "check"}.get(action)
                size = "" if verb else f" to {action:,}"
                _say(f"  {self._tell(state, history.actor, verb or 'raise')}{size}.")
        self._told = (state.hand_id, len(state.history.actions), rounds)

    def _tell(self, state: MatchState, position: int, verb: str) -> str:
        if position == state.position:
            return f"You {verb}"
        return f"{'The opponent' if self.game.players == 2 else f'Position {position}'} {verb}s"


def _pot_raise(history: History, fraction: float) -> int:
    total = max(history.spent) + int(fraction * history.pot_after_call)
    return min(max(total, history.min_raise), history.max_raise)


def _choices(history: History) -> str:
    cost = min(history.to_call, history.game.stacks[history.actor] - history.spent[history.actor])
    choices = ["f fold", f"c call {cost:,}"] if cost else ["c check"]
    if history.min_raise < history.max_raise:
        choices += [f"r{history.min_raise} to r{history.max_raise} raise to"]
        choices += [f"p pot ({_pot_raise(history, 1):,})", "a all-in"]
    elif history.max_raise != CALL:
        choices += [f"r raise to {history.max_raise:,}"]
    return " | ".join([*choices, "q quit"])


def _cards(cards: Cards) -> str:
    return " ".join(card_names(cards))


def _say(text: str, end: str = "\n") -> None:
    sys.stderr.write(text + end)
    sys.stderr.flush()
