from pathlib import Path

import pytest

from offtree.agent.bot import PureBot
from offtree.agent.roster import load_bot


def loaded(source):
    Path("mine.py").write_text(source)
    return load_bot("mine.py:bot", "hunl")


@pytest.mark.parametrize(
    ("source", "reports"),
    [
        ("def bot(state): return {'call': 1}", True),
        ("bot = lambda state: dict(call=1)", True),
        ("def bot(state): return {'c': 1} if state.round == 3 else 'c'", True),
        ("def bot(state) -> 'dict[str, float]': raise ValueError", True),
        ("def bot(state, hands): pass", True),
        ("class bot:\n def act(self, state): return {'call': 1}", True),
        ("class Bot:\n def act_range(self, state, hands): pass\nbot = Bot()", True),
        (
            "class bot:\n def act(self, state): return {'c': 1}\n def hand_over(self, s): pass",
            False,
        ),
        ("def bot(state, caution=2): return state.legal_actions[0]", False),
        ("def bot(state): return {state.rng.choice('cf'): 1}", False),
        ("import os\ndef bot(state): return os._exit(1)", False),
    ],
)
def test_which_bots_report_probabilities(source, reports, cli):
    assert isinstance(loaded(source), PureBot) == reports


def test_a_bot_remembers_nothing_of_being_asked(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    bot = loaded(
        "seen = []\ndef bot(state):\n seen.append(state)\n print('x')\n return 'c'.lower()"
    )
    assert (bot.code.source.__globals__["seen"], *capfd.readouterr()) == ([], "", "")


def test_a_bot_that_plainly_returns_text_is_never_asked(cli):
    loaded("def bot(s):\n open('asked', 'w').close()\n return 'c' if s.to_call else s.raise_pot()")
    assert not Path("asked").exists()


def test_a_bot_that_hangs_still_loads(cli, monkeypatch, caplog):
    monkeypatch.setattr("offtree.agent.bots.python_trial.SECONDS_FOR_A_COPY", 1)
    assert not isinstance(loaded("import time\ndef bot(state): return time.sleep(999)"), PureBot)
    assert "gave no answer" in caplog.text
