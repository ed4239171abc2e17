import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy
from open_spiel.python.algorithms import exploitability

from offtree.agent.advice import advise
from offtree.agent.compiled.builtin import strategy_player
from offtree.game.history import parse_history
from offtree.game.protocol import MatchState
from tests.helpers import solved


@pytest.mark.parametrize("iterations", [3, 200])
def test_exploitability_is_what_openspiel_finds(iterations):
    strategy = solved("leduc", iterations=iterations)
    bot, game = strategy_player("ours", strategy, "hard", True), strategy.game
    theirs = pyspiel.load_game("leduc_poker")
    table = policy.TabularPolicy(theirs)
    for row, state in zip(table.action_probability_array, table.states, strict=True):
        steps, seat = state.full_history(), state.current_player()
        cards = [game.deck[step.action] for step in steps if step.player < 0]
        history = parse_history(game, "".join("fcr"[s.action] for s in steps if s.player >= 0))
        advice = advise(
            bot,
            MatchState(seat, 0, history, (tuple(cards[:1]), tuple(cards[1:2])), tuple(cards[2:])),
        )
        row[:] = np.array([advice.actions.get(letter, 0) for letter in "fcr"])
    expected = exploitability.exploitability(theirs, table)
    assert strategy.training["exploitability"] == pytest.approx(expected, abs=1e-8)
