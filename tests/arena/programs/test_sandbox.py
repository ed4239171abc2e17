"""Each guard is tried by a small bot, on files and ports of the test's own. Whatever a bot does is
harmless and bounded even if the guard fails, and the same bot shows that it works unconfined."""

import json
import shutil
import socket
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

from offtree.agent.names import parse_bot_name
from offtree.arena.match.dealt import sitting
from offtree.arena.programs import process, sandbox
from offtree.arena.programs.sandbox import Sandbox, read_sandbox
from offtree.arena.runs.confining import sandboxes_for
from offtree.support.errors import InputError
from offtree.support.settings import Settings
from tests.arena.cluster.workers import cluster  # noqa: F401
from tests.helpers import DATA, start

pytestmark = pytest.mark.skipif(not shutil.which("bwrap"), reason="needs bubblewrap")

KINDS = pytest.mark.parametrize("kind", ["python", "program"])
LEDUC = ("--game", "leduc-12", "--hands", 8, "--seed", 1)
PRELUDE = """
import json, os, socket, subprocess, sys, tempfile, threading, time

def can(attempt):
    try:
        attempt()
    except (OSError, ImportError):
        return False
    return True

def tell(**facts):
    print("FACTS", json.dumps(facts), file=sys.stderr, flush=True)
"""


def write_bot(kind, place, code):
    """It runs the code as it starts, and then calls. Returns its name."""
    file = Path(place)
    file.parent.mkdir(exist_ok=True)
    plays = {
        "python": "def bot(state):\n    return 'call'\n",
        "program": (DATA / "client.py").read_text(),
    }
    file.write_text(PRELUDE + textwrap.dedent(code) + "\n" + plays[kind])
    return f"{file}:bot" if kind == "python" else f"cmd:{sys.executable} {file} leduc"


def tournament(cli, bots, *options, out="out", **settings):
    settings = {"game": "leduc-12", "hands": 8, "sandbox": True} | settings
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    lines += ["[bots]", *(f"{name} = {json.dumps(bot)}" for name, bot in bots.items())]
    Path("t.toml").write_text("\n".join(lines))
    return cli.json("tournament", "t.toml", "--out", out, *(options or ("--workers", 1)))


def facts_in(folder, name):
    """What a bot has told, each time that it started."""
    outputs = sorted(Path(folder).glob(f"matches/*/output.?-{name}.*"))
    lines = [line for path in outputs for line in path.read_text().splitlines()]
    return [json.loads(line[6:]) for line in lines if line.startswith("FACTS")]


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.mark.slow
@KINDS
def test_a_bot_has_its_own_folder_and_nothing_else(kind, cli, port, tmp_path, monkeypatch):
    monkeypatch.setenv("HOSTS_SECRET", "1")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    Path("home/diary").touch()
    rival = write_bot("python", "rival/rival.py", "")
    spy = write_bot(
        kind,
        "spy/spy.py",
        f"""
        def reads(name):
            return can(lambda: open({str(tmp_path)!r} + "/" + name).close())
        tell(
            own=reads("spy/data.txt"),
            library=can(lambda: __import__("numpy")),
            writes=can(lambda: open({str(tmp_path / "spy/new")!r}, "w").close()),
            writes_beside=can(lambda: open({str(tmp_path / "new")!r}, "w").close()),
            settings=reads("t.toml"),
            by_a_link=reads("spy/link"),
            results=reads("out/tournament.json") or reads("open/tournament.json"),
            rival=reads("rival/rival.py"),
            home=reads("home/diary"),
            environment="HOSTS_SECRET" in os.environ,
            host=os.path.exists("/proc/{psutil.Process().pid}/cwd/t.toml"),
            port=can(lambda: socket.create_connection(("127.0.0.1", {port}), 5).close()),
        )
        """,
    )
    Path("spy/data.txt").touch()
    Path("spy/link").symlink_to("../t.toml")
    bots = {"spy": spy, "rival": rival}
    confined = tournament(cli, bots, seed=1)
    free = tournament(cli, bots, seed=1, sandbox=False, out="open")
    assert confined == free
    assert not confined["forfeits"]
    allowed = [{fact for fact in facts if facts[fact]} for facts in facts_in("out", "spy")]
    assert allowed == [{"own", "library"}] * 2
    assert all(facts_in("open", "spy")[0].values())


