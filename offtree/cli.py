"""The `offtree` command. A command imports what it needs when it runs, so `--help` is instant."""

import argparse
import importlib
import os
import pkgutil
import shlex
import sys
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from offtree import commands
from offtree.output import one_line
from offtree.support.errors import InputError, OfftreeError, choose, quoted, suggest

COMMANDS = {
    module.name: importlib.import_module(f"offtree.commands.{module.name}")
    for module in pkgutil.iter_modules(commands.__path__)
    if not module.ispkg
}
EVERY_COMMAND = COMMANDS | {f"study {name}": m for name, m in COMMANDS["study"].STUDIES.items()}
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# The paper's names for two bots would be taken for options.
_DASHED_BOTS = {"-+": "minus-plus", "-1+1": "minus1-plus1"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)  # leduc-12 stays whole


def command_parser(name: str) -> argparse.ArgumentParser:
    """A command's docstring is its help: a summary line, more detail, then examples."""
    description, _, examples = (EVERY_COMMAND[name].__doc__ or "").partition("\nexample")
    parser = _Parser(
        prog=f"offtree {name}",
        description=description,
        epilog=f"example{examples}",
        formatter_class=_Formatter,
        allow_abbrev=False,
    )
    EVERY_COMMAND[name].add_arguments(parser)
    return parser


def _overview() -> str:
    summaries = [
        f"  {name:<12}{(module.__doc__ or '').splitlines()[0]}" for name, module in COMMANDS.items()
    ]
    return "\n".join(
        [
            "usage: offtree COMMAND [ARGUMENTS]\n",
            "A heads-up no-limit poker solver, agent and dealer for the ACPC protocol.\n",
            "commands:",
            *summaries,
            "\nofftree COMMAND --help says more, and offtree --version gives the version.\n",
            "example:\n  offtree match hunl-1000-fcpa:soft random",
        ]
    )


def _note_inputs(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    """Outputs are always named by options. So a file that a positional argument names is an input,
    and so is one among the words of a cmd: bot."""
    from offtree.support.overwriting import note_input

    for action in parser._get_positional_actions():
        value = getattr(arguments, action.dest, None) or []
        for text in map(str, value if isinstance(value, list) else [value]):
            words = [text]
            if text.lower().startswith("cmd:"):
                with suppress(ValueError):  # the command will say what is wrong with it
                    words = shlex.split(text[4:])
            for word in filter(os.path.isfile, words):
                note_input(Path(word))


def _run(words: list[str]) -> None:
    if not words:
        raise InputError(f"name a command: {', '.join(COMMANDS)}; see offtree --help")
    name = words[0]
    if name in ("-h", "--help", "help"):
        print(_overview())
    elif name == "--version":
        from importlib.metadata import version

        print("offtree", version("offtree"))
    elif name not in COMMANDS:
        raise InputError(f"unknown command {quoted(name)}; {suggest(name, COMMANDS)}")
    else:
        rest = [_DASHED_BOTS.get(word, word) for word in words[1:]]
        if name == "study" and rest and not rest[0].startswith("-"):
            name += " " + choose(rest.pop(0), COMMANDS[name].STUDIES, "study")
        parser = command_parser(name)
        arguments = parser.parse_intermixed_args(rest)
        from offtree.support.overwriting import guarding_inputs
        from offtree.support.threads import cores_limited_to
        from offtree.terminal import attach_terminal, signals_as_ctrl_c

        with (
            attach_terminal(getattr(arguments, "quiet", False)),
            cores_limited_to(getattr(arguments, "threads", None)),
            guarding_inputs(),
            signals_as_ctrl_c(),
        ):
            _note_inputs(parser, arguments)
            EVERY_COMMAND[name].run(arguments)
    sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Scripts written for the reference dealer look for its prefix.
    prefix = "ERROR:" if words[:1] == ["dealer"] else "offtree:"
    try:
        _run(words)
    except KeyboardInterrupt as interrupt:
        print(prefix, str(interrupt) or "interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (OfftreeError, OSError, MemoryError) as error:
        print(prefix, one_line(str(error) or "out of memory"), file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    return 0
