import bz2
import gzip
import lzma
import shutil
import tarfile
from pathlib import Path

import pytest

from tests.helpers import DATA, LOGS, ROOT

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
    lines = (DATA / "logs/nolimit-3p-uneven.log").read_text().splitlines(keepends=True)
    Path("short.log").write_text("".join(lines))
    players = cli.json("score", "short.log", "--game", DATA / "nolimit-3p-uneven.game")["players"]
    rows = [line.strip().split(":")[-2:] for line in lines[4:-1]]
    for name, player in players.items():
        won = [float(chips.split("|")[who.split("|").index(name)]) for chips, who in rows]
        assert player["chips"] == pytest.approx(sum(won)) != player["all_in_adjusted_chips"]
    assert sum(p["all_in_adjusted_chips"] for p in players.values()) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("path", [p for p in LOGS if "3p" not in p.stem], ids=lambda p: p.stem)
def test_totals_are_the_reference_dealers(path, cli):
    lines, result = path.read_text().splitlines(), cli.json("score", path)
    players = result["players"]
    assert result["wrong_payoffs"] == 0
    _, chips, names = lines[-1].split(":")
    assert [players[name]["chips"] for name in names.split("|")] == [
        float(c) for c in chips.split("|")
    ]
    assert sum(p["all_in_adjusted_chips"] for p in players.values()) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress(LEDUC),
        bz2.compress(LEDUC),
        lzma.compress(LEDUC),
        gzip.compress(LEDUC.decode().encode("utf-16")),
        LEDUC.decode().replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        LEDUC[: LEDUC.index(b"\nSCORE")],
        LEDUC.replace(b"leduc-12.game", rb"C:\my games\leduc-12.game"),
    ],
    ids=range(7),
)
def test_logs_as_people_keep_them(saved, cli):
    Path("saved").write_bytes(saved)
    assert cli.json("score", "saved") == cli.json("score", DATA / "logs/leduc-12.log")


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


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_damaged_compressed_log_is_named(compress, cli):
    packed = compress(LEDUC)
    Path("bad").write_bytes(packed[:20] + bytes(40) + packed[60:])
    assert "offtree: bad" in cli.refusal("score", "bad")


def test_an_archive_is_named_for_what_it_is(cli):
    with tarfile.open("logs.tar.bz2", "w:bz2") as archive:
        archive.add(LOGS[0])
    assert "is an archive; unpack it" in cli.refusal("score", "logs.tar.bz2")


def test_a_folder_stands_for_its_logs_and_empty_ones_do_no_harm(cli, caplog):
    Path("tables/old/.draft").mkdir(parents=True)
    Path("tables/left.log").write_bytes(LEDUC[: LEDUC.index(b"STATE")] + b"SCORE:0|0:guest|house\n")
    Path("tables/cut.log").write_bytes(LEDUC[: LEDUC.index(b"STATE") + 12])
    Path("tables/empty.log").touch()
    Path("tables/old/a.LOG.xz").write_bytes(lzma.compress(LEDUC))
    named = cli.json("score", *Path("tables").glob("*.log"), "tables/old/a.LOG.xz")
    assert (named["hands"], named["logs"], named["empty_logs"]) == (300, 4, 3)
    assert set(named["players"]) == {"Alice", "Bob"}

    Path("tables/events.log").write_text("12:00:00 [info] listening\n")
    Path("tables/results.jsonl").write_text("{}\n")
    Path("tables/old/.draft/hands.log").write_bytes(LEDUC)
    Path("tables/old/a.LOG").write_bytes(LEDUC)
    assert cli.json("score", "tables") == named
    assert "events.log" in caplog.text
    assert "a compressed copy" in caplog.text
    assert "events.log, line 1" in cli.refusal("score", "tables/events.log")
    assert "named twice" in cli.refusal("score", "tables", "tables/empty.log")
    assert "no STATE lines" in cli.refusal("score", "tables/left.log", "tables/empty.log")


def test_a_tournaments_folder(cli):
    shutil.copytree(DATA / "format-1/tournament/out", "out")
    result = cli.json("score", "out")
    assert (result["hands"], result["deals"], result["empty_logs"]) == (8, 4, 2)
