import shlex
import subprocess
import sys

import pytest

from tests.helpers import ROOT

DOCKERFILE = """\
FROM python:3.11-slim AS build
COPY . /source
RUN mkdir -p /opt/app && ls -R /source > /opt/app/files

FROM python:3.11-slim
COPY --from=build /opt/app /opt/app
RUN useradd --create-home --uid 1000 player
USER player
WORKDIR /home/player
RUN test ! -e /source && test "$(id -u)" != 0 \\
    && ! python -c 'import numpy' && python -c 'import ssl' && {step}
ENTRYPOINT ["sh", "-c"]
CMD ["cat /opt/app/files"]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "run", "error"),
    [
        ("touch warm", "test -f warm", ""),
        ("rm /tmp/.warm.*", "true", "the step failed with status 1"),
        ("true", "touch table", "the image was not ready"),
    ],
)
def test_it_builds_from_the_context_and_fails_with_a_step(step, run, error, tmp_path):
    (tmp_path / "Dockerfile").write_text(DOCKERFILE.format(step=step))
    (tmp_path / ".dockerignore").write_text("*\n!code\n**/*.tmp\n")
    (tmp_path / "code").mkdir()
    for name in ("code/kept.py", "code/dropped.tmp", "dropped.py"):
        (tmp_path / name).touch()
    command = [sys.executable, ROOT / ".ci/replay_dockerfile.py", tmp_path, shlex.quote(run)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, error in done.stderr) == (bool(error), True), done.stderr
    assert error or ("kept.py" in done.stdout and "dropped" not in done.stdout)
