import gzip
import random
from pathlib import Path

import pytest
from pokerkit import HandHistory, NoLimitTexasHoldem

from offtree.arena.logs.reader import read_hands
from offtree.support.errors import InputError
from tests.helpers import DATA, mutated

HAND = """\
# Three players, of whom one never shows.
variant = 'NT'
antes = [0, 0, 0]
blinds_or_straddles = [1, 2, 0]
min_bet = 2
starting_stacks = [40, 100.0, inf]
actions = [
  "d dh p1 ????", "d dh p2 ????", "d dh p3 7h6h",  # dealt
  "p3 cbr 6", "p1 cc # a loose call", "p2 f", "",
  "d db Jc3d5c", "p1 cbr 10", "p3 cc", "d db 4h", "p1 cc", "p3 cc", "d db Jh", "p1 cc", "p3 cc",
  "p1 sm Ac9d", "p3 sm -",
]
players = ["Ann", "Bo", "Cy"]
"""


def read(text):
    Path("hands").write_text(text)
    return [str(hand) for hand in read_hands(Path("hands"))]


def test_a_hand_as_people_write_it(cli):
    assert read(HAND) == ["STATE:0:r6cf/r16c/cc/cc:Ac9d||7h6h/Jc3d5c/4h/Jh:-16|-2|18:Ann|Bo|Cy"]
    assert read(HAND.replace("p3 sm -", "p3 sm").replace("7h6h", "????"))[0].endswith(
        ":18|-2|-16:Ann|Bo|Cy"
    )


def test_what_pokerkit_writes_of_the_reference_dealers_log(cli):
    lines = (DATA / "logs/hunl.log").read_text().splitlines()[4:44]
    game = NoLimitTexasHoldem((), True, 0, (50, 100), 100)
    theirs = HandHistory.from_acpc_protocol(game, 20000, "\n".join(lines), error_status=True)
    assert read(HandHistory.dumps_all(theirs)) == lines


def test_hands_with_different_stacks_and_tables_are_scored_together(cli, caplog):
    heads_up = (
        "variant = 'NT'\nantes = [0, 0]\nblinds_or_straddles = [1, 2]\nstarting_stacks = [9, 9]\n"
        "actions = ['p2 f']\nplayers = ['Ann', 'Cy']\nfinishing_stacks = [18, 0]\n"
    )
    text = f"[1]\n{HAND}\n[2]\n{heads_up}[3]\n{HAND[:200]}"
    Path("hands.phhs.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))
    result = cli.json("score", ".")
    assert (result["hands"], result["wrong_payoffs"], result["players"]["Cy"]["chips"]) == (
        2,
        1,
        17,
    )
    assert "the log is cut" in caplog.text
    Path("higher.phh").write_text(HAND.replace("[1, 2, 0]", "[1, 3, 0]"))
    assert "score them apart" in cli.refusal("score", ".")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("'NT'", "'PO'", "the variant 'PO'"),
        ("[0, 0, 0]", "[1, 1, 1]", "has antes"),
        ("[1, 2, 0]", "[1, 2, 4]", "a straddle"),
        ("100.0", "99.5", "99.5 has a fraction"),
        ('"p2 f"', '"p3 f"', "action 'p3 f': it is the turn of p2"),
        ("cbr 10", "cbr 100", "is illegal"),
        ("Ac9d", "AcJh", "appears twice"),
        ('"d db Jh",', "", "the board has 4 cards"),
        ('"Cy"]', '"Cy"', "not valid TOML"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, reason, cli):
    Path("bad.phh").write_text(HAND.replace(old, new))
    refusal = cli.refusal("score", "bad.phh")
    assert "bad.phh, line 2: " in refusal
    assert reason in refusal


def test_a_showdown_that_nobody_is_seen_to_win(cli):
    with pytest.raises(InputError, match="nobody shows a hand"):
        read(HAND.replace("7h6h", "????").replace("Ac9d", "????"))


def test_damage_is_read_or_refused_and_never_a_crash(cli):
    rng, refused = random.Random(1), 0
    for _ in range(400):
        Path("hands").write_bytes(mutated(rng, HAND.encode()))
        try:
            assert all(abs(sum(hand.winnings)) < 1e-6 for hand in read_hands(Path("hands")))
        except InputError:
            refused += 1
    assert 100 < refused < 400
