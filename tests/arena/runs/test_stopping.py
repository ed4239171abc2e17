import asyncio
import json
import signal
import threading
from pathlib import Path

import pytest

from offtree.arena.histories import convert
from offtree.arena.runs.journal import Journal
from tests.arena.house.serving import logged_hands, serving_http
from tests.helpers import DATA, start

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
COMMANDS = {
    "match": ("match", "random", "call", "--log", "m.log", "--hands", 10**8),
    "exploit": ("exploit", "random", "--method", "lbr", "--hands", 10**6),
}


def signal_after(owner, name, number, monkeypatch):
    function = getattr(owner, name)

    def then_signal(*arguments):
        result = function(*arguments)
        signal.raise_signal(number)
        return result

    monkeypatch.setattr(owner, name, then_signal)


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("name", COMMANDS)
def test_any_signal_to_stop_keeps_the_result_so_far_and_leaves_no_draft(
    name, number, cli, monkeypatch
):
    monkeypatch.setattr("offtree.arena.match.dealt.compiled.DEALS_A_JOB", 50)
    signal_after(Journal, "add", number, monkeypatch)
    status, out, _ = cli(*COMMANDS[name], "--game", "kuhn", "--out", "run", "--json")
    result = json.loads(out)
    assert (status, result["partial"], result["hands"] > 0) == (130, True, True)
    assert not list(Path().rglob(".*"))
    if name == "match":
        assert cli.json("score", "m.log")["hands"] == result["hands"]


@pytest.mark.parametrize("number", SIGNALS)
def test_a_conversion_that_is_stopped_leaves_nothing(number, cli, monkeypatch):
    signal_after(convert, "format_phh", number, monkeypatch)
    assert cli("convert", DATA / "logs/hunl.log", "--to", "phh", "-o", "all.phhs")[0] == 130
    assert not list(Path().iterdir())


@pytest.mark.parametrize("number", SIGNALS)
def test_a_linear_program_is_given_up_at_once_and_leaves_nothing(number, cli, monkeypatch):
    over = threading.Event()

    def solve_for_ever(game):
        signal.pthread_kill(threading.main_thread().ident, number)
        over.wait()

    monkeypatch.setattr("offtree.solver.methods.lp.solve_lp", solve_for_ever)
    complaint = cli.refusal("solve", "--game", "kuhn", "--method", "lp", "-o", "s", status=130)
    over.set()
    assert (complaint, list(Path().iterdir())) == ("offtree: interrupted", [])


@pytest.mark.slow
async def test_a_visit_to_a_server_keeps_its_result_and_log_after_sigterm(cli):
    async with serving_http(Path("tables")) as served:
        words = ("play", "call", "--url", served.url, "--hands", 10**6, "--log", "own", "--json")
        with start(*words) as visit:
            while not (Path("own").exists() and logged_hands(Path("own"))):
                await asyncio.sleep(0.01)
            visit.terminate()
            result = json.loads((await asyncio.to_thread(visit.communicate))[0])
    assert (visit.returncode, result["partial"]) == (130, True)
    assert cli.json("score", "own")["hands"] == result["hands"]
