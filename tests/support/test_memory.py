import resource
import subprocess
import sys

import pytest


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_a_ulimit_counts_less_what_is_already_taken(kind):
    script = "from offtree.support.memory import available_bytes as f; print(f())"
    limit = 300_000_000
    said = subprocess.check_output(
        [sys.executable, "-c", script], preexec_fn=lambda: resource.setrlimit(kind, (limit, limit))
    )
    assert limit / 2 < int(said) < limit
