import numpy as np
import pytest

from benchmarks.merging import simulate
from offtree.solver.methods.replica import Change, Rule, add_up
from tests.helpers import variant_of


@pytest.mark.parametrize("seed", range(20))
def test_changes_add_up_as_the_whole_tables_do(seed):
    rng = np.random.default_rng(seed)
    length = int(rng.integers(1, 300))
    tables = rng.integers(-3, 4, (4, length)) * (rng.random((4, length)) < rng.random())
    total = np.zeros(length, np.float32)
    add_up(map(Change.of, tables), (7, 7 + length)).add_to(total, 2)
    assert total.tolist() == (2 * tables.sum(axis=0)).tolist()


@pytest.mark.parametrize("workers", [2, 8])
def test_the_rule_keeps_up_with_one_worker_where_a_plain_sum_does_not(workers):
    game = variant_of("leduc-12", numRanks=13, numSuits=4)
    (alone,) = simulate(game, 1, [200_000], seed=1)
    (merged,) = simulate(game, workers, [300_000], seed=1)
    (summed,) = simulate(game, workers, [300_000], seed=1, rule=Rule(1.0, 0.0))
    assert merged < alone
    assert summed > 1.5 * merged
