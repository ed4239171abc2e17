import os
import subprocess
import sys

import pytest

from offtree.solver.subgame import compiling

SOLVE_AFTER_WAITING = """
from offtree.solver.subgame import compiling
compiling.core_count = lambda: 2
assert not compiling.is_compiled(compiling.run_passes)
with compiling.compiling_meanwhile():
    pass
assert compiling.is_compiled(compiling.run_passes)
compiling._compile()
stats = compiling.run_passes.stats
print(sum(stats.cache_hits.values()), sum(stats.cache_misses.values()))
"""


@pytest.mark.slow
def test_the_solver_is_loaded_from_what_the_other_process_compiled(tmp_path):
    fresh = os.environ | {"OFFTREE_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", SOLVE_AFTER_WAITING]
    assert subprocess.check_output(command, env=fresh, text=True).split() == ["1", "0"]


def test_an_interruption_ends_the_other_process(monkeypatch):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    monkeypatch.setattr(compiling, "_start_helper", lambda: helper)
    monkeypatch.setattr(compiling, "core_count", lambda: 2)
    monkeypatch.setattr(compiling, "is_compiled", lambda kernel: False)
    with pytest.raises(KeyboardInterrupt), compiling.compiling_meanwhile():
        raise KeyboardInterrupt
    assert helper.returncode < 0
