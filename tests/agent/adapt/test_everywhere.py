"""It learns wherever a bot can play. `call` loses about 3 chips a hand to a bot that has adapted,
and under 1 to one that has not."""

import asyncio
from pathlib import Path

import pytest

from offtree.agent.client.network import play_table
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.arena.dealer.connection import LOOPBACK, listen
from offtree.arena.house.acpc_port import AcpcPort
from offtree.arena.house.house import House, HouseRules
from offtree.game.logtext import TimeLimits
from offtree.gym import PokerEnv

pytestmark = pytest.mark.slow

HANDS = 300
ADAPTED = 1.5  # chips a hand


@pytest.fixture
def name(leduc_file):
    return f"{leduc_file}:adapt"


def test_over_tcp_it_plays_as_in_process(cli, name):
    match = ("match", name, "call", "--hands", 80, "--seed", 1)
    direct, over_tcp = cli.json(*match), cli.json(*match, "--transport", "tcp")
    assert over_tcp["chips_per_hand"] == direct["chips_per_hand"]
    assert over_tcp["findings"] == direct["findings"]
    assert [half["hands"] for half in direct["findings"]["leduc_adapt"]] == [40, 40]
    assert all(half["adapted_hands"] for half in direct["findings"]["leduc_adapt"])


def test_in_a_tournament_it_wins_the_total_bankroll(cli, name, leduc_file):
    bots = f"[bots]\nadapt = '{name}'\nsearch = '{leduc_file}:search'\ncall = 'call'"
    Path("t.toml").write_text(f"hands = 200\nseed = 1\naivat = true\n{bots}")
    standings = cli.json("tournament", "t.toml", "--out", "results")
    assert standings["total_bankroll"] == ["adapt", "search", "call"]
    assert standings["cross_table"]["adapt"]["call"]["chips_per_hand"] > ADAPTED


def test_its_entry_learns(cli, name):
    assert cli.json("package", name, "-o", "entry")["faults"] == 0
    options = ("--game", "leduc-12", "--hands", HANDS, "--seed", 1, "--no-duplicate", "--aivat")
    assert cli.json("match", "cmd:entry/startme.sh", "call", *options)["chips_per_hand"] > ADAPTED


async def test_the_house_learns_each_guest_apart(name, tmp_path):
    house = House(load_bot(name), HouseRules(HANDS, 10, 60, TimeLimits(), 1), tmp_path)
    caller, folder = (Seat(load_bot(guest, "leduc-12")) for guest in ("call", "fold"))
    with listen(LOOPBACK, 0) as listener:
        running = asyncio.create_task(AcpcPort(house, listener).serve())
        address = listener.getsockname()
        await asyncio.gather(play_table(caller, *address), play_table(folder, *address))
        house.close()
        await running
    assert caller.chips < -ADAPTED * HANDS
    assert folder.chips < -0.85 * HANDS


def test_as_the_opponent_in_the_gym_it_learns(name):
    env, rewards = PokerEnv(name), []
    for episode in range(HANDS):
        env.reset(seed=1 if episode == 0 else None)
        over = False
        while not over:
            _, reward, over, _, _ = env.step(1)
        rewards.append(reward)
    env.close()
    assert sum(rewards) < -ADAPTED * HANDS
