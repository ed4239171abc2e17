import csv
from pathlib import Path

import numpy as np
import pytest

from offtree.studies.abstract_poker.bots import Meeting, converged, exploitabilities, sampled
from offtree.studies.abstract_poker.game import AbstractPoker


def deal_and_play(poker, bots, hands, rng):
    """Abstract Poker by its rules alone. Each bot is asked at the node of its own tree."""
    total = 0
    for paths in rng.integers(len(poker.paths), size=(hands, 2)):
        total += play_one(poker, bots, paths, rng)
    return total / hands


def play_one(poker, bots, paths, rng):
    stake, nodes = 1, [0, 0]
    for round_ in range(poker.depth):
        nodes = [
            node * (round_ % bot.poker.depth > 0) for node, bot in zip(nodes, bots, strict=True)
        ]
        text = ""
        while text not in ("00", "11", "011"):
            seat = len(text) % 2
            bot, strength = bots[seat], poker.paths[paths[seat], round_]
            node, bins = bot.game.nodes[nodes[seat]], bot.granularity
            first = bot.game.cell_start[node["round"], seat] + node["column"] * bins
            passive, active = bot.weights[first + strength * bins // 1326 + np.array([0, bins])]
            action = int(rng.random() * (passive + active or 1) >= (passive or 0.5 * (not active)))
            nodes = [
                b.game.nodes[n]["first_child"] + action for n, b in zip(nodes, bots, strict=True)
            ]
            text += str(action)
            if text in ("10", "010"):
                return stake if seat else -stake
        stake += text != "00"
    return stake * np.sign(poker.paths[paths[0], -1] - poker.paths[paths[1], -1])


@pytest.mark.slow
def test_exact_values_are_what_dealt_hands_give():
    poker, rng = AbstractPoker(3), np.random.default_rng(0)
    bots = (converged(AbstractPoker(2), 10), converged(AbstractPoker(1), 1))
    meeting = Meeting(poker, *bots)
    assert meeting.value() > 0.1
    assert deal_and_play(poker, bots, 20_000, rng) == pytest.approx(meeting.value(), abs=0.04)
    played = meeting.play(10**6, rng)
    assert played.chips_per_hand == pytest.approx(meeting.value(), abs=2 * played.ci95_chips)


@pytest.mark.slow
def test_fine_bins_and_sampled_training_are_barely_exploitable():
    poker = AbstractPoker(1)
    bot = converged(poker, 102)
    dealt = sampled(poker, 10, 100_000, np.random.default_rng(0))
    assert max(exploitabilities(poker, bot, dealt)) < 0.01


@pytest.mark.slow
def test_the_study_of_abstract_poker_writes_its_figures(cli):
    options = ("--granularities", 3, 10, "--depths", 1, 2, "--antes", "1/5", 2, "--shocks", 0, 663)
    study = cli.json("study", "abstract-poker", *options, "--hands", 20_000, "--out", "o")
    assert [row["exact"] for row in study["claims"][:2]] == ["2 of 2", "2 of 2"]
    calm, wild = study["shocks"]
    assert calm["aware_over_unaware"] == pytest.approx(0, abs=1e-12)
    assert wild["exploitability_unaware"] > 10 * wild["exploitability_aware"]
    assert len(list(Path("o").glob("*.png"))) == 4
    with Path("o/antes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["exact"]) for row in rows] == [row["exact"] for row in study["antes"]]
