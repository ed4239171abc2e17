import numpy as np
import pytest

from offtree.game.dealing import Shuffler
from offtree.solver.buckets.bucketing import assemble_buckets, count_cuts
from offtree.solver.buckets.lookup import buckets_by_round
from offtree.solver.files.strategy import load_strategy
from tests.helpers import solved, variant_of

SMALL = variant_of("hunl", numRanks=6, numSuits=3, stack="400 400")


@pytest.mark.slow
def test_clustered_buckets_survive_the_file_and_are_blind_to_suit_names(tmp_path):
    strategy = solved(
        SMALL, cards="emd5,emd20,x2,ochs30", bets="fca", method="mccfr", iterations=999
    )
    strategy.save(tmp_path / "s")
    deals = Shuffler(SMALL, 1).take(20_000)

    def buckets(source, cards):
        return buckets_by_round(SMALL.rules, source, 4, cards[:, :2], cards[:, 4:])

    found = buckets(strategy.buckets, deals)
    assert [len(set(row)) for row in found[[0, 1, 3]]] == [5, 20, 30]
    assert (found[2] // 2 == found[1]).all()
    renamed = deals // 4 * 4 + deals % 4 % 3 + 1
    assert (buckets(load_strategy(tmp_path / "s").buckets, renamed) == found).all()

    cards = strategy.recipe.cards
    forged = np.random.default_rng(0).integers(-(2**31), 2**31, count_cuts(SMALL, cards), np.int32)
    assert (
        buckets(assemble_buckets(SMALL, cards, forged), deals).max(axis=1) < [5, 20, 40, 30]
    ).all()