@pytest.mark.slow
@KINDS
def test_scratch_space_is_bounded_and_nothing_lasts_into_the_next_half(kind, cli, monkeypatch):
    monkeypatch.setattr(sitting, "_SECONDS_A_BLOCK", 0)  # so that the halves could take turns
    code = """
    def fill(path):
        with open(path, "wb") as file:
            for _ in range(120):
                file.write(bytes(10**6))
    scratch = tempfile.gettempdir()
    assert socket.gethostname() == "sandbox"
    import fcntl
    held = open(__file__)
    tell(
        alone=can(lambda: fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)),
        found=os.listdir(scratch),
        processes=len([name for name in os.listdir("/proc") if name.isdigit()]),
        overfills=can(lambda: fill(scratch + "/kept")),
        written=os.path.getsize(scratch + "/kept") // 10**7,
        elsewhere=[place for place in ("/", "/dev", "/usr/lib") if os.access(place, os.W_OK)],
    )
    """
    tournament(cli, {"hoarder": write_bot(kind, "hoarder/bot.py", code), "caller": "call"})
    expected = {"found": [], "processes": 2, "overfills": False, "written": 10, "elsewhere": []}
    assert facts_in("out", "hoarder") == [expected | {"alone": True}] * 2


@pytest.mark.slow
def test_in_a_shared_folder_naming_a_file_does_not_show_it(cli, cluster):  # noqa: F811
    code = """
    def imports():
        import rival
    import helper
    here = os.path.dirname(__file__)
    tell(files=sorted(os.listdir(here)), rival=can(imports), named=["t.toml", "rival.py"])
    if False:
        import linked
    """
    bots = {
        "spy": write_bot("python", "spy.py", code),
        "rival": write_bot("python", "rival.py", ""),
    }
    Path("helper.py").touch()
    Path("linked.py").symlink_to("t.toml")
    worker = cluster.add_worker()
    for out, options in (("out", ()), ("far", ("--scheduler", cluster.address))):
        assert not tournament(cli, bots, *options, out=out)["forfeits"]
        facts = facts_in(out, "spy")[0]
        assert (facts["files"], facts["rival"]) == (["helper.py", "spy.py"], False)
    [sent] = worker.folder.glob("received/*/spy.py")
    assert sorted(path.name for path in sent.parent.iterdir()) == ["helper.py", "spy.py"]


GREEDY = {
    "one block": "kept = b'x' * 300_000_000",
    "children": """
        child = "import time; kept = b'x' * 50_000_000; time.sleep(5)"
        kept = [subprocess.Popen([sys.executable, "-S", "-c", child]) for _ in range(4)]
        """,
    "a file with no name": """
        kept = os.memfd_create("kept")
        for _ in range(300):
            os.write(kept, bytes(10**6))
        """,
    "processes": "kept = [subprocess.Popen(['sleep', '5']) for _ in range(40)]",
    "threads": """
        for _ in range(40):
            threading.Thread(target=time.sleep, args=[5], daemon=True).start()
        """,
}


@pytest.mark.slow
@KINDS
@pytest.mark.parametrize("greed", GREEDY)
def test_a_bot_that_passes_a_limit_forfeits_and_the_others_play(kind, greed, cli):
    code = textwrap.dedent(GREEDY[greed]) + "\ntime.sleep(5)"
    bots = {
        "greedy": write_bot(kind, "greedy/bot.py", code),
        "modest": write_bot(kind, "modest/bot.py", "kept = b'x' * 60_000_000"),
        "caller": "call",
    }
    before = set(psutil.Process().children(recursive=True))
    result = tournament(cli, bots, memory="150MB", processes=10)
    assert [forfeit["bot"] for forfeit in result["forfeits"]] == ["greedy"] * 2
    counted = greed in ("processes", "threads")
    reason = "ran more than 10 processes and threads" if counted else "used more than 150 MB of"
    assert all(forfeit["reason"].startswith(reason) for forfeit in result["forfeits"])
    assert result["cross_table"]["modest"]["caller"]["hands"] == 8
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.slow
def test_pages_that_forks_share_count_once(cli):
    code = """
    kept = b"x" * 80_000_000
    for _ in range(3):
        if not os.fork():
            time.sleep(0.3)
            os._exit(0)
    time.sleep(0.3)
    """
    bot = write_bot("python", "bot.py", code)
    assert cli.json("match", bot, "call", *LEDUC, "--sandbox", "--memory", "150MB")["hands"] == 8


