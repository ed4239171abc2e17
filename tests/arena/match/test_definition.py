import asyncio
import itertools
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest

import offtree
from offtree.arena.runs.sources import hash_of
from offtree.game.definition import load_game, parse_game
from offtree.game.history import format_action
from offtree.game.logtext import parse_hand
from tests.arena.dealer.tables import answering, join
from tests.arena.tournament.test_run import configure
from tests.helpers import DATA, random_definition, reference_program

THREE = DATA / "nolimit-3p-uneven.game"


def parts_of(log):
    """Each seating's names and lines."""
    parts = [part.splitlines() for part in Path(log).read_text().split("# name/game")[1:]]
    return [(lines[-1].split(":")[2].split("|"), lines[4:]) for lines in parts]


def test_three_bots_that_repeat_the_actions_of_a_reference_log_write_that_log(cli):
    header, *_ = lines = (DATA / "logs/nolimit-3p-uneven.log").read_text().splitlines()
    Path("parrot.py").write_text(
        f"import re\nBETTING = {[line.split(':')[2] for line in lines[4:-1]]}\n"
        "def bot(s) -> str:\n return re.match(r'[cf]|r\\d+', BETTING[s.hand][len(s.betting):])[0]"
    )
    terms = ("--game", THREE, "--hands", 300, "--seed", header.split()[-1], "--no-duplicate")
    result = cli.json("match", *["parrot.py:bot"] * 3, *terms, "--log", "m.log")
    [(_, ours)] = parts_of("m.log")
    assert [line.rpartition(":")[0] for line in ours] == [x.rpartition(":")[0] for x in lines[4:]]
    totals = map(float, lines[-1].split(":")[1].split("|"))
    assert [player["chips"] for player in result["players"].values()] == pytest.approx([*totals])


@pytest.mark.parametrize("name", ["kuhn-3p", "limit-3p", "nolimit-6p", 4, 7, 10])
async def test_the_reference_dealer_writes_each_seating_alike(name, cli):
    dealer = reference_program("dealer")
    if isinstance(name, int):
        game = parse_game(random_definition(random.Random(name), players=name), "any")
    else:
        game = load_game(name)
    Path("any.game").write_text(game.definition())
    terms = {"game": "any.game", "hands": 40 * (6 if game.players == 3 else game.players)}
    await asyncio.to_thread(offtree.match, *["random"] * game.players, **terms, seed=9, log="m.log")
    for names, lines in parts_of("m.log"):
        hands = [parse_hand(game, line) for line in lines[:-1]]

        def repeat(state, hands=hands):
            action = hands[state.hand_id].history.actions[len(state.history.actions)]
            return format_action(game, action)

        command = [dealer, "theirs", "any.game", "40", "9", *names, "-q"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            ports = map(int, process.stdout.readline().split())
            await asyncio.gather(*(join(answering(game, repeat), port) for port in ports))
            assert b"WARNING" not in process.communicate()[1]
        assert Path("theirs.log").read_text().splitlines()[4:] == lines


@pytest.mark.parametrize(
    "game",
    ["kuhn-3p", *(pytest.param(g, marks=pytest.mark.slow) for g in ("limit-3p", "nolimit-6p"))],
)
def test_every_bot_holds_every_seats_cards_and_its_interval_is_by_deal(game, cli):
    rules, seatings = load_game(game), 6
    bots = ["random", "call", "fold", "random", "call", "random"][: rules.players]
    match = ("match", *bots, "--game", game, "--hands", 30 * seatings, "--seed", 2, "--log")
    result = cli.json(*match, "m.log")
    orders = [tuple(names) for names, _ in parts_of("m.log")]
    assert len(set(orders)) == seatings
    assert {pair for order in orders for pair in enumerate(order)} == set(
        itertools.product(range(rules.players), result["bots"])
    )
    by_seating = [[parse_hand(rules, line) for line in part[:-1]] for _, part in parts_of("m.log")]
    deals = list(zip(*by_seating, strict=True))
    assert all(len({hand.holes for hand in deal}) == 1 for deal in deals)
    scored = cli.json("score", "m.log")["players"]
    for name, player in result["players"].items():
        won = [np.mean([hand.winnings[hand.names.index(name)] for hand in deal]) for deal in deals]
        assert player["chips_per_hand"] == pytest.approx(np.mean(won), abs=1e-5)
        students_t = 2.0452  # for 29 degrees of freedom
        interval = students_t * np.std(won, ddof=1) / 30**0.5
        assert player["ci95_chips"] == pytest.approx(interval, rel=0.002)
        assert scored[name]["ci95_mbb"] == pytest.approx(player["ci95_mbb"], rel=1e-4)
    assert cli.json(*match, "tcp.log", "--transport", "tcp") == result
    assert Path("tcp.log").read_text() == Path("m.log").read_text()


def test_a_larger_table_goes_on_from_its_folder(cli):
    match = ("match", "random", "call", "random", "--game", THREE, "--seed", 1, "--hands")
    cli.json(*match, 60, "--out", "run")
    assert cli.json(*match, 120, "--out", "run", "--log", "a") == cli.json(
        *match, 120, "--log", "b"
    )
    assert Path("a").read_text() == Path("b").read_text()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["call", "fold"], "kuhn-3p is for 3 players"),
        (["call"] * 4, "kuhn-3p is for 3 players"),
        (["call"] * 11, "at most 10 bots"),
        (["call"] * 3 + ["--hands", 100], "a multiple of 6 hands, such as 102"),
        *((["call"] * 3 + [flag], "two players") for flag in ("--aivat", "--over-ranges")),
        (["call"] * 3 + ["--decide", 5], "two players"),
        *(([bot, "call", "call"], "two players") for bot in ("fc75pa", "naivepa", "prober")),
        *(([bot, "call", "call"], "two players") for bot in ("champion", "hunl-1000-fcpa")),
    ],
)
def test_what_is_for_two_players_says_so(words, complaint, cli):
    assert complaint in cli.refusal("match", *words, "--game", "kuhn-3p")


