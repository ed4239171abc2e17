"""How a study's tables reach the terminal, JSON and files."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from offtree import options
from offtree.output import print_json, print_table

if TYPE_CHECKING:
    from offtree.studies.tables import Study


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="write CSV and plots there")
    options.add_reporting(parser)


def report(arguments: Namespace, work: Callable[[], "Study"]) -> None:
    from offtree.support.files import make_folder

    if arguments.out:
        make_folder(arguments.out)
    study = work()
    if arguments.json:
        print_json({table.name: table.records() for table in study.tables})
    else:
        for table in study.tables:
            print(f"{table.title}\n")
            print_table(table.heading, table.texts(), table.word_columns)
            print()
    if arguments.out:
        study.write(arguments.out)
