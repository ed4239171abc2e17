import tracemalloc

import numpy as np
import pytest

from offtree.arena.logs.ledger import ENTRY, Ledger
from offtree.arena.statistics import win_rate_of


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("offtree.arena.logs.ledger.BATCH", 500)


def batches(count, deals):
    rng = np.random.default_rng(1)
    for _ in range(count):
        batch = np.ones(500, ENTRY)
        batch["deal"] = [hash((deal,)) for deal in rng.integers(deals, size=500).tolist()]
        batch["player"], batch["chips"] = rng.integers(2, size=500), rng.normal(5, 100, (500, 2))
        yield batch


@pytest.mark.parametrize(("count", "deals"), [(1, 200), (40, 100), (40, 5000)])
def test_deals_are_paired_however_far_apart(count, deals):
    ledger, entries = Ledger(batches(count, deals), 2), np.concatenate([*batches(count, deals)])
    assert ledger.deals == len(set(entries["deal"]))
    own = entries[entries["player"] == 1]
    _, deal, hands = np.unique(own["deal"], return_inverse=True, return_counts=True)
    for adjusted in (0, 1):
        totals = np.bincount(deal, own["chips"][:, adjusted])
        chips, rate = ledger.result(1, adjusted, 100)
        assert (chips, *rate) == pytest.approx((totals.sum(), *win_rate_of(totals, hands, 100)))


def test_memory_is_far_less_than_the_entries():
    Ledger(batches(2, 10**9), 2)  # for what numpy imports late
    tracemalloc.start()
    ledger = Ledger(batches(120, 10**12), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ledger.deals == 60_000
    assert peak < 60_000 * ENTRY.itemsize / 3
