import json
import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest

from offtree.arena.match.config import Setup
from offtree.arena.tournament import worker
from offtree.arena.tournament.config import read_tournament
from offtree.arena.tournament.schedule import list_jobs, sources_of
from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.helpers import DATA, client, is_gone, solved, start, wait_until

RUN = ("tournament", "t.toml", "--out")
ALONE = ("--workers", 1)


def configure(bots, **settings):
    settings = {"game": "leduc-12", "hands": 200, "matches": 2, "seed": 1} | settings
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items() if value is not None]
    entries = [f"{json.dumps(name)} = {json.dumps(bot)}" for name, bot in bots.items()]
    Path("t.toml").write_text("\n".join([*lines, "[bots]", *entries]))


def records(folder):
    return {p.parent.name: p.stat().st_mtime_ns for p in Path(folder).glob("matches/*/result.json")}


def logs(folder):
    return {path.parent.name: path.read_text() for path in Path(folder).glob("matches/*/*.log")}


@pytest.fixture
def field(leduc_file, cli):
    shutil.copy(leduc_file, "s.strategy")
    return {"soft": "s.strategy:soft", "../naïve": "naivepa", "caller": "call", "rand": "random"}


@pytest.mark.slow
def test_a_round_robin_agrees_with_its_logs_and_grows_by_a_bot(field, cli):
    configure(field, hands=4000, seed=None)
    result = cli.json(*RUN, "out")
    assert result == json.loads(Path("out/standings.json").read_text())
    assert result["total_bankroll"][0] == result["instant_runoff"][0] == "soft"
    score = cli.json("score", *Path("out/matches").glob("caller-vs-soft-*/hands.log"))
    cell = result["cross_table"]["soft"]["caller"]
    assert cell == pytest.approx({key: score["players"]["soft"][key] for key in cell}, rel=0.01)
    assert result["cross_table"]["caller"]["soft"]["mbb_per_hand"] == -cell["mbb_per_hand"]
    first_deals = {text.splitlines()[4].split(":")[3][:5] for text in logs("out").values()}
    seeds = {text.splitlines()[0].split()[-1] for text in logs("out").values()}
    assert len(first_deals) <= len(seeds) == 2

    before = records("out")
    configure({"new": "fc75pa"} | field, hands=4000, seed=None)
    grown = cli.json(*RUN, "out", *ALONE)
    assert (len(before), len(records("out"))) == (12, 20)
    assert before.items() <= records("out").items()
    assert grown["cross_table"]["soft"]["caller"] == cell


def test_no_other_change_is_mixed_in(field, cli):
    bots = {name: field[name] for name in ("soft", "caller", "rand")}
    configure(bots)
    result, before = cli.json(*RUN, "out", *ALONE), records("out")
    for change, settings, message in (
        ({}, {"hands": 400}, "hands was 200 and is now 400"),
        ({}, {"seed": 2}, "seed was 1"),
        ({}, {"cap": 750}, "cap was None"),
        ({"soft": "s.strategy:hard"}, {}, "the bot 'soft' or its file has changed"),
    ):
        configure(bots | change, **settings)
        assert message in cli.refusal(*RUN, "out")
    configure({"soft": bots["soft"], "caller": "call"})
    assert "'rand' has been taken out" in cli.refusal(*RUN, "out")
    configure(dict(reversed(bots.items())))
    assert (cli.json(*RUN, "out"), records("out")) == (result, before)

    solved("leduc-12", bets="fca").save(Path("s.strategy"))
    assert "'soft' or its file has changed" in cli.refusal(*RUN, "out")
    updated = cli.json(*RUN, "out", "--update", *ALONE)["cross_table"]
    assert len(records("out").keys() - before.keys()) == 4
    assert updated["caller"]["rand"] == result["cross_table"]["caller"]["rand"]
    assert updated["soft"] != result["cross_table"]["soft"]

    next(Path("out/matches").glob("caller-vs-rand-1*/result.json")).write_text('{"bots": ')
    assert "is damaged; delete its folder" in cli.refusal(*RUN, "out")


