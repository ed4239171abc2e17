from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from offtree.agent.bot import Bot
from offtree.agent.compiled.builtin import baseline, strategy_player
from offtree.agent.roster import load_bot
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match
from offtree.game.definition import load_game
from offtree.game.logtext import parse_hand
from tests.helpers import solved, variant_of


@pytest.mark.parametrize(
    ("a", "b", "options"),
    [
        ("plus-minus", "hunl-1000-fcpa:soft", []),
        ("hunl-1000-fcpa:harmonic", "random", ["--all-in-ev"]),
        ("hunl-1000-fcpa:hard", "naïvePA", ["--no-duplicate"]),
        ("random", "random", ["--game", "hulimit"]),
        ("random", "call", ["--game", "odd.game"]),
    ],
)
def test_both_transports_and_any_thread_count_give_one_log(a, b, options, cli, monkeypatch):
    monkeypatch.setattr("offtree.arena.match.dealt.compiled.DEALS_A_JOB", 150)
    Path("odd.game").write_text(
        variant_of("hunl", stack="700 90000", numBoardCards="1 0 2 1").definition()
    )
    ways = {"tcp": ("--transport", "tcp"), "one": ("--threads", 1), "three": ("--threads", 3)}
    tcp, one, three = (
        cli.json("match", a, b, "--hands", 800, "--seed", 5, "--log", name, *way, *options)
        for name, way in ways.items()
    )
    assert Path("tcp").read_text() == Path("one").read_text() == Path("three").read_text()
    assert Path("tcp").read_text().count("STATE") == tcp["hands"] == 800
    assert tcp == one == three
    assert tcp["fallbacks"] == 0


