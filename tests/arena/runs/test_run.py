import threading
from pathlib import Path

import pytest

from offtree.arena.runs.journal import Journal
from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.arena.match.dealt.test_schedule import ways


@pytest.mark.slow
def test_a_cluster_gives_the_results_of_one_machine_though_a_worker_is_killed(
    cli,
    leduc_file,
    cluster,  # noqa: F811
    monkeypatch,
):
    victim, _ = cluster.add_worker(), cluster.add_worker()
    add, once = Journal.add, threading.Lock()

    def add_and_kill(journal, record):
        add(journal, record)
        if any((victim.folder / "received").glob("*/*")) and once.acquire(blocking=False):
            victim.kill()

    monkeypatch.setattr(Journal, "add", add_and_kill)
    monkeypatch.setattr("offtree.arena.match.over_ranges._QUICK_DEALS_A_JOB", 2)
    monkeypatch.setattr("offtree.arena.match.dealt.compiled.DEALS_A_JOB", 7)
    soft, there = f"{leduc_file}:soft", ("--scheduler", cluster.address)
    lbr = ("exploit", soft, "--lbr-setting", "many-1-4", "--method", "lbr", "--seed", 1)
    hands = 0
    while not once.locked():  # until the victim has joined in
        spread = cli.json(*lbr, "--hands", hands := hands + 20, *there, "--out", "run")
    assert spread == cli.json(*lbr, "--hands", hands)
    for way in ways(leduc_file).values():
        match = ("match", *way, "--seed", 1, "--hands", 40)
        assert cli.json(*match, *there, "--log", "a.log") == cli.json(*match, "--log", "b.log")
        assert Path("a.log").read_text() == Path("b.log").read_text()
    for command in (
        ("exploit", soft, "--hands", 10),
        ("exploit", soft, "--method", "search", "--search-from-round", 2, "--hands", 6),
        ("match", soft, "plus-minus", "--over-ranges", "--hands", 10),
        ("match", "learner.py:Bot", soft, "--decide", 2000, "--hands", 400),
    ):
        assert cli.json(*command, "--seed", 1, *there) == cli.json(*command, "--seed", 1)
