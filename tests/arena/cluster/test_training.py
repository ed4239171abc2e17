import json
import signal
from pathlib import Path

import pytest

import offtree
from offtree.arena.cluster.training import ClusterCopies
from offtree.solver.buckets.lookup import NO_BUCKETS
from offtree.solver.files.container import Container
from offtree.solver.files.recipe import load_recipe
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.training.plan import plan_solve
from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.helpers import start, variant_of, wait_until

# ruff: noqa: F811 - the fixture is imported

LEDUC = ("solve", "--game", "leduc", "--method", "mccfr", "-o", "s")

# The worker runs this as it starts. It then dies in the middle of the nth call of that method.
DIES = """
import itertools, os
from offtree.arena.cluster.training_worker import Copy
def dying(self, *arguments, method=Copy.{0}, calls=itertools.count(1)):
    return os._exit(1) if next(calls) == {1} else method(self, *arguments)
Copy.{0} = dying
"""


def with_workers(cluster, *befores, threads=1):
    import distributed

    workers = [cluster.add_worker(threads, before) for before in befores]
    with distributed.Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(len(workers), timeout=60)
    return workers


def read_until(process, words):
    said = ""
    while words not in said:
        line = process.stderr.readline()
        assert line, f"it never said {words!r}, but:\n{said}"
        said += line


def test_it_states_the_memory_and_the_traffic_first(cli):
    nobody = ("--scheduler", "tcp://127.0.0.1:1", "--dry-run")
    size = cli.json("solve", "champion", *nobody)
    assert 28 * size["entries"] < size["worker_memory_bytes"] < 3e9
    rows = 2 * (169 + 1500 + 800 + 500)
    assert size["exchange_bytes"] == pytest.approx(8.25 * size["entries"] + 16 * rows, abs=2)
    assert cli.json("solve", "--game", "kuhn", *nobody)["method"] == "mccfr"
    assert "only mccfr" in cli.refusal("solve", "--game", "kuhn", "--method", "cfr", *nobody)


class SteadyCrew:
    """Both workers make 200,000 iterations a second, but both start slowly, and one far more so."""

    def __init__(self):
        self.members, self.ready, self.threads = ["a", "b"], [], {"a": 1, "b": 1}
        self.counts, self._stalls = {}, {"a": 3.0, "b": 0.03}

    def prepare(self, *_):
        pass

    roll_call = ask_all = prepare

    def ask(self, calls):
        answers = dict.fromkeys(calls, 0)
        for worker, (method, share, *_) in calls.items():
            if method == "train":
                self.counts[worker] = count = share.stop - share.start
                answers[worker] = (1.0, count / 200_000 + self._stalls.pop(worker, 0))
        return answers


def test_a_worker_that_stalls_once_gets_its_full_share_again():
    plan = plan_solve(load_recipe(None, {"game": "leduc"}), spread=True)
    home = Mccfr(plan.tree, plan.tree.layout(plan.bucket_counts), NO_BUCKETS, 0, 1)
    copies = ClusterCopies(crew := SteadyCrew(), plan)
    copies.begin(home, None, 0)
    assert copies.iterate(0, 5_000_000) == 5_000_000
    assert crew.counts["a"] == pytest.approx(crew.counts["b"], rel=0.01)


@pytest.mark.slow
def test_a_solve_moves_to_a_cluster_and_back(cluster, cli):
    with_workers(cluster, "", "", threads=2)
    Path("g.game").write_text(variant_of("leduc-12", numRanks=13, numSuits=4).definition())
    solve = ("solve", "--game", "g.game", "--method", "mccfr", "--cards", "none,x13", "--prune")
    alone = cli.json(*solve, "-o", "alone", "--iterations", 2_000_000, "--threads", 1)
    cli.json(*solve, "-o", "s", "--iterations", 6_400)
    there = ("-o", "s", "--resume", "--scheduler", cluster.address)
    spread = cli.json(*solve, *there, "--iterations", 2_000_000)
    assert spread["iterations"] == 2_000_000
    assert spread["exploitability"] < 1.3 * alone["exploitability"]
    # With buckets it wanders by a tenth in 100,000 iterations, so a short step checks the move.
    for where in (("-o", "s", "--resume"), there):
        before = spread
        moved = cli.json(*solve, *where, "--iterations", before["iterations"] + 3_200)
        assert moved["exploitability"] == pytest.approx(before["exploitability"], rel=0.02)
        spread = cli.json(*solve, *where, "--iterations", before["iterations"] + 100_000)
        assert spread["exploitability"] < 1.3 * alone["exploitability"]

    kuhn = offtree.solve("k", game="kuhn", exploitability=0.01, scheduler=cluster.address)
    assert kuhn.exploitability <= 0.01