@pytest.mark.parametrize("differing", ["stages", "cuts"])
def test_each_bot_plays_by_its_own_buckets(differing):
    one = solved("leduc", cards="3,3", iterations=50)
    if differing == "stages":
        other = solved("leduc", cards="none", iterations=50)
    else:
        other = replace(one, cuts=one.cuts // 2)
    a, b = strategy_player("a", one, "hard", True), strategy_player("b", other, "hard", True)
    direct, tcp = (play_match(Match((a, b), 400, 1, transport)) for transport in ("direct", "tcp"))
    assert direct == tcp


def test_known_results(cli):
    result = cli.json("match", "call", "fold", "--game", "hunl", "--hands", 200_000, "--seed", 1)
    assert result["mbb_per_hand"] == pytest.approx(250, abs=2 * result["ci95_mbb"])
    assert result["mbb_per_hand"] == pytest.approx(10 * result["chips_per_hand"])
    assert result["by_ending"]["preflop, fold"] == {"hands": 100_000, "chips": 5_000_000}
    mirror = cli.json("match", "call", "call", "--game", "hunl", "--hands", 1000)
    assert (mirror["chips_per_hand"], mirror["ci95_chips"]) == (0, 0)
    assert cli.json("match", "call", "fold", "--game", "kuhn", "--hands", 2)["ci95_mbb"] is None


def test_the_breakdowns_add_up_and_the_log_scores_the_same(cli):
    result = cli.json("match", "random", "hunl-1000-fcpa:soft", "--hands", 5000, "--log", "m.log")
    for shares in (result["by_ending"], result["by_translation"]["hunl-1000-fcpa_soft"]):
        assert len(shares) >= 3
        assert sum(share["hands"] for share in shares.values()) == 5000
        assert sum(share["chips"] for share in shares.values()) == pytest.approx(
            5000 * result["chips_per_hand"]
        )
    score = cli.json("score", "m.log")
    assert score["deals"] == 2500
    assert score["players"]["random"]["ci95_mbb"] == pytest.approx(result["ci95_mbb"])


def test_the_halves_use_independent_draws():
    bot = load_bot("random", "hunl")
    assert play_match(Match((bot, bot), 2000, 1)).rate.ci95_chips > 100


@pytest.mark.parametrize("all_in_ev", [False, True])
@pytest.mark.slow
def test_intervals_cover_the_truth_95_times_in_100(all_in_ev, monkeypatch):
    """A bot against itself wins nothing, whatever it plays."""
    monkeypatch.setattr("offtree.agent.keys._stretch", lambda seed: str(seed).encode())
    bot = strategy_player("bot", solved("leduc-12", bets="fcpa"), "soft", True)
    matches = (Match((bot, bot), 1000, seed, all_in_ev=all_in_ev) for seed in range(1000))
    rates = [play_match(match, threads=1).rate for match in matches]
    covered = np.mean([abs(rate.chips_per_hand) <= rate.ci95_chips for rate in rates])
    assert 0.93 <= covered <= 0.97


def test_all_ins_at_expectation_keep_the_mean_and_narrow_the_interval():
    a, b = (baseline(name, variant_of("hunl-1000", stack="4 4")) for name in ("call", "random"))
    matches = (Match((a, b), 20_000, 1, duplicate=False, all_in_ev=ev) for ev in (False, True))
    plain, paid = (play_match(match).rate for match in matches)
    assert paid.chips_per_hand == pytest.approx(plain.chips_per_hand, abs=plain.ci95_chips)
    assert paid.ci95_chips < 0.95 * plain.ci95_chips


class Hurried(Bot):
    """Under a clock, on three threads, it is cut short. It always fails to decide."""

    limits = threads = None

    def seated(self, key):
        return Hurried(self.name, self.game)

    def keep_time(self, limits):
        self.limits = limits

    def use_threads(self, threads):
        self.threads = threads

    def act(self, state):
        self.cut_short += self.limits is not None and self.threads == 3
        raise RuntimeError


@pytest.mark.parametrize("clocked", [False, True])
def test_fallbacks_and_decisions_cut_short_are_counted_by_bot(clocked):
    game = load_game("kuhn")
    match = Match((baseline("call", game), Hurried("hurried", game)), 10, 1, clocked=clocked)
    result = play_match(match, threads=3).to_json()
    assert (result["fallbacks"], result["fallbacks_by_bot"]) == (10, {"call": 0, "hurried": 10})
    assert result["cut_short"] == {"call": 0, "hurried": 10 * clocked}


def won_by_deal(log, game, name):
    lines = [line for line in Path(log).read_text().splitlines() if line.startswith("STATE")]
    hands = [parse_hand(load_game(game), line) for line in lines]
    won = [hand.winnings[hand.names.index(name)] for hand in hands]
    return np.bincount([hand.hand_id for hand in hands], won) / (len(won) / (hands[-1].hand_id + 1))


@pytest.mark.parametrize(("game", "others"), [("leduc", 1), ("kuhn-3p", 2)])
@pytest.mark.slow
def test_a_baseline_plays_the_same_cards_and_the_difference_is_by_deal(game, others, cli):
    rest = (*["random"] * others, "--game", game, "--seed", 4, "--hands")
    compared = ("match", "call", *rest[:-1], "--baseline", "fold", "--log", "m.log", "--hands")
    cli.json(*compared, 600, "--out", "run")
    result = cli.json(*compared, 1200, "--out", "run")
    assert result == cli.json(*compared, 1200)
    assert result["players"] == cli.json("match", "call", *rest, 1200)["players"]
    assert result["baseline"]["players"] == cli.json("match", "fold", *rest, 1200)["players"]
    gains = won_by_deal("m.log", game, "call") - won_by_deal("m.baseline.log", game, "fold")
    interval = 1.97 * gains.std(ddof=1) / len(gains) ** 0.5
    assert result["difference"]["chips_per_hand"] == pytest.approx(gains.mean())
    assert result["difference"]["ci95_chips"] == pytest.approx(interval, rel=0.005)


@pytest.mark.parametrize("way", [[], ["--aivat"], ["--over-ranges"]])
def test_a_bot_is_exactly_as_good_as_itself_and_a_worse_one_is_found_out(way, cli):
    match = ("match", "random", "random", "--game", "kuhn", "--seed", 1, *way, "--baseline")
    same = cli.json(*match, "random", "--hands", 40)["difference"]
    assert (same["mbb_per_hand"], same["ci95_mbb"]) == (0, 0)
    decided = cli.json(*match, "fold", "--hands", 20_000, "--decide", 300)
    assert (decided["verdict"], decided["difference"]["hands"] < 5000) == ("a", True)
    assert decided["hands"] == decided["baseline"]["hands"] == decided["difference"]["hands"]
