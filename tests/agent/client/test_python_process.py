from pathlib import Path

from offtree.agent.client.python_process import as_program
from offtree.agent.roster import load_bot
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match


def test_a_bot_plays_as_it_does_in_process_beside_a_module_named_as_a_library(tmp_path):
    """Its answer depends on the order in which it is shown its cards."""
    (path := tmp_path / "agent.py").write_text(
        "import game\ndef bot(s):\n    return {game.choose(s): 1.0}\n"
    )
    Path(tmp_path, "game.py").write_text(
        "def choose(s):\n    return 'fold' if s.to_call and s.hole[0][0] < '9' else 'call'\n"
    )
    Path(tmp_path, "random.py").write_text("raise SystemExit('it hid the library')\n")
    here, other = load_bot(f"{path}:bot", "hunl"), load_bot("random", "hunl")
    apart = as_program(here.name, here.game, path, "bot")
    ours, theirs = (play_match(Match(bot, other, 100, 1), threads=1).rate for bot in (here, apart))
    assert (theirs.hands, theirs.chips_per_hand) == (100, ours.chips_per_hand)