@pytest.mark.slow
def test_a_tournament_of_three_seats_agrees_with_its_logs_and_ranks_a_forfeit_last(cli):
    bots = {"caller": "call", "folder": "fold", "rand": "random", "twin": "random"}
    configure(bots, game="limit-3p", hands=120, matches=1)
    tournament = ("tournament", "t.toml", "--out", "out")
    before = cli.json(*tournament)
    scored = cli.json("score", "out")
    assert scored["hands"] == 4 * 120
    for row in before["standings"]:
        assert row["chips"] == pytest.approx(scored["players"][row["name"]]["chips"], abs=1e-3)
    Path("mine.py").write_text("def bot(s) -> str:\n return 'call' if s.hand < 2 else 1 / 0")
    configure(bots | {"faulty": "mine.py:bot"}, game="limit-3p", hands=120, matches=1)
    after = cli.json(*tournament)
    assert [forfeit["bot"] for forfeit in after["forfeits"]] == ["faulty"] * 6
    for ranking in ("total_bankroll", "instant_runoff"):
        assert after[ranking] == [*before[ranking], "faulty"]


@pytest.mark.parametrize("way", ["aivat", "over_ranges"])
def test_a_tournament_takes_out_luck_as_a_match_does(way, cli):
    configure({"a": "call", "b": "random"}, game="kuhn", hands=40, matches=1, **{way: True})
    cell = cli.json("tournament", "t.toml", "--out", "out")["cross_table"]["a"]["b"]
    terms = {"game": "kuhn", "hands": 40, "seed": int(hash_of([1, 0])[:8], 16)}
    plain, corrected = (offtree.match("call", "random", **terms, **{way: x}) for x in (False, True))
    assert cell["ci95_mbb"] == pytest.approx(corrected.ci95_mbb)
    assert cell["mbb_per_hand"] == pytest.approx(corrected.mbb_per_hand)
    assert corrected.ci95_mbb < plain.ci95_mbb
