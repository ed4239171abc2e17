import json
import time
from pathlib import Path

import pytest

from offtree.agent.bot import Learner
from offtree.agent.compiled.builtin import baseline
from offtree.agent.roster import Roster
from offtree.arena.runs.journal import Journal
from tests.arena.tournament.test_run import configure

COUNTERS = {
    "object": "class Bot:\n n = 0\n def act(self, s):\n  self.n += 1\n"
    "  return 'raise' if s.min_raise and self.n % 7 < 3 else 'call'\nbot = Bot()",
    "global": "n = 0\ndef bot(s):\n global n\n n += 1\n"
    " return 'raise' if s.min_raise and n % 7 < 3 else 'call'",
    "passing for pure": "n = 0\ndef bot(s) -> dict:\n global n\n n += 1\n"
    " return {'raise' if s.min_raise and n > 25 else 'call': 1}",
}
KUHN = ("--game", "kuhn", "--seed", 1)


@pytest.mark.parametrize("kind", COUNTERS)
@pytest.mark.slow
def test_a_bot_that_counts_resumes_to_the_unbroken_result(kind, cli):
    Path("mine.py").write_text(COUNTERS[kind])
    match = ("match", "mine.py:bot", "random", *KUHN, "--hands")
    cli.json(*match, 40, "--out", "run")
    resumed = cli.json(*match, 100, "--out", "run", "--log", "resumed.log")
    assert resumed == cli.json(*match, 100, "--log", "whole.log")
    assert Path("resumed.log").read_text() == Path("whole.log").read_text()


def test_a_bot_that_does_not_repeat_its_actions_is_noticed(cli, monkeypatch):
    source = "import os\ndef bot(s) -> str:\n return os.environ['MOOD'] if s.to_call else 'call'"
    Path("moody.py").write_text(source)
    match = ("match", "moody.py:bot", "random", *KUHN, "--out", "run", "--log", "m.log", "--hands")
    monkeypatch.setenv("MOOD", "fold")
    folds = cli.json(*match, 40)["by_ending"]["round 1, fold"]["hands"]
    monkeypatch.setenv("MOOD", "call")
    _, out, err = cli(*match, 60, "--json")
    assert "did not repeat its saved actions" in err
    assert json.loads(out)["unrepeated"] == {"moody.bot": folds, "random": 0}
    assert f"on resuming: {folds} for moody.bot" in cli.text(*match, 60)


class Sulker(Learner):
    """It folds to bets for a hand after every third that went to a showdown."""

    slow = True
    acted_in = None

    def __init__(self, game):
        super().__init__("sulker", game)
        self.lessons = []

    def seated(self, key):
        return Sulker(self.game)

    def act(self, state):
        assert len(self.lessons) == state.hand_id
        self.acted_in.append(state.hand_id)
        return self.as_it_was(state.hand_id).act(state)

    def hand_over(self, state):
        time.sleep(0.002)  # so that at a dealer it lags
        self.relearn(b"s" * state.history.showdown)

    def relearn(self, lesson):
        self.lessons.append(lesson)

    def as_it_was(self, hands):
        assert hands <= len(self.lessons)
        return baseline("call" if self.lessons[:hands].count(b"s") % 3 else "fold", self.game)


@pytest.fixture
def learner(monkeypatch):
    """It plays under the name of the prober."""
    make = Roster.make
    monkeypatch.setattr(Sulker, "acted_in", [])
    monkeypatch.setattr(
        Roster,
        "make",
        lambda r, n, t=None: Sulker(r.game) if n.label == "prober" else make(r, n, t),
    )
    return "prober"


@pytest.mark.parametrize("transport", ["direct", "tcp"])
def test_a_learner_goes_on_from_its_lessons_and_is_known_to_aivat(transport, learner, cli):
    match = ("match", learner, "random", *KUHN, "--aivat", "--transport", transport, "--hands")
    whole = cli.json(*match, 100)
    assert (whole["aivat"]["known"], whole["aivat"]["unexplained"]) == (["sulker", "random"], 0)
    assert whole["fallbacks"] == 0
    cli.json(*match, 40, "--out", "run")
    Sulker.acted_in.clear()
    assert cli.json(*match, 100, "--out", "run") == whole
    assert min(Sulker.acted_in) == 20


def test_a_hand_whose_lesson_was_not_saved_is_played_again(learner, cli):
    match = ("match", learner, "random", *KUHN, "--hands")
    whole = cli.json(*match, 100)
    cli.json(*match, 40, "--out", "run")
    records = list(Journal(path := Path("run/match.journal")).read())
    del records[-1]["reports"][0]["lessons"][-1]
    journal = Journal(path)
    for record in records:
        journal.add(record)
    for hands, first in ((60, 19), (100, 30)):
        Sulker.acted_in.clear()
        result = cli.json(*match, hands, "--out", "run")
        assert min(Sulker.acted_in) == first
    assert result == whole


@pytest.mark.slow
def test_a_learner_is_known_in_a_tournament_and_cannot_play_over_ranges(learner, cli):
    bots, command = {"a": learner, "b": "cmd:false"}, ("tournament", "t.toml", "--out")
    assert "learns from" in cli.refusal("match", learner, "call", *KUHN, "--over-ranges")
    configure(bots, game="kuhn", over_ranges=True)
    assert "the bot 'a': a learns from" in cli.refusal(*command, "ranges")
    Path("mine.py").write_text("def bot(state):\n return state.rng.choice(state.legal_actions)")
    configure(bots | {"b": "mine.py:bot"}, game="kuhn", aivat=True, matches=1, hands=100)
    cell = cli.json(*command, "out")["cross_table"]["a"]["b"]
    [log] = Path("out").glob("matches/*/hands.log")
    terms = ("--game", "kuhn", "--hands", 100, "--seed", log.read_text().split()[5])
    match = cli.json("match", learner, "mine.py:bot", *terms, "--aivat")
    assert cell == pytest.approx({key: match[key] for key in cell})
    assert cell != pytest.approx(match["aivat"]["uncorrected"])
