import io
from pathlib import Path

HUNL = ("--game", "hunl")


def test_a_person_is_asked_again_after_a_typo_and_may_leave(cli, monkeypatch):
    answers = "cal\nf\nr150\n RAISE to 1,000 \nk\np\nc\n" + "check\nf\nq\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(answers))
    status, out, table = cli("match", "human", "call", *HUNL, "--seed", 1, "--log", "m.log")
    hands = [line.split(":") for line in Path("m.log").read_text().splitlines()[4:-1]]
    assert (status, [hand[2] for hand in hands]) == (0, ["cr1000c/cc/r3000c/cc", "f"])
    assert table.count("Try again") == 4
    assert "c check | r200 to r20000 raise to | p pot (300) | a all-in | q quit" in table
    assert f"You hold {hands[0][3][:2]} {hands[0][3][2:4]}. The pot is 200." in table
    assert f"Score after 2: {int(hands[0][4].split('|')[0]) - 50:+,} chips" in table
    assert "hands         2\n" in out
