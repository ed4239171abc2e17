import json

from tests.arena.house.serving import ended, serving_http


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
    held = last["hand"]["holes"][1]
    assert not any(card in json.dumps([v["hand"] for v in during]) for card in (held[:2], held[2:]))
    assert [step[3] for step in last["hand"]["steps"]][-2:] == ["bet 900", "call 900"]
    assert (last["hand"]["pot"], last["score"]["hands"], review["held"]) == (3000, 1, held)
    assert [decision["step"] for decision in review["decisions"]] == [0, 2, 4, 6, 8]
    assert during[1]["choices"]["sizes"] == [200, 200, 250, 300, 500, 20000]


async def test_a_second_click_or_a_stale_tab_changes_nothing(tmp_path):
    async with serving_http(tmp_path) as served:
        *_, old = await follow(served, await served.post("/table/deal"))
        *_, new = await follow(served, await ask(served, "act", old, action="check"))
        assert await ask(served, "act", old, action="all-in") == new
        assert await ask(served, "deal", old) == await ask(served, "look", old) == new


async def test_leaving_folds_and_the_host_can_turn_reviews_off(tmp_path):
    async with serving_http(tmp_path, "fold", reviews=False) as served:
        *_, view = await follow(served, await served.post("/table/deal"))
        assert (view["hand"]["won"], view["hand"]["holes"][1]) == ([50, -50], "")
        assert "does not show" in (await ask(served, "review", view))["error_msg"]
        await ask(served, "deal", view)
        await ask(served, "leave", view)
        (result,) = await ended(tmp_path)
        assert (result["hands"], result["guest_chips"]) == (2, 0)
        assert (await ask(served, "look", view))["ended"]
