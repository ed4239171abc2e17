import asyncio
import os
import random
import time
from contextlib import suppress
from functools import partial

import pytest

from offtree.arena.dealer.lone_path import LonePath
from offtree.arena.dealer.referee import Referee, SeatFailedError
from offtree.game.history import format_action
from offtree.game.logtext import TimeLimits
from tests.arena.dealer.tables import answering, connected, deal, referee_for
from tests.helpers import (
    awkward_action,
    game_named,
)


@pytest.mark.parametrize("name", ["hunl", "hulimit", "leduc-12"])
@pytest.mark.slow
async def test_the_fast_path_sends_and_logs_the_same(name, tmp_path, monkeypatch):
    """Now and then a reply is late, illegal or oddly written, so that it steps aside."""
    game = game_named(name)

    def answer(state):
        rng = random.Random(str(state))
        text = format_action(game, awkward_action(rng, state.history))
        if rng.random() < 0.01:
            time.sleep(0.06)
        return rng.choice([text.upper(), "r1", "f", "x", f"{text}\r\n#"] + [text] * 40)

    results, passed, pass_hand = [], [], Referee.pass_hand
    monkeypatch.setattr(Referee, "pass_hand", lambda *given: passed.append(pass_hand(*given)))
    for way in ({"trace": [].append}, {}, {"alone": True}):
        seen, warnings = ([], []), []
        referee = referee_for(game, 150, warnings=warnings)
        await deal(referee, map(partial(answering, game, answer), seen), tmp_path / "log", **way)
        results.append((seen, warnings, referee.totals, (tmp_path / "log").read_text()))
        assert bool(passed) == ("trace" not in way)
        passed.clear()
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize("hands", [1, 2, 32, 33])
async def test_a_match_ends_well_if_the_fast_path_never_steps_aside(alone, hands):
    game = game_named("hunl")
    referee = referee_for(game, hands)
    players = [answering(game, lambda state, action=action: action) for action in ("f", "r20000")]
    await deal(referee, players, alone=alone, patience=60)
    assert referee.totals[1] == 100 * ((hands + 1) // 2) + 50 * (hands // 2)


async def test_a_lone_dealer_loses_no_message_to_a_socket_that_is_full():
    referee = referee_for(game_named("leduc"))
    async with connected() as (first, far_end), connected() as (second, _):
        filler = 0
        with suppress(BlockingIOError):
            while True:
                filler += os.write(first.fileno(), b"#" * 1000)
        await LonePath.of(referee, [].append).run([first, second])
        came = await asyncio.to_thread(far_end.makefile("rb").readline)
    assert came[filler:].decode() == referee.message(0) + "\r\n"


@pytest.mark.parametrize("alone", [False, True])
async def test_the_time_of_quick_answers_adds_up_to_the_limit(alone):
    game = game_named("leduc")
    referee = referee_for(game, 1000, limits=TimeLimits(per_hand=1))
    referee.seconds_used = [0.98, 0.0]
    slow = answering(game, lambda state: time.sleep(0.002) or "c")
    with pytest.raises(SeatFailedError, match="seat 1 ran out of time"):
        await deal(referee, [slow, answering(game, lambda state: "c")], alone=alone)
    assert referee.hand_id <= 5
