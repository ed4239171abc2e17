import shutil
from pathlib import Path

import pytest

from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.helpers import DATA

HANDS = """\
STATE:0:rf:Ks|As:1|-1:b|a
STATE:1:rc:As|Qs:2|-2:b|a
STATE:2:rf:|Qs:1|-1:b|a
STATE:3:rf:Ks|:1|-1:b|a
STATE:4:rf:As|Ks:1|-1:b|c
"""
KUHN = ("review", DATA / "logs/kuhn.log", "--game", "kuhn", "--player", "Bob")


def test_a_short_log_is_graded_whole(cli):
    Path("m.log").write_text(HANDS)
    words = ("review", "m.log", "--game", "kuhn", "--player")
    result = cli.json(*words, "a")
    assert (result["hands"], result["hands_in_log"], result["sampled"]) == (3, 4, False)
    assert result["ungraded_by_reason"] == {"the player's cards are not shown": 1}
    assert result["loss_mbb_per_hand"] == pytest.approx(4000 / 3)
    told = [
        [m[key] for key in ("hand", "betting", "action", "best", "loss_chips")]
        for m in result["mistakes"]
    ]
    assert told == [[0, "r", "f", "c", pytest.approx(3)], [1, "r", "c", "f", pytest.approx(1)]]
    kinds = {kind: round(loss["loss_mbb_per_hand"]) for kind, loss in result["by_kind"].items()}
    assert kinds == {"fold instead of call": 1000, "call instead of fold": 333}
    assert "a loses 1,333 ± " in cli.text(*words, "a")
    assert "choose from a, b, c" in cli.refusal(*words, "Zoe")


def test_a_log_of_three_players_is_refused(cli):
    log, game = DATA / "logs/nolimit-3p-uneven.log", DATA / "nolimit-3p-uneven.game"
    assert "more than two players" in cli.refusal("review", log, "--game", game, "--player", "Bob")


def test_a_saved_review_grows_and_grades_no_hand_twice(cli, monkeypatch):
    whole = cli.json(*KUHN, "--hands", 12)
    cli.json(*KUHN, "--hands", 5, "--out", "saved")
    assert cli.json(*KUHN, "--hands", 12, "--out", "saved") == whole
    monkeypatch.delattr("offtree.arena.review.run.grade_hand")
    assert cli.json(*KUHN, "--hands", 12, "--out", "saved") == whole
    assert "holds another run" in cli.refusal(*KUHN, "--out", "saved", "--player", "Alice")


def test_the_first_version_of_a_saved_review_opens(cli, monkeypatch):
    shutil.copytree(DATA / "format-1/review", "saved")
    monkeypatch.delattr("offtree.arena.review.run.grade_hand")
    loss = cli.json(*KUHN, "--hands", 5, "--out", "saved")["loss_mbb_per_hand"]
    assert loss == pytest.approx(28.6, abs=0.1)


@pytest.mark.slow
def test_a_cluster_gives_the_same_grades(cli, cluster):  # noqa: F811
    cluster.add_worker()
    assert cli.json(*KUHN, "--hands", 6, "--scheduler", cluster.address) == cli.json(
        *KUHN, "--hands", 6
    )
