import inspect
from pathlib import Path

import pytest

import offtree
from offtree.cli import command_parser

OPENING = "MATCHSTATE:0:0::Ah|"


def raiser(state):
    return state.raise_pot()


def test_a_function_plays_as_it_does_from_its_file(tmp_path):
    options = {"game": "leduc-12", "hands": 100, "seed": 1}
    named = offtree.match(f"{__file__}:raiser", "random", **options)
    assert offtree.match(raiser, "random", **options) == named


def test_a_function_takes_the_game_of_its_opponent(leduc_file):
    rates = [
        offtree.match(opponent, raiser, hands=20, seed=1)
        for opponent in (leduc_file, offtree.load(leduc_file), offtree.load_bot(leduc_file))
    ]
    assert rates[0] == rates[1] == rates[2]


def test_an_object_keeps_what_it_learns_and_a_class_starts_afresh():
    class Counter:
        def __init__(self):
            self.hands = 0
            made.append(self)

        def act(self, state):
            return {"call": 1}

        def hand_over(self, state):
            self.hands += 1

    made = []
    offtree.match(Counter(), Counter, game="kuhn", hands=10)
    assert [counter.hands for counter in made] == [10, 5, 5]
    with pytest.raises(offtree.InputError, match="cannot report"):
        offtree.exploit(Counter, game="kuhn")


def test_a_loaded_bot_needs_its_file_no_more(leduc_file, tmp_path):
    (copy := tmp_path / "copy.strategy").write_bytes(leduc_file.read_bytes())
    bot = offtree.load_bot(f"{copy}:soft")
    copy.unlink()
    assert offtree.advise(bot, OPENING) == offtree.advise(f"{leduc_file}:soft", OPENING)
    assert offtree.exploit(bot) == offtree.exploit(f"{leduc_file}:soft")


def test_a_strategy_that_is_solved_again_is_read_again(tmp_path):
    found = []
    for iterations in (1, 200):
        kuhn = offtree.solve(tmp_path / "kuhn", game="kuhn", iterations=iterations)
        found.append(offtree.exploit(kuhn).chips_per_hand)
        assert found[-1] == pytest.approx(kuhn.exploitability, abs=0.002)
    assert found[0] > 10 * found[1]


def test_a_function_that_returns_an_action_is_asked_many_times():
    assert offtree.advise(raiser, OPENING, game="leduc-12") == {"r3": 1}


def test_the_measuring_options_give_what_the_commands_do(cli, leduc_file):
    flags = ("--hands", 20, "--seed", 1, "--threads", 1)
    command = cli.json(
        "exploit", leduc_file, *flags, "--method=lbr", "--lbr-setting=all", "--lbr-ask=3"
    )
    rate = offtree.exploit(leduc_file, hands=20, seed=1, lbr_setting="all", lbr_ask=3)
    assert (rate.mbb_per_hand, rate.ci95_mbb) == (command["mbb_per_hand"], command["ci95_mbb"])

    command = cli.json("match", "call", f"{__file__}:raiser", "--game=kuhn", *flags, "--aivat")
    rate = offtree.match(
        lambda state: {"call": 1}, raiser, game="kuhn", hands=20, seed=1, aivat=True
    )
    assert (rate.mbb_per_hand, rate.ci95_mbb) == (command["mbb_per_hand"], command["ci95_mbb"])
    assert rate.verdict is None

    rate = offtree.match("fold", raiser, game="kuhn", hands=10_000, seed=1, decide=200)
    assert (rate.verdict, rate.hands < 10_000) == ("b", True)


def test_what_is_no_bot_is_named():
    with pytest.raises(offtree.InputError, match=r"a bot is a name, a function.*'None'"):
        offtree.match("call", None, game="kuhn")
    with pytest.raises(offtree.InputError, match="raiser can play any game; name one with game="):
        offtree.match(raiser, "call")
    with pytest.raises(offtree.InputError, match="was loaded for kuhn"):
        offtree.exploit(offtree.load_bot("call", game="kuhn"), game="leduc")


def test_a_bot_in_this_process_is_never_said_to_be_confined():
    with pytest.raises(offtree.InputError, match="a sandbox needs bots by name"):
        offtree.match(lambda state: "call", "call", game="kuhn", hands=2, sandbox=True)


def test_match_takes_every_option_of_the_command(cli):
    options = vars(command_parser("match").parse_args(["a", "b"])).keys()
    assert options - inspect.signature(offtree.match).parameters.keys() == {"bots", "json", "quiet"}

    terms = {"game": "kuhn", "hands": 24, "seed": 1}
    flags = [f"--{key}={value}" for key, value in terms.items()]
    command = cli.json("match", "call", "random", *flags, "--over-ranges", "--baseline=fold")
    rate = offtree.match(
        lambda state: {"call": 1}, "random", **terms, over_ranges=True, baseline="fold"
    )
    assert rate.mbb_per_hand == pytest.approx(command["mbb_per_hand"])
    assert rate.difference.ci95_mbb == pytest.approx(command["difference"]["ci95_mbb"])

    command = cli.json("match", "call", "random", "fold", *flags, "--game=kuhn-3p")
    rate = offtree.match("call", "random", "fold", **terms | {"game": "kuhn-3p"}, out=Path("run"))
    assert {name: own.mbb_per_hand for name, own in rate.players.items()} == {
        name: own["mbb_per_hand"] for name, own in command["players"].items()
    }
    with pytest.raises(offtree.InputError, match="need raiser by name"):
        offtree.match(raiser, "call", **terms, out="other")
