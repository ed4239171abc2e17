import json
from pathlib import Path

import pytest

from offtree.arena.match.over_ranges import Duel
from offtree.arena.runs.journal import Journal

LBR = ("exploit", "random", "--game", "leduc", "--method", "lbr")


def test_a_journal_cut_anywhere_keeps_its_whole_records_and_goes_on(tmp_path):
    path, ends = tmp_path / "journal", []
    journal = Journal(path)
    for record in range(3):
        journal.add(record)
        ends.append(path.stat().st_size)
    whole = path.read_bytes()
    for cut in range(len(whole)):
        for rest in (b"", bytes([whole[cut] ^ 1]) + whole[cut + 1 :]):
            path.write_bytes(whole[:cut] + rest)
            journal, kept = Journal(path), [n for n, end in enumerate(ends) if end <= cut]
            assert list(journal.read()) == kept
            journal.add("more")
            assert list(Journal(path).read()) == [*kept, "more"]


def test_lbr_goes_on_after_ctrl_c_and_gives_the_result_of_an_unbroken_run(cli, monkeypatch):
    play, played = Duel.play, []

    def play_three(table, job):
        played.append(job[0])
        if len(played) == 4:
            raise KeyboardInterrupt
        return play(table, job)

    monkeypatch.setattr(Duel, "play", play_three)
    status, out, err = cli(*LBR, "--hands", 10, "--out", "run", "--json", "--threads", 1)
    partial = json.loads(out)
    assert (status, partial["hands"], partial["partial"]) == (130, 6, True)
    assert "run the same command" in err
    longer = cli.json(*LBR, "--hands", 12, "--out", "run", "--threads", 1)
    assert played == [0, 1, 2, 3, 2, 3, 4, 5]  # the last saved deal is played again, as a check
    assert longer == cli.json(*LBR, "--hands", 12, "--seed", partial["seed"])
    assert cli.json(*LBR, "--hands", 6, "--out", "run") == partial | {"partial": False}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (("exploit", "call", "--game", "leduc"), "bots was ['random'] and is now ['call']"),
        (("exploit", "random", "--game", "kuhn"), "the game has changed"),
        ((*LBR, "--seed", 2), "seed was 1 and is now 2"),
        (("match", "random", "call", "--game", "leduc", "--over-ranges"), "kind was exploit"),
    ],
)
def test_a_folder_takes_no_other_run(change, complaint, cli):
    cli.json(*LBR, "--hands", 2, "--seed", 1, "--out", "run")
    assert complaint in cli.refusal(*change, "--out", "run")


def test_a_folder_that_is_not_ours_or_is_newer_is_left_alone(cli):
    Path("run").mkdir()
    Path("run/notes.txt").touch()
    assert "holds other files" in cli.refusal(*LBR, "--out", "run")
    for card, complaint in (('{"format": 99}', "upgrade"), ("[]", "damaged"), ("", "damaged")):
        Path("run/run.json").write_text(card)
        assert complaint in cli.refusal(*LBR, "--out", "run")


@pytest.mark.parametrize("command", [LBR, ("match", "random", "call", "--game", "leduc")])
def test_a_record_that_is_saved_twice_counts_once(command, cli):
    command = (*command, "--seed", 1, "--threads", 1, "--hands")
    cli.json(*command, 6, "--out", "run")
    [journal] = Path("run").glob("*.journal")
    journal.write_bytes(2 * journal.read_bytes())
    for _ in range(2):
        assert cli.json(*command, 20, "--out", "run") == cli.json(*command, 20)
