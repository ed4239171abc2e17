import random
import time
from functools import partial

import pytest

from offtree.game.history import format_action
from tests.arena.dealer.tables import answering, deal, referee_for
from tests.helpers import (
    awkward_action,
    game_named,
)


@pytest.mark.parametrize("name", ["hunl", "hulimit", "leduc-12"])
async def test_the_fast_path_sends_and_logs_the_same(name, tmp_path):
    """Now and then a reply is late, illegal or oddly written, so that it steps aside."""
    game = game_named(name)

    def answer(state):
        rng = random.Random(str(state))
        text = format_action(game, awkward_action(rng, state.history))
        if rng.random() < 0.01:
            time.sleep(0.06)
        return rng.choice([text.upper(), "r1", "f", "x", f"{text}\r\n#"] + [text] * 40)

    results = []
    for trace in (None, [].append):
        seen, warnings = ([], []), []
        referee, clients = (
            referee_for(game, 150, warnings=warnings),
            map(partial(answering, game, answer), seen),
        )
        await deal(referee, clients, tmp_path / "log", trace=trace)
        results.append((seen, warnings, referee.totals, (tmp_path / "log").read_text()))
    assert results[0] == results[1]
