from pathlib import Path

import pytest

from offtree.agent.roster import load_bot
from offtree.game.protocol import parse_state
from tests.helpers import ROOT

EXAMPLE = f"{ROOT}/match_configs/bots/example.py:bot"
HUNL = ("--game", "hunl")


def written(source, encoding="utf-8"):
    Path("mine.py").write_text(source, encoding)
    return "mine.py:bot"


def shown(line):
    bot = load_bot(written("seen = []\ndef bot(state):\n seen.append(state)\n return 'c'"), "hunl")
    bot.act(parse_state(bot.game, f"MATCHSTATE:{line}"))
    return bot.code.source.__globals__["seen"][-1]


@pytest.mark.slow
def test_the_example_beats_call_and_a_seed_repeats_its_match(cli):
    options = (*HUNL, "--hands", 1000, "--seed", 1)
    result = cli.json("match", EXAMPLE, "call", *options)
    assert result["fallbacks"] == 0
    assert result["chips_per_hand"] > result["ci95_chips"]
    assert result == cli.json("match", EXAMPLE, "call", *options, "--transport", "tcp")


def test_the_state(cli):
    state = shown("1:7:r300c/r700:|AsKs/Qs7h2s")
    assert (state.hole, state.board, state.holes[0]) == (("As", "Ks"), ("Qs", "7h", "2s"), ())
    assert (state.pot, state.to_call, state.min_raise, state.max_raise) == (1000, 400, 1100, 20000)
    assert (state.round, state.position, state.hand, state.spent) == (1, 1, 7, (700, 300))
    assert state.legal_actions == ("fold", "call", "raise")
    assert (state.raise_pot(), state.raise_to(1), state.raise_to(1e9)) == (
        "r2100",
        "r1100",
        "r20000",
    )
    facing_all_in = shown("0:0:r20000:AsAh|")
    assert (facing_all_in.legal_actions, facing_all_in.raise_pot()) == (("fold", "call"), "call")
    assert facing_all_in.equity == pytest.approx(0.852, abs=0.02)  # the published figure for aces


def test_a_class_is_made_for_each_half_and_its_prints_spoil_no_json(cli):
    Path("neighbour_of_mine.py").write_text("ANSWER = ' Call '")
    source = (
        "from neighbour_of_mine import ANSWER\r\nclass bot:\r\n  total = 0\r\n"
        "  def act(self, state):\r\n    return ANSWER\r\n"
        "  def hand_over(self, state):\r\n    self.total += state.winnings\r\n"
        "    print('é', state.hand, self.total)\r\n"
    )
    options = (*HUNL, "--hands", 2, "--json", "--seed", 1)
    _, out, err = cli("match", written(source, "utf-16"), "fold", *options)
    assert out.startswith("{")
    first, second = (line.split() for line in err.splitlines() if line.startswith("é"))
    assert first == ["é", "0", "50.0"]
    assert second[2] in ("100.0", "-100.0")


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("return None", "not text such as"),
        ("return 'r1'", "a raise must be to between 200 and 20000"),
        ("return 'shove'", "is no action"),
    ],
)
def test_a_failed_decision_is_explained_and_counted(body, reason, cli):
    bot = written(f"def bot(state):\n  {body}")
    status, out, err = cli("match", bot, "call", *HUNL, "--hands", 2)
    assert (status, reason in err, "fallbacks" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("x = 1\ndef bot(:", "mine.py, line 2: SyntaxError"),
        ("import no_such_module", "line 1: ModuleNotFoundError"),
        ("def boot(state): pass", "did you mean 'boot'"),
        ("class bot: pass", "needs a method act"),
    ],
)
def test_a_broken_file_is_refused(source, reason, cli):
    assert reason in cli.refusal("match", written(source), "call", *HUNL)