@pytest.mark.slow
def test_interrupted_and_killed_runs_end_as_an_unbroken_one(field, cli):
    configure(field | {"slow": client("leduc", "slow")}, hands=10)
    expected = cli.json(*RUN, "whole")
    for number, finished in ((signal.SIGINT, 2), (signal.SIGKILL, 8)):
        with start(*RUN, "broken", *ALONE, start_new_session=True) as run:
            wait_until(lambda: len(records("broken")) >= finished)  # noqa: B023
            assert "another tournament is writing" in cli.refusal(*RUN, "broken", status=1)
            family = [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
            (os.killpg if number == signal.SIGINT else os.kill)(run.pid, number)
            assert "Traceback" not in run.communicate()[1]
        wait_until(lambda: all(map(is_gone, family)), 5)  # noqa: B023
        assert len(records("broken")) < 20
        if number == signal.SIGINT:
            played = f"{len(records('broken'))} of 20 matches have been played"
            assert played in Path("broken/report.html").read_text()
            assert json.loads(Path("broken/standings.json").read_text())["partial"]
            assert not Path("broken/standings.csv").exists()
    assert cli.json(*RUN, "broken", *ALONE) == expected
    assert logs("broken") == logs("whole")
    assert sorted(os.listdir("broken")) == sorted(os.listdir("whole"))  # noqa: PTH208


@pytest.mark.slow
def test_failing_bots_forfeit_and_the_rest_play_on(cli):
    Path("mine.py").write_text("def bot(state):\n    return 'call' if state.hand < 2 else 1 / 0")
    bots = {flaw: client(flaw) for flaw in ("dead", "crash", "flood")}
    others = {"call": "call", "fold": "fold", "python": "mine.py:bot"}
    configure(bots | others, game="hunl", matches=1, hands=20)
    result = cli.json(*RUN, "out")
    assert set(result["total_bankroll"][:2]) == {"call", "fold"}
    assert [row["total_bankroll"]["place"] for row in result["standings"][2:]] == [3] * 4
    reasons = {f["bot"]: f["reason"] for f in result["forfeits"] if f["opponent"] == "call"}
    assert reasons.keys() == {*bots, "python"}
    assert "mine.py, line 2: ZeroDivisionError" in reasons["python"]
    assert {result["cross_table"][bot]["call"]["mbb_per_hand"] for bot in reasons} == {-1000}
    assert "boom" in next(Path("out/matches").glob("call-vs-crash*/output.b-*.txt")).read_text()
    assert "printed more than 16 MB" in cli.text(*RUN, "out")


def test_a_folder_of_format_1_opens_whole(cli):
    shutil.copytree(DATA / "format-1/tournament", ".", dirs_exist_ok=True)
    shutil.copy(DATA / "format-1/sample.strategy", ".")
    before = records("out")
    result, then = cli.json(*RUN, "out"), json.loads(Path("expected.json").read_text())
    for key in ("total_bankroll", "instant_runoff", "forfeits", "fallbacks", "seed"):
        assert result[key] == then[key]
    assert result["cross_table"]["soft"]["rand"] == then["cross_table"]["soft"]["rand"]
    # The forfeits of "dead" no longer count for the others, and cost as much as the worst loss.
    assert [row["mbb_per_hand"] for row in result["standings"]] == [1250, -1250, -1250]
    table = cli.text(*RUN, "out")
    assert table.count("+1,250 (by forfeit)") == table.count("3 (cannot play)") == 2
    assert "± 0" not in table
    assert records("out") == before


@pytest.mark.slow
def test_a_folder_begun_with_the_champion_that_re_solved_keeps_that_bot_until_an_update(cli):
    shutil.copytree(DATA / "format-1/champion-tournament", ".", dirs_exist_ok=True)
    before = records("out")
    status, _, events = cli(*RUN, "out")
    assert (status, records("out")) == (0, before)
    assert "begun with champion:resolve" in events
    assert "champion.strategy:resolve" in Path("out/report.html").read_text()
    cli.text(*RUN, "out", "--update", *ALONE)
    assert len(records("out").keys() - before.keys()) == 1
    assert "champion.strategy:search" in Path("out/report.html").read_text()


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_folder_whose_bot_imports_a_module_opens_until_that_changes(version, cli):
    shutil.copytree(DATA / f"format-{version}/python-tournament", ".", dirs_exist_ok=True)
    before = records("out")
    for _ in range(2):  # the first run brings the folder up to date
        assert cli.json(*RUN, "out")["cross_table"]["rand"]["mine"]["mbb_per_hand"] == 125
        assert records("out") == before
    Path("rules.py").write_text('ACTION = "raise"')
    assert "'rules.py' of the bot 'mine' has changed" in cli.refusal(*RUN, "out")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('game = "kuhn"', "bots is missing"),
        ('[bots]\na = "call"\nb = "fold"', "game is missing"),
        ('game = "kuhn"\n[bots]\na = "call"', "from 2 to 100"),
        ('game = "kuhn"\nhand = 2\n[bots]\na = "call"\nb = "fold"', "did you mean 'hands'"),
        ('game = "kuhn"\nhands = 3\n[bots]\na = "call"\nb = "fold"', "even number"),
        ('game = "kuhn"\n[bots]\na = "call"\nb = "flod"', "[bots] 'b': 'flod' is neither"),
        ('game = "kuhn"\n[bots]\na = "call"\nv1.2 = "fold"', "a name with a dot in quotes"),
        ('game = "kuhn"\n[bots]\na = "call"\nb = "human"', "unattended"),
        ('game = "kuhn"\n[bots]\na = "call"\nb = "cmd:./nothing"', "the bot 'b': there is no"),
        ('game = "kuhn"\n[bots]\na = "call"\nb = "hunl-1000-fcpa"', "not for kuhn"),
    ],
)
def test_a_bad_file_is_refused_before_any_match(text, message, cli):
    Path("t.toml").write_text(text)
    assert message in cli.refusal(*RUN, "out")
    assert not Path("out/tournament.json").exists()


