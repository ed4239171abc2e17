import os
import subprocess
import sys

import pytest

_SCRIPT = """
import logging
logging.basicConfig(level="INFO")
{before}
from offtree.support.kernels.jit import kernel

@kernel
def f():
    return CONSTANT

CONSTANT = {constant}
print(f(), len(f.stats.cache_hits))
"""


@pytest.fixture
def run(own_cache, tmp_path):
    """Runs a kernel in a new process. Gives its result, whether it was cached, and the events."""

    def run(constant=5, before="", **variables):
        script = tmp_path / "script.py"
        script.write_text(_SCRIPT.format(before="import prepare", constant=constant))
        (tmp_path / "prepare.py").write_text(before)
        command = [sys.executable, "-B", script]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
        assert done.returncode == 0, done.stderr
        return *map(int, done.stdout.split()), done.stderr

    return run


@pytest.mark.slow
def test_compiled_code_is_announced_cached_and_mended_when_damaged(run, own_cache):
    *result, said = run()
    assert result == [5, 0]
    assert "happens once" in said
    assert f"kept in {own_cache}" in said
    [file] = own_cache.rglob("*.nbc")
    file.write_bytes(file.read_bytes().replace(b"ELF", b"ELK"))
    assert run()[:2] == (5, 0)
    assert run() == (5, 1, "")
    read_only = "from offtree.support import files; files._can_write = lambda folder: False"
    assert run(before=read_only) == (5, 1, "")


@pytest.mark.slow
def test_numbas_own_cache_settings_change_nothing(run, own_cache, tmp_path):
    variables = {"NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}
    assert [run(n, **variables)[:2] for n in (5, 6)] == [(5, 0), (6, 0)]
    assert len(list(own_cache.rglob("*.nbc"))) == len(list(tmp_path.rglob("*.nb?"))) == 2


@pytest.mark.parametrize("change", ["del C._reduce", "C._reduce = lambda self, more: 0"])
@pytest.mark.slow
def test_without_numbas_private_parts_it_compiles_and_says_so(change, run):
    *result, said = run(before=f"from numba.core.compiler import CompileResult as C; {change}")
    assert result == [5, 0]
    assert said.count("every run compiles it again") == 1