@pytest.mark.slow
def test_a_program_that_passes_a_limit_in_play_is_told_that_reason(cli):
    source = (DATA / "client.py").read_text()
    Path("bot.py").write_text(source.replace("time.sleep(120)", "b'x' * 10**8, time.sleep(5)"))
    bot = f"cmd:{sys.executable} bot.py leduc hang"
    said = cli.refusal("match", bot, "call", *LEDUC, "--sandbox", "--memory", "50MB", status=1)
    assert "bot used more than 50 MB of memory, in hand 3" in said


@pytest.mark.slow
def test_a_bot_cannot_stop_its_supervisor(cli):
    code = """
    import signal
    assert socket.gethostname() == "sandbox" and os.getppid() == 1
    assert not can(lambda: open("/proc/1/mem", "rb"))
    os.kill(1, signal.SIGSTOP)
    os.kill(1, signal.SIGKILL)
    kept = b"x" * 10**8
    time.sleep(5)
    """
    match = ("match", write_bot("python", "bot.py", code), "call", *LEDUC)
    assert "used more than 50 MB" in cli.refusal(*match, "--sandbox", "--memory", "50MB", status=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        ("pickle.dumps(Maker())", "other than an answer"),
        ("msgpack.packb((0, 'no traits', {}))", "other than an answer"),
        ("msgpack.packb((2, (['As'] * 7, [['As']]), {}))", "other than an answer"),
        ("msgpack.packb((0, 'x' * 9_000_000, {}))", "gave an answer of over 8 MB"),
        ("msgpack.packb((0, 'cut short', {}))[:5]", "ran out of time"),
    ],
)
def test_nothing_that_a_python_bot_writes_to_its_link_is_trusted(sent, reason, cli, tmp_path):
    code = f"""
    import msgpack, pickle
    class Maker:
        def __reduce__(self):
            return os.mkdir, ({str(tmp_path / "made")!r},)
    socket.socket(fileno=os.dup(int(sys.orig_argv[-1]))).sendall({sent})
    time.sleep(5)
    """
    bots = {"forger": write_bot("python", "forger/bot.py", code), "caller": "call"}
    [forfeit] = tournament(cli, bots, t_response=3000, start_timeout=3000)["forfeits"]
    assert reason in forfeit["reason"]
    assert not Path("made").exists()


@pytest.mark.slow
def test_no_command_runs_a_python_bots_file_outside(cli, tmp_path):
    """Its code does not show what it returns, so it is tried out as well."""
    Path("bot.py").write_text(
        f"{PRELUDE}\ncan(lambda: open({str(tmp_path / 'ran')!r}, 'w'))"
        "\ndef bot(state):\n    answer = {'call': 1}\n    return answer"
    )
    game = ("--game", "leduc-12", "--sandbox")
    assert cli.json("match", "bot.py:bot", "random", *LEDUC, "--sandbox", "--aivat")["hands"] == 8
    assert cli.json("check", "bot.py:bot", *game, "--hands", 2)["passed"]
    with start("serve", "bot.py:bot", *game, "--port", 0, "--hands", 4) as server:
        port = server.stdout.readline().rpartition(":")[2].strip()
        assert cli.json("play", "call", "127.0.0.1", port, "--game", "leduc-12")["hands"] == 4
        server.terminate()
        assert "fallbacks    0" in server.communicate()[0]
    assert not Path("ran").exists()
    cli.text("check", "bot.py:bot", "--game", "leduc-12", "--hands", 2)
    assert Path("ran").exists()


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["there is no bwrap", "bwrap: no namespaces"])
def test_with_no_sandbox_to_be_had_nothing_runs(fault, cli, cluster, tmp_path, monkeypatch):  # noqa: F811
    ran = f"can(lambda: open({str(tmp_path / 'ran')!r}, 'w'))"
    python = write_bot("python", "a/bot.py", ran)
    program = write_bot("program", "b/bot.py", ran)
    Path("bin").mkdir()
    if "namespaces" in fault:
        Path("bin/bwrap").write_text(f"#!/bin/sh\necho {fault} >&2\nexit 1")
        Path("bin/bwrap").chmod(0o755)
    process.require_sandbox.cache_clear()
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path / "bin"))
        cluster.add_worker()
        said = [cli.refusal("match", python, program, *LEDUC, "--sandbox")]
        said += [cli.refusal("check", python, *LEDUC[:2], "--sandbox")]
        said += [cli.refusal("serve", program, *LEDUC[:2], "--port", 0, "--sandbox")]
    for number, bot in enumerate((python, program)):
        settings = f'game = "leduc-12"\nsandbox = true\n[bots]\na = "{bot}"\nb = "call"'
        Path("t.toml").write_text(settings)
        run = ("tournament", "t.toml", "--out", f"out{number}", "--scheduler", cluster.address)
        said += [cli.refusal(*run, status=1)]
    assert all(fault in line and "apt install bubblewrap" in line for line in said), said
    assert not Path("ran").exists()
    assert not list(Path().glob("out*/matches/*"))