@pytest.mark.slow
def test_a_worker_may_die_in_any_step(cluster, cli):
    deaths = (("train", 4), ("change", 30), ("total", 30), ("merge", 14), ("read", 1))
    dying = with_workers(cluster, "", *(DIES.format(*death) for death in deaths))[1:]
    spread = ("--scheduler", cluster.address, "--checkpoint-every", 0.5, "--json")
    with start(*LEDUC, "--iterations", 3_000_000, *spread) as solve:
        out, err = solve.communicate()
    assert solve.returncode == 0, err
    assert err.count("lost a worker") == sum(worker.poll() == 1 for worker in dying) >= 4
    assert json.loads(out)["iterations"] == 3_000_000
    assert json.loads(out)["exploitability"] < 0.025


@pytest.mark.slow
def test_workers_join_and_all_die_and_ctrl_c_saves(cluster, cli):
    spread = ("--scheduler", cluster.address, "--checkpoint-every", 1)
    with start(*LEDUC, "--seconds", 600, *spread) as solve:
        read_until(solve, "waiting for a worker to join")
        first = cluster.add_worker()
        read_until(solve, "saved a checkpoint")
        second = cluster.add_worker()
        read_until(solve, "workers=2")
        first.kill()
        read_until(solve, "lost a worker")
        read_until(solve, "saved a checkpoint")
        second.kill()
        read_until(solve, "waiting for a worker to join")
        before = Container(Path("s.checkpoint"), "checkpoint").header["iterations"]
        cluster.add_worker(before="import offtree.support.version as v; v.code_version = str")
        read_until(solve, "another version")
        cluster.add_worker()
        read_until(solve, "saved a checkpoint")
        solve.send_signal(signal.SIGINT)
        assert "--resume" in solve.communicate()[1]
    assert solve.returncode == 130
    result = cli.json(*LEDUC, "--resume", "--iterations", 1)
    assert result["iterations"] > before > 0
    assert result["exploitability"] < 0.05


@pytest.mark.slow
def test_it_refuses_a_worker_without_room(cluster, cli):
    with_workers(cluster, "import offtree.support.memory as m; m.available_bytes = lambda: 10**8")
    refusal = cli.refusal(*LEDUC, "--scheduler", cluster.address, status=1)
    assert "on the worker tcp://127.0.0.1" in refusal
    assert "of memory, and it has 100 MB" in refusal
    assert not list(Path().glob("s*"))


@pytest.mark.slow
def test_workers_that_cannot_reach_each_other_are_named(cluster, cli):
    cut_off = """
from offtree.arena.cluster import training_worker
async def refuse(**message):
    raise ConnectionRefusedError
training_worker._serve = refuse
"""
    with_workers(cluster, "", cut_off)
    assert "cannot reach the worker" in cli.refusal(
        *LEDUC, "--scheduler", cluster.address, status=1
    )


@pytest.mark.slow
def test_the_workers_free_their_copies_when_the_command_dies(cluster, cli):
    import distributed

    with_workers(cluster, "", "", "")
    spread = ("--scheduler", cluster.address, "--checkpoint-every", 1)
    count = "len(__import__('offtree.arena.cluster.training_worker', fromlist='_')._copies)"
    with distributed.Client(cluster.address, set_as_default=False) as client:
        with start(*LEDUC, "--seconds", 600, *spread) as solve:
            read_until(solve, "saved a checkpoint")
            assert list(client.run(eval, count).values()) == [1, 1, 1]
            solve.kill()
        wait_until(lambda: not any(client.run(eval, count).values()))


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_the_checkpoint_goes_on(cluster, cli):
    with_workers(cluster, "", "")
    spread = ("--scheduler", cluster.address, "--checkpoint-every", 1)
    with start(*LEDUC, "--seconds", 600, *spread) as solve:
        read_until(solve, "saved a checkpoint")
        cluster.scheduler.kill()
        said = solve.communicate()[1]
    assert solve.returncode == 1
    assert f"lost the scheduler at {cluster.address}" in said
    assert "Traceback" not in said, said
    assert cli.json(*LEDUC, "--resume", "--iterations", 1)["iterations"] > 1