def write_bots_that_each_import_their_own_game():
    source = "import game\ndef bot(state):\n    return game.ACTION if state.to_call else 'call'"
    for folder, action in (("timid", "fold"), ("bold", "call")):
        Path(folder).mkdir()
        Path(folder, "agent.py").write_text(source)
        Path(folder, "game.py").write_text(f"ACTION = {action!r}")
    return {"timid": "timid/agent.py:bot", "bold": "bold/agent.py:bot"}


@pytest.mark.slow
def test_dask_workers_give_the_local_result_though_one_is_killed(field, cli, cluster):  # noqa: F811
    bots = {"soft": field["soft"], "slow": client("leduc", "slow")}
    own = write_bots_that_each_import_their_own_game()
    configure(bots | {"timid": own["timid"]}, hands=20, matches=1)
    expected = cli.json(*RUN, "local", *ALONE)
    assert not expected["forfeits"]
    first = cluster.add_worker()
    with start(*RUN, "far", "--scheduler", cluster.address, "--json") as run:
        wait_until(lambda: records("far") and list(first.folder.glob("received/*/*.st*")), 120)
        first.kill()
        assert len(records("far")) < 3
        second = cluster.add_worker()
        out, err = run.communicate(timeout=180)
    assert json.loads(out) == expected, err
    assert "Traceback" not in err
    assert logs("far") == logs("local")
    assert list(second.folder.glob("received/*/game.py"))
    sent = [line.partition("sending a file")[2] for line in err.splitlines() if "sending" in line]
    assert len(sent) == len(set(sent)) >= 3


@pytest.mark.slow
def test_python_bots_import_their_own_modules(cli):
    configure(write_bots_that_each_import_their_own_game(), game="hunl", hands=4, matches=1)
    result = cli.json(*RUN, "out")
    assert (result["cross_table"]["bold"]["timid"]["hands"], result["forfeits"]) == (4, [])
    [log] = logs("out").values()
    assert log.count(":f:") == 2  # only the timid one folds its small blind


def test_a_bot_has_a_clock_even_against_one_that_needs_no_dealer(cli, monkeypatch):
    configure({"a": "call", "b": "random"}, hands=2, matches=1, t_hand=5)
    tournament = read_tournament("t.toml")
    [job] = list_jobs(tournament, 1, sources_of(tournament, True), {"a": {}, "b": {}})
    played, play = [], Setup.play
    monkeypatch.setattr(Setup, "play", lambda setup: played.append(setup.match) or play(setup))
    worker.play_job(None, job)
    assert [(match.clocked, match.limits.hand) for match in played] == [(True, 5)]
