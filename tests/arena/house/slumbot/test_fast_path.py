import functools
import random

import pytest

from offtree.agent.compiled.builtin import baseline
from offtree.agent.roster import load_bot
from offtree.arena.house.slumbot.betting import format_incr, parse_betting
from offtree.arena.house.slumbot.replies import SlumbotSession
from offtree.game.definition import parse_game
from tests.arena.house.serving import serving_http
from tests.helpers import awkward_action, random_definition


async def converse(folder, bot, mistakes):
    """Every reply and every log, for a guest that makes `mistakes` that often."""
    rng, replies = random.Random(4), []
    async with serving_http(folder, bot, hands=25) as served:
        token, reply = (await served.post("login", username="me"))["token"], {"winnings": 0}
        for _ in range(150):
            if "winnings" in reply or rng.random() < mistakes / 2:
                reply = await served.post("new_hand", token=token)
                del reply["token"]
            elif rng.random() < mistakes:
                incr = rng.choice(["x", "b0", "b1", "b9999999999", "k", "c", "f"])
                replies.append(answer := await served.post("act", token=token, incr=incr))
                reply = reply if "error_msg" in answer else answer
            else:
                history = parse_betting(bot.game, reply["action"])
                incr = format_incr(history, awkward_action(rng, history))
                reply = await served.post("act", token=token, incr=incr)
            replies.append(reply)
    return replies, [log.read_text().splitlines()[1:] for log in sorted(folder.glob("*.log"))]


def any_game(seed):
    return baseline("random", parse_game(random_definition(random.Random(seed), players=2), "any"))


@pytest.mark.parametrize("mistakes", [0, 0.2])
@pytest.mark.parametrize("name", ["hunl-1000-fcpa:soft", *range(4)])
async def test_it_plays_as_the_referee_does(name, mistakes, tmp_path, monkeypatch):
    bot = load_bot(name) if isinstance(name, str) else any_game(name)
    with monkeypatch.context() as patch:
        if not mistakes:
            patch.setattr("offtree.arena.dealer.referee.Referee.play", None)
        quick = await converse(tmp_path / "quick", bot, mistakes)
    plain = functools.partial(functools.partial, SlumbotSession)
    monkeypatch.setattr("offtree.arena.house.slumbot.api._session_maker", plain)
    assert quick == await converse(tmp_path / "plain", bot, mistakes)
    assert any("winnings" in reply for reply in quick[0])
