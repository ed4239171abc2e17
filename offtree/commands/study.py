"""Remake a paper's results, and print ours beside the paper's.

  translation     hard and soft translation (Schnizlein, Bowling and Szafron 2009)
  bet-sizes       sliding windows (Hawkin, Holte and Szafron 2012)
  abstract-poker  coarse strengths and a short memory (Basvoju and Yeh)
  binning         one round with binned hands (Shi and Littman)
  rhode-island    independent betting rounds, and the whole game (Shi and Littman)

offtree study NAME --help lists its options.

example:
  offtree study abstract-poker --out figures
"""

from argparse import ArgumentParser, Namespace

from offtree.commands.studies import abstract_poker, bet_sizes, binning, rhode_island, translation
from offtree.support.errors import InputError

STUDIES = {
    "translation": translation,
    "bet-sizes": bet_sizes,
    "abstract-poker": abstract_poker,
    "binning": binning,
    "rhode-island": rhode_island,
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=STUDIES, metavar="NAME", help="the study")


def run(arguments: Namespace) -> None:
    raise InputError("the study's name must come first, as in offtree study translation")
