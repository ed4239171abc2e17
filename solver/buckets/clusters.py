"""k-means buckets: finds their centres from a sample, and tabulates the nearest for every hand.

A round's *definition* is a row of integers: its centres, and for `ochs` then the opponent cluster
of each starting hand. The table follows from the definitions exactly, so a file holds only those.
"""

import functools
import hashlib

import numpy as np

from offtree.game.definition import Game
from offtree.solver.buckets import kmeans
from offtree.solver.buckets.abstraction import OCHS, RoundCards
from offtree.solver.buckets.features import (
    MARKS,
    OPPONENT_CLUSTERS,
    emd_features,
    ochs_features,
    opening_features,
)
from offtree.solver.cards.indexing import Deck, deck_name
from offtree.solver.cards.strength import first_boards, load_strengths
from offtree.support.kernels.arrays import Array
from offtree.support.progress import progress
from offtree.support.tables import cached_table
from offtree.support.threads import map_in_order, spans

_SAMPLE_BOARDS = 1500
_SAMPLES_A_BOARD = 130
_BOARDS_A_JOB = 64


def definition_length(game: Game, stage: RoundCards) -> int:
    if stage.method == OCHS:
        return stage.buckets * OPPONENT_CLUSTERS + Deck(game).count(game.hole_cards)
    return stage.buckets * MARKS


def centres_of(stage: RoundCards, definition: Array) -> Array:
    width = OPPONENT_CLUSTERS if stage.method == OCHS else MARKS
    return kmeans.in_order(definition[: stage.buckets * width].astype(np.uint8).reshape(-1, width))


def cluster_bytes(game: Game, round_: int) -> int:
    deck = Deck(game)
    return 2 * deck.count_classes([game.board_sizes[round_]]) * deck.count(game.hole_cards)


def find_definition(game: Game, round_: int, stage: RoundCards) -> Array:
    rng, (boards, members) = np.random.RandomState(round_), first_boards(game, round_)
    drawn = boards[rng.choice(len(boards), _SAMPLE_BOARDS, p=members / members.sum())]
    drawn, times = np.unique(drawn, return_counts=True)
    hands, opponents = Deck(game).sets(game.hole_cards), np.zeros(0, np.int32)
    if stage.method == OCHS:
        openings = opening_features(game)
        centres = kmeans.fit(openings, OPPONENT_CLUSTERS, squared=False)
        opponents = kmeans.assign(openings, centres, squared=False).astype(np.int32)

    def sample(span: tuple[int, int]) -> Array:
        some, picks = drawn[slice(*span)], np.random.RandomState(span[0])
        features = _features(game, round_, stage, opponents, some)
        rows = [
            seen[picks.choice(np.flatnonzero(hands & board == 0), count * _SAMPLES_A_BOARD)]
            for seen, board, count in zip(features, some, times[slice(*span)], strict=True)
        ]
        return np.concatenate(rows)

    load_strengths(game)
    points = np.concatenate(list(map_in_order(sample, spans(len(drawn), _BOARDS_A_JOB))))
    centres = kmeans.fit(points, stage.buckets, squared=stage.method == OCHS)
    return np.concatenate([centres.ravel(), opponents])


def cluster_table(game: Game, rounds: dict[int, tuple[RoundCards, Array]]) -> Array:
    """The rows of each of these rounds in turn, laid out as those of the hand strengths."""
    digest = hashlib.blake2b(digest_size=8)
    for round_, (stage, definition) in rounds.items():
        digest.update(f"{round_} {stage}".encode() + definition.tobytes())
    name = f"clusters-v1-{deck_name(game)}-{digest.hexdigest()}"
    length = sum(cluster_bytes(game, round_) for round_ in rounds) // 2
    return cached_table(
        name, length, np.uint16, functools.partial(_fill, game, rounds), "a table of card buckets"
    )


def _fill(game: Game, rounds: dict[int, tuple[RoundCards, Array]], table: Array) -> None:
    load_strengths(game)
    filled = 0
    with progress("buckets") as report:
        for round_, (stage, definition) in rounds.items():
            boards, _ = first_boards(game, round_)
            centres = centres_of(stage, definition)
            # A file may hold any numbers, and none of them may lead out of bounds.
            opponents = definition[centres.size :] % OPPONENT_CLUSTERS
            work = functools.partial(_nearest, game, round_, stage, centres, opponents)
            jobs = [boards[slice(*span)] for span in spans(len(boards), _BOARDS_A_JOB)]
            for nearest in map_in_order(work, jobs):
                table[filled : filled + len(nearest)] = nearest
                filled += len(nearest)
                report(filled / len(table))


def _nearest(
    game: Game, round_: int, stage: RoundCards, centres: Array, opponents: Array, boards: Array
) -> Array:
    points = _features(game, round_, stage, opponents, boards).reshape(-1, centres.shape[1])
    return kmeans.assign(points, centres, squared=stage.method == OCHS)


def _features(game: Game, round_: int, stage: RoundCards, opponents: Array, boards: Array) -> Array:
    if stage.method == OCHS:
        return ochs_features(game, boards, opponents)
    return emd_features(game, round_, boards)