def own_files(bots, private=()):
    names = {key: parse_bot_name(text) for key, text in bots.items()}
    sandboxes = sandboxes_for(names, Sandbox(), map(Path, private))
    return {
        key: " ".join(str(path.relative_to(Path.cwd())) for path in found.own)
        for key, found in sandboxes.items()
    }


def test_which_files_are_a_bots_own(cli):
    for name in ("a/a.py", "a/in/b.py", "a/in/more.py", "a/util.py", "c/run", "c/x", "d/run", "t"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    Path("a/a.py").write_text("import util\nimport inner.b, inner.more")
    Path("a/in").rename("a/inner")
    Path("e").symlink_to("d")
    a, b = "a/a.py:bot", "a/inner/b.py:bot"
    assert own_files({1: a, 2: "a/a.py:other", 3: "call"}) == {1: "a", 2: "a"}
    assert own_files({1: a, 2: b}) == {1: "a/a.py a/util.py", 2: "a/inner"}
    assert own_files({1: b}, ["a/inner/out"]) == {1: "a/inner/b.py"}
    assert own_files({1: "cmd:c/run c/x", 2: "cmd:c/run"}) == {1: "c", 2: "c/run"}
    assert own_files({1: "cmd:e/run . / t"}, ["t"]) == {1: "d e"}
    Path("c/startme.sh").symlink_to("../d/run")  # it must neither reach d, nor make d shared
    assert own_files({1: "cmd:c/startme.sh", 2: "cmd:d/run"}) == {1: "c", 2: "d"}


def test_results_that_lie_among_the_systems_files_are_hidden(cli, tmp_path, monkeypatch):
    shown = [*sandbox.system_paths(), tmp_path / "system"]
    monkeypatch.setattr(sandbox, "system_paths", lambda: shown)
    Path("system").mkdir()
    Path("system/library").write_text("open")
    Path("system/m.toml").write_text('a = "../own/bot.py:bot"\nb = "call"\nsandbox = true')
    code = """
    assert can(lambda: open("system/library")), "it is not shown"
    assert not can(lambda: open("system/m.toml")), "it is not hidden"
    """
    write_bot("python", "own/bot.py", code)
    assert cli.json("match", "system/m.toml", *LEDUC, "--no-duplicate")["hands"] == 8


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"memory": "1GB"}, 10**9),
        ({"memory": " 1.5 g "}, 1_500_000_000),
        ({"memory": "512MiB"}, 512 << 20),
        ({"memory": 512}, "memory must be from"),
        ({"memory": "1kB"}, "memory must be from"),
        ({"memory": "1GB", "sandbox": False}, "which is not turned on"),
        ({"processes": 0}, "processes must be"),
    ],
)
def test_limits_as_people_write_them(table, expected):
    settings = Settings({"sandbox": True} | table, sandbox.SANDBOX_KEYS, "t.toml")
    if isinstance(expected, int):
        assert read_sandbox(settings).memory == expected
    else:
        with pytest.raises(InputError, match=expected):
            read_sandbox(settings)
