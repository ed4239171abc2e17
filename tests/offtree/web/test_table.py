import json

import pytest

from offtree.agent.adapt.bot import Adapter
from offtree.agent.bot import PureBot
from offtree.agent.compiled.builtin import baseline
from offtree.game.definition import load_game
from tests.arena.house.serving import ended, serving_http


class FailingCaller(PureBot):
    def seated(self, key):
        return self

    def act(self, state):
        raise MemoryError

    def range(self, position, holes, boards):
        return baseline("call", self.game).range(position, holes, boards)


async def follow(served, view):
    """Every view until it is the guest's turn, or the hand is over."""
    views = [view]
    while not (view["choices"] or view["hand"]["won"]):
        views.append(view := await ask(served, "wait", view))
    return views


async def ask(served, name, view, **fields):
    return await served.post(f"/table/{name}", token=view["token"], moment=view["moment"], **fields)


async def test_the_bots_cards_and_range_wait_for_the_end_of_the_hand(tmp_path):
    async with serving_http(tmp_path) as served:
        views = await follow(served, await served.post("/table/deal"))
        for action in ("300", "half", "check", "75%"):
            assert "only after a hand" in (await ask(served, "review", views[-1]))["error_msg"]
            views += await follow(served, await ask(served, "act", views[-1], action=action))
        review = await ask(served, "review", views[-1])
    *during, last = views
    held = last["hand"]["cards"].split("|")[2]
    assert not any(card in json.dumps([v["hand"] for v in during]) for card in (held[:2], held[2:]))
    assert [step[3] for step in last["hand"]["steps"]][-2:] == ["bet 900", "call 900"]
    assert (last["hand"]["payout"][0][0][0], last["score"]["hands"]) == (3000, 1)
    assert review["held"] == held
    assert [decision["step"] for decision in review["decisions"]] == [0, 2, 4, 6, 8]
    assert during[1]["choices"]["sizes"] == [200, 200, 250, 300, 500, 20000]


async def test_a_second_click_or_a_stale_tab_changes_nothing(tmp_path):
    async with serving_http(tmp_path) as served:
        *_, old = await follow(served, await served.post("/table/deal"))
        *_, new = await follow(served, await ask(served, "act", old, action="check"))
        for name in ("act", "wait", "leave", "review", "grade", "habits"):
            assert await ask(served, name, old, action="all-in") == new | {"passed": True}
        assert await ask(served, "deal", old) == await ask(served, "look", old) == new


async def test_leaving_folds_and_the_host_can_turn_reviews_off(tmp_path):
    async with serving_http(tmp_path, "fold", reviews=False) as served:
        *_, view = await follow(served, await served.post("/table/deal"))
        assert (view["hand"]["won"], view["hand"]["cards"].split("|")[2]) == ([50, -50], "")
        for name in ("review", "grade", "habits"):
            assert "does not show" in (await ask(served, name, view))["error_msg"]
        farewell = await ask(served, "leave", await ask(served, "deal", view))
        (result,) = await ended(tmp_path)
        assert (result["hands"], result["guest_chips"]) == (2, 0)
        assert (farewell["score"]["hands"], farewell["score"]["chips"]) == (2, 0)
        assert farewell["ended"].endswith("counted as a fold, which cost 50")
        assert await ask(served, "look", view) == await ask(served, "deal", view) == farewell


async def test_an_idle_person_is_told_why_the_session_ended_and_with_what_score(tmp_path):
    async with serving_http(tmp_path, idle_seconds=0.3) as served:
        view = await served.post("/table/deal")
        await ended(tmp_path)
        farewell = await ask(served, "deal", view)
        assert farewell["ended"].startswith("you were idle for 0.3 s, and the hand in play")
        assert farewell["score"]["chips"] == -100
        assert (await served.post("/table/look", token="of another server"))["ended"] == ""


async def test_a_decision_that_failed_is_not_reviewed_as_a_choice(tmp_path):
    async with serving_http(tmp_path, FailingCaller("caller", load_game("hunl"))) as served:
        *_, view = await follow(served, await served.post("/table/deal"))
        (decision,) = (await ask(served, "review", view))["decisions"]
    assert (view["hand"]["steps"][0][3], decision["grid"]) == ("fold", None)
    assert decision["note"].startswith("Its decision failed")


async def fold_or_check(served, hands):
    """Returns the last view."""
    seat = {}
    for _ in range(hands):
        *_, view = await follow(served, await served.post("/table/deal", **seat))
        while view["choices"]:
            action = "fold" if view["choices"]["fold"] else "check"
            *_, view = await follow(served, await ask(served, "act", view, action=action))
        seat = {"token": view["token"]}
    return view


@pytest.mark.slow
async def test_a_person_hears_of_their_leaks_whichever_bot_they_play(tmp_path):
    async with serving_http(tmp_path, "fold", hands=10) as served:
        view = await fold_or_check(served, 24)
        while (habits := await ask(served, "habits", view))["waiting"]:
            pass
    first = habits["leaks"][0]
    assert (habits["studied"], first["cases"]) == (24, 12)
    assert first["text"] == "folds 100% of small blinds, where 9% is right"


@pytest.mark.slow
async def test_a_bot_that_learns_keeps_one_memory_for_a_sitting_and_shows_its_range(
    tmp_path, monkeypatch, leduc_file
):
    known, act = [], Adapter.act
    monkeypatch.setattr(
        Adapter,
        "act",
        lambda bot, state: known.append((state.hand_id, len(bot.lessons))) or act(bot, state),
    )
    async with serving_http(tmp_path, f"{leduc_file}:adapt", "leduc-12", hands=3) as served:
        known.clear()
        view = await fold_or_check(served, 8)
        assert sorted(set(known), key=lambda both: both[1]) == [(n % 3, n) for n in range(8)]
        assert (await ask(served, "review", view))["decisions"][0]["grid"]
        await fold_or_check(served, 1)
        assert known[-1] == (0, 0)  # another person
