import io
from pathlib import Path

HUNL = ("--game", "hunl")


def play(cli, monkeypatch, answers):
    monkeypatch.setattr("sys.stdin", io.StringIO(answers))
    status, out, table = cli("match", "human", "call", *HUNL, "--seed", 1, "--log", "m.log")
    assert status == 0
    lines = Path("m.log").read_text().splitlines()
    return out, table, [line.split(":") for line in lines if line.startswith("STATE")]


def test_a_person_is_asked_again_after_a_typo_and_may_leave(cli, monkeypatch):
    answers = "cal\nf\nr150\n RAISE to 1,000 \nk\np\nc\n" + "check\nf\nq\n"
    out, table, hands = play(cli, monkeypatch, answers)
    assert [hand[2] for hand in hands] == ["cr1000c/cc/r3000c/cc", "f"]
    assert table.count("Try again") == 4
    assert "check | raise to between 200 and 20,000 | half (200) | pot (300) | all-in" in table
    assert f"You hold {hands[0][3][:2]} {hands[0][3][2:4]}. The pot is 200." in table
    assert f"Score after 2: {int(hands[0][4].split('|')[0]) - 50:+,} chips" in table
    assert ["hands", "2"] in [line.split() for line in out.splitlines()]


def test_the_table_is_told_as_people_speak_poker(cli, monkeypatch):
    _, table, hands = play(cli, monkeypatch, "\ufeff300\r\nhelp\nbet 300\n75%\nr2000\n")
    assert hands[0][2] == "cr300c/r600c/r1500c/r2000c"
    for line in (
        "The opponent holds the button.",
        "You post the big blind, 100.",
        "The opponent calls 50.",
        "The pot is 600. Stacks: you 19,700, the opponent 19,700.",
        "half, pot, 75%",
        "You bet 900.",
        "You bet 500.",
    ):
        assert line in table
    assert table.count("show") == 2


def test_a_game_without_stacks_shows_none(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("bet\n"))
    _, _, table = cli("match", "human", "call", "--game", "kuhn")
    assert ("You post the ante, 1." in table, "You bet 1." in table) == (True, True)
    assert "Stacks" not in table
