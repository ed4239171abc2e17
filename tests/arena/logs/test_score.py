import gzip
import random
import re
from pathlib import Path

import pytest

from offtree.arena.logs.hand_scorer import HandScorer
from offtree.support.errors import InputError
from tests.helpers import DATA, LOGS, ROOT, game_named

COMPETITION = ROOT.parent / "shared/acpc/competition/2016-act1-hitcz.log"
LEDUC = (DATA / "logs/leduc-12.log").read_bytes()


@pytest.mark.skipif(not COMPETITION.exists(), reason="the competition's log is not ours to ship")
def test_the_2016_competition_match(cli):
    result = cli.json("score", COMPETITION)
    act1 = result["players"]["act1_2pn_2016"]
    assert (result["hands"], act1["chips"]) == (3000, 160_295)
    assert (round(act1["mbb_per_hand"]), round(act1["ci95_mbb"])) == (534, 497)
    assert act1["all_in_adjusted_chips"] == pytest.approx(139_252.5, abs=0.05)


def test_three_players_with_side_pots(cli):
    lines = (DATA / "logs/nolimit-3p-uneven.log").read_text().splitlines(keepends=True)[:24]
    Path("short.log").write_text("".join(lines))
    players = cli.json("score", "short.log", "--game", DATA / "nolimit-3p-uneven.game")["players"]
    rows = [line.strip().split(":")[-2:] for line in lines[4:]]
    for name, player in players.items():
        won = [float(chips.split("|")[who.split("|").index(name)]) for chips, who in rows]
        assert player["chips"] == pytest.approx(sum(won)) != player["all_in_adjusted_chips"]
    assert sum(p["all_in_adjusted_chips"] for p in players.values()) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("path", [p for p in LOGS if "3p" not in p.stem], ids=lambda p: p.stem)
def test_totals_are_the_reference_dealers(path, cli):
    lines = path.read_text().splitlines()
    players = cli.json("score", path)["players"]
    _, chips, names = lines[-1].split(":")
    assert [players[name]["chips"] for name in names.split("|")] == [
        float(c) for c in chips.split("|")
    ]
    assert sum(p["all_in_adjusted_chips"] for p in players.values()) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress(LEDUC),
        gzip.compress(LEDUC.decode().encode("utf-16")),
        LEDUC.decode().replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        LEDUC[: LEDUC.index(b"\nSCORE")],
        LEDUC.replace(b"leduc-12.game", rb"C:\my games\leduc-12.game"),
    ],
    ids=range(5),
)
def test_logs_as_people_keep_them(saved, cli):
    Path("saved").write_bytes(saved)
    assert cli.json("score", "saved") == cli.json("score", DATA / "logs/leduc-12.log")


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
def test_compiled_code_reads_a_line_as_python_does(path, monkeypatch):
    """Every line of the reference dealer is usual. Of their mutants, any that it takes agree."""
    monkeypatch.setattr(  # the real one takes seconds for three players, and is given the same
        "offtree.arena.logs.hand_scorer.all_in_winnings",
        lambda _, betting, deal: [betting["round"], *deal],
    )
    scorer, rng = HandScorer(game_named(path.stem)), random.Random(1)
    for line in path.read_text().splitlines()[4:44]:
        assert scorer._usual(line) == scorer._any(line)
        for _ in range(10):
            at = rng.randrange(len(line))
            mutant = line[:at] + rng.choice([*"cfr/|:9AKsd é", ""]) + line[at + rng.randrange(2) :]
            try:
                quick = scorer._usual(mutant)
            except InputError as error:
                with pytest.raises(InputError, match=re.escape(str(error))):
                    scorer._any(mutant)
            else:
                assert quick is None or quick == scorer._any(mutant)


def test_an_accent_far_into_a_log(cli):
    hand = "STATE:0:r3f:As|Kh:1|-1:zoé|Bob\n"
    Path("late").write_bytes(("# a comment\n" * 10_000 + hand).encode("cp1252"))
    assert cli.json("score", "late", "--game", "leduc-12")["players"]["zoé"]["chips"] == 1


def test_a_log_cut_anywhere_is_scored_up_to_the_cut(cli, caplog):
    start, end = LEDUC.index(b"STATE:20:"), LEDUC.index(b"\nSTATE:21:")
    for length in range(start + 1, end):
        Path("cut").write_bytes(LEDUC[:length])
        caplog.clear()
        assert cli.json("score", "cut")["hands"] == 20
        assert "the log is cut" in caplog.text
    Path("cut").write_bytes(gzip.compress(LEDUC)[:-500])
    assert 100 < cli.json("score", "cut")["hands"] < 300


def test_duplicate_logs_are_paired_by_their_cards(cli):
    Path("swapped").write_bytes(
        LEDUC.replace(b"Alice", b"\0").replace(b"Bob", b"Alice").replace(b"\0", b"Bob")
    )
    result = cli.json("score", DATA / "logs/leduc-12.log", "swapped")
    assert (result["hands"], result["deals"], result["players"]["Bob"]["ci95_mbb"]) == (600, 300, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"cc/r7c:Qs", b"cc/r77c:Qs", "bad, line 6: r77 is illegal"),
        (b":7|-7:Bob", b":7|nan:Bob", "line 6: 'nan' is not a number"),
        (b"STATE:1:", b"STAT:1:", "line 6: expected STATE"),
        (b"STATE:1:", b"x" * 9000, "line 6: longer than"),
        (
            b"leduc-12.game",
            b"mine.game",
            "line 1: cannot find the game 'mine.game'; give it with --game",
        ),
        (b"# name/game", b"# ", "line 5: the log does not name its game"),
        (b"STATE", b"#", "has no STATE lines"),
    ],
    ids=range(7),
)
def test_a_bad_line_is_named_by_number(old, new, message, cli):
    Path("bad").write_bytes(LEDUC.replace(old, new))
    assert message in cli.refusal("score", "bad")


def test_logs_of_different_games_are_not_mixed(cli):
    assert "is of leduc, not kuhn" in cli.refusal(
        "score", DATA / "logs/kuhn.log", DATA / "logs/leduc.log"
    )
