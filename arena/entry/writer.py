"""Writes an entry's folder, and rehearses it before it takes its place."""

import importlib.metadata
import platform
import secrets
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import uvloop

from offtree.agent.bots.program import Program
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.names import (
    BotName,
    CommandName,
    KnownName,
    PythonName,
    plays_a_strategy,
)
from offtree.agent.roster import Roster
from offtree.arena.check.examiner import Examiner, Verdict
from offtree.arena.entry.bot_files import copy_program, copy_python_bot, copy_strategy, include
from offtree.arena.entry.runtime import copy_cache, copy_libraries, copy_python
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits
from offtree.support.errors import InputError, OfftreeError
from offtree.support.events import log
from offtree.support.files import file_name, make_folder

_REHEARSAL_HANDS = 2
_START_MILLISECONDS = 600_000

_SCRIPT = """\
#!/bin/sh
set -eu
if [ "$#" -ne 2 ]; then
    echo "usage: $0 HOST PORT" >&2
    exit 2
fi
cd -- "$(dirname -- "$(readlink -f -- "$0")")"
{command} "$1" "$2"
"""

_ENVIRONMENT = """\
export PYTHONHOME=python PYTHONPATH=lib LD_LIBRARY_PATH="$PWD/python/lib" OFFTREE_CACHE="$PWD/cache"
"""

_README = """\
{name}, for the game in {game}

Start it with the dealer's host and port:

    ./startme.sh HOST PORT

It plays until the dealer closes the connection, and uses no other network.
{needs}
"""

_NEEDS = """
It needs Linux on {machine} with {libc} or later, and nothing installed.

python/   Python {python}
lib/      offtree {offtree} and its libraries, each with its licence
cache/    compiled code and tables; what is missing or does not suit the processor is built at the
          start, before the bot connects, in the temporary folder if this one is read-only
bot/      the bot and the game"""


def write_entry(
    roster: Roster, name: BotName, target: BotName | None, out: Path, included: Sequence[Path] = ()
) -> Verdict:
    """`included` are further files and folders, which go beside the bot."""
    if name == KnownName("human"):
        raise InputError("an entry runs unattended, so it cannot be human")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out}: exists and is not empty; name a new folder")
    for path in included:
        if not (path.is_file() or path.is_dir()):
            raise InputError(f"{path}: there is no such file or folder to include")
    before = set(sys.modules)
    bot = roster.make(name, target)
    imported = set(sys.modules) - before
    if not isinstance(bot, Program):
        warm_up(Seat(bot))
    out = out.resolve()
    make_folder(out.parent)
    draft = out.with_name(f".{out.name}.{secrets.token_hex(4)}.partial")
    try:
        (draft / "bot").mkdir(parents=True)
        _fill(draft, roster, name, target, imported)
        for path in included:
            include(path, draft / "bot")
        verdict = _rehearse(draft, bot.name, roster.game)
        draft.replace(out)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return verdict


def _fill(
    draft: Path, roster: Roster, name: BotName, target: BotName | None, imported: set[str]
) -> None:
    game = f"bot/{file_name(roster.game.name)}.game"
    (draft / game).write_text(roster.game.definition())
    if isinstance(name, CommandName):
        command, needs = f"cd bot\nexec {shlex.join(copy_program(name, draft / 'bot'))}", ""
    else:
        log.info("copying Python and the libraries")
        words = ["python/bin/python", "-S", "-m", "offtree", "play", "--game", game]
        if target is not None:
            words += ["--target", copy_strategy(roster.strategy_behind(target), draft / "bot")]
        libraries: set[str] = set()
        if isinstance(name, PythonName):
            libraries = copy_python_bot(name, imported, draft / "bot")
            words.append(f"bot/{name.path.name}:{name.member}")
        elif plays_a_strategy(name):
            words.append(copy_strategy(roster.strategy_behind(name), draft / "bot"))
        else:
            words.append(name.label)
        copy_python(draft / "python")
        copy_libraries(draft / "lib", libraries)
        copy_cache(draft / "cache")
        command = f"{_ENVIRONMENT}exec {shlex.join(words)}"
        needs = _NEEDS.format(
            machine=platform.machine(),
            libc=" ".join(platform.libc_ver()).strip() or "this C library",
            python=platform.python_version(),
            offtree=importlib.metadata.version("offtree"),
        )
    (draft / "README").write_text(_README.format(name=name.label, game=game, needs=needs), "utf-8")
    (draft / "startme.sh").write_text(_SCRIPT.format(command=command), "utf-8")
    (draft / "startme.sh").chmod(0o755)


def _rehearse(draft: Path, name: str, game: Game) -> Verdict:
    log.info("rehearsing")
    program = Program(name, game, (str(draft / "startme.sh"),), draft.parent)
    limits = TimeLimits(start=_START_MILLISECONDS)
    verdict = uvloop.run(Examiner(program, _REHEARSAL_HANDS, 0, limits).examine())
    if not any(verdict.hands.values()):
        raise OfftreeError(f"the entry does not play: it {verdict.faults[0].problem}")
    return verdict
