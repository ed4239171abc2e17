"""Runs a Dockerfile's own steps without Docker: replay_dockerfile.py FOLDER [ARGUMENTS...].

A scratch folder stands in for the image, and the paths in each step are moved into it. The steps
see only the files that .dockerignore lets through and a copy of this Python with no packages. After
USER they do not run as root. Then the entry point is run with each ARGUMENTS, which must leave the
image as it was built. An instruction that is not known here is an error.
"""

# ruff: noqa: T201

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

_IMAGE_PATH = re.compile(r"(?<![\w./}])(?=/(?:home|opt|source|tmp)\b)")
_USERADD = re.compile(r"useradd --create-home --uid (\d+) (\w+)")
_GLOB = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}
_NOT_INHERITED = ("OFFTREE_", "PYTHON", "NUMBA_", "XDG_", "VIRTUAL_ENV")


def instructions(dockerfile: Path) -> list[list[str]]:
    text = re.sub(r"(?m)^\s*#.*\n", "", dockerfile.read_text()).replace("\\\n", "")
    return [line.split(maxsplit=1) for line in text.splitlines() if line.strip()]


def copy_context(source: Path, context: Path) -> None:
    """The last pattern that matches a file, or a folder above it, decides. Links stay links."""
    rules = []
    for line in (source / ".dockerignore").read_text().splitlines():
        if line.strip() and not line.startswith("#"):
            parts = re.findall(r"\*\*/|.", line.strip().removeprefix("!").strip("/"))
            pattern = "".join(_GLOB.get(part, re.escape(part)) for part in parts)
            rules.append((re.compile(f"{pattern}(?:/.*)?"), line.startswith("!")))
    for path in source.rglob("*"):
        name = path.relative_to(source)
        verdicts = [True, *(kept for pattern, kept in rules if pattern.fullmatch(str(name)))]
        if verdicts[-1] and (path.is_symlink() or path.is_file()):
            (context / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, context / name, follow_symlinks=False)


def copy_python(prefix: Path) -> None:
    """It stands in for the base image's. The original may lie where only root can read it."""
    library = Path(sysconfig.get_path("stdlib"))
    unused = shutil.ignore_patterns("site-packages", "test", "config-*", "*.opt-?.pyc")
    shutil.copytree(library, prefix / "lib" / library.name, ignore=unused)
    for shared in library.parent.glob("libpython*.so*"):
        shutil.copy(shared, prefix / "lib")
    (prefix / "bin").mkdir()
    shutil.copy(Path(sys.executable).resolve(), prefix / "bin" / "python")


class Replay:
    def __init__(self, scratch: Path) -> None:
        self.context, self.python, self.image = (
            scratch / n for n in ("context", "python", "image")
        )
        self._scratch, self._stage = scratch, "unnamed"
        self._uids: dict[str, int] = {}
        self._programs: dict[str, list[str]] = {"ENTRYPOINT": [], "CMD": []}

    def step(self, keyword: str, text: str) -> None:
        print(keyword, " ".join(text.split()), flush=True)
        moved = _IMAGE_PATH.sub(str(self.image), text)
        if keyword == "FROM":
            self._start_stage(*text.split())
        elif keyword == "COPY":
            self._copy(*text.split())
        elif keyword == "RUN" and (added := _USERADD.fullmatch(text)):
            self._add_user(added[2], int(added[1]))
        elif keyword == "RUN":
            self._run(["/bin/sh", "-c", moved])
        elif keyword == "ENV":
            expanded = re.sub(r"\$\{?(\w+)\}?", lambda name: self._environment[name[1]], moved)
            self._environment |= dict(pair.split("=", 1) for pair in shlex.split(expanded))
        elif keyword == "USER":
            self._uid, self._environment["HOME"] = self._uids[text], f"{self.image}/home/{text}"
        elif keyword == "WORKDIR":
            self._folder = Path(moved)
            self._folder.mkdir(parents=True, exist_ok=True)
        elif keyword in self._programs:
            self._programs[keyword] = json.loads(moved)
        else:
            sys.exit(f"{keyword} cannot be replayed")

    def start_container(self, arguments: list[str]) -> None:
        if not self._uid:
            sys.exit("the image runs as root")
        command = self._programs["ENTRYPOINT"] + (arguments or self._programs["CMD"])
        print("running", shlex.join(command), flush=True)
        before = set(self.image.rglob("*"))
        self._run(command)
        if added := sorted(set(self.image.rglob("*")) - before):
            sys.exit(f"the image was not ready, since this run added {added[0]}")

    def _start_stage(self, base: str, _as: str = "", name: str = "unnamed") -> None:
        if not base.startswith("python:"):
            sys.exit(f"there is no stand-in for {base}")
        if self.image.exists():  # each stage needs the same path, since a venv remembers its own
            self.image.rename(self._scratch / f"stage-{self._stage}")
        (self.image / "tmp").mkdir(parents=True)
        (self.image / "tmp").chmod(0o1777)
        self._stage, self._folder, self._uid = name, self.image, 0
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        self._environment = inherited | {
            "PATH": f"{self.python}/bin:/usr/bin:/bin",
            "LD_LIBRARY_PATH": f"{self.python}/lib",
            "TMPDIR": f"{self.image}/tmp",
        }

    def _copy(self, *words: str) -> None:
        *flags, source, target = words
        origin = self.context
        if flags:
            (stage,) = flags
            origin = self._scratch / f"stage-{stage.removeprefix('--from=')}"
        shutil.copytree(origin / source.lstrip("/"), self.image / target.lstrip("/"), symlinks=True)

    def _add_user(self, name: str, uid: int) -> None:
        """The real useradd would change this machine's accounts."""
        self._uids[name], home = uid, self.image / "home" / name
        home.mkdir(parents=True)
        if os.geteuid() == 0:
            os.chown(home, uid, uid)

    def _run(self, command: list[str]) -> None:
        switch = self._uid and os.geteuid() == 0
        user = {"user": self._uid, "group": self._uid, "extra_groups": []} if switch else {}
        done = subprocess.run(command, cwd=self._folder, env=self._environment, **user)
        if done.returncode:
            sys.exit(f"the step failed with status {done.returncode}")


def main(folder: str, *runs: str) -> None:
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="replay-") as scratch:
        Path(scratch).chmod(0o755)
        replay = Replay(Path(scratch))
        copy_context(Path(folder), replay.context)
        copy_python(replay.python)
        for keyword, text in instructions(Path(folder, "Dockerfile")):
            replay.step(keyword, text)
        for arguments in ("", *runs):
            replay.start_container(shlex.split(arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
