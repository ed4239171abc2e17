import numpy as np
import pytest

from benchmarks.merging import simulate
from offtree.game.rules import NOBODY
from offtree.solver.buckets.bucketing import assemble_buckets, find_cuts
from offtree.solver.buckets.refinement import Refinement, entries_in_use, first_leaders
from offtree.solver.files.recipe import load_recipe
from offtree.solver.methods.changes import Change, add_up
from offtree.solver.methods.mccfr import Mccfr, Share
from offtree.solver.methods.replica import REGRETS, TABLES, Replica, Rule, Shard
from offtree.solver.training.plan import plan_solve
from tests.helpers import variant_of


@pytest.mark.parametrize("seed", range(20))
def test_changes_add_up_as_the_whole_tables_do(seed):
    rng = np.random.default_rng(seed)
    widths = rng.choice([1, 5, 63, 64, 65, 128, 200], 6)
    chosen = rng.random(6) < 0.7
    rows = np.column_stack([widths.cumsum() - widths, widths])[chosen]
    before = rng.integers(-9, 9, widths.sum()).astype(np.float32)
    moves = rng.integers(-2, 3, (4, len(before))) * (rng.random((4, len(before))) < rng.random())
    copies = (before + moves).astype(np.float32)
    total = add_up([Change.between(before, copy, rows, 0.5) for copy in copies])
    covered, merged, own = chosen.repeat(widths), before.copy(), copies[0].copy()
    total.add_to(merged, rows, 4.0, own)
    assert merged.tolist() == (before + 2 * moves.sum(axis=0) * covered).tolist()
    assert own.tolist() == np.where(covered, merged, copies[0]).tolist()
    assert len(total.values) == np.count_nonzero(moves.any(axis=0) & covered)


@pytest.mark.parametrize("rule", [Rule(2.0, 0.0), Rule(1.0, 1.0)])
@pytest.mark.parametrize("shards", [1, 3, 100])
def test_an_exchange_of_the_rows_in_use_misses_no_change(rule, shards):
    game = variant_of("leduc-12", numRanks=13, numSuits=4)
    plan = plan_solve(load_recipe(None, {"game": game, "method": "mccfr", "cards": "none,x13"}))
    cards, layout = plan.recipe.cards, plan.tree.layout(plan.bucket_counts)
    buckets = assemble_buckets(game, cards, cuts := find_cuts(game, cards))
    solvers = [
        Mccfr(plan.tree, layout, buckets, 0, 1, False, first_leaders(game, cards)) for _ in "ab"
    ]
    copies = list(map(Replica, solvers))
    leaders = Refinement(game, cards, cuts, 1).finer(solvers[0].leaders, 0)
    assert entries_in_use(layout, leaders) < layout.entries / 2
    for copy in copies:
        copy.refine(leaders)
    expected = np.zeros((len(TABLES), layout.entries))
    for turn in range(4):
        for seed, (copy, solver) in enumerate(zip(copies, solvers, strict=True)):
            before = np.array(solver.tables)
            copy.train(rule.share(200 * turn, 100, 2.0, 2 * turn + seed, turn))
            expected += (np.array(solver.tables) - before) / [[rule.emphasis], [1]]
        for table in TABLES:
            resting = rule.resting(turn) if table == REGRETS else NOBODY
            parts = [Shard(number, shards, resting) for number in range(shards)]
            totals = {part: add_up([copy.change(table, part) for copy in copies]) for part in parts}
            for copy in copies:
                copy.merge(table, totals, rule.lookahead)
    for copy, solver in zip(copies, solvers, strict=True):
        copy.settle()
        assert np.array_equal(solver.tables, copy.merged)
        for table in TABLES:
            error = np.abs(copy.merged[table] - expected[table]).max()
            assert error < 1e-5 * np.abs(expected[table]).max()


def test_a_piece_of_a_share_has_its_place_in_the_solve_and_deals_of_its_own():
    share = Share(1000, 1400, seed=7, pace=2.5, emphasis=2.0, resting=1)
    first, second = share.piece(0, 100), share.piece(100, 300)
    assert first._replace(seed=7) == share._replace(stop=1100)
    assert second._replace(seed=7) == share._replace(start=1250, stop=1550)
    assert first.seed != second.seed


def test_more_copies_average_where_the_table_is_large():
    averaging = {
        entries: [n for n in range(1, 65) if Rule.for_copies(n, entries)[:2] == (n, 0)]
        for entries in (1_000, 31_000_000)
    }
    assert averaging == {1_000: [1, 2], 31_000_000: [1, 2, 3, 4, 5, 6, 7, 8]}


@pytest.mark.parametrize("workers", [2, 8])
def test_the_rule_keeps_up_with_one_worker_where_a_plain_sum_does_not(workers):
    game = variant_of("leduc-12", numRanks=13, numSuits=4)
    (alone,) = simulate(game, 1, [200_000], seed=1)
    (merged,) = simulate(game, workers, [300_000], seed=1)
    (summed,) = simulate(game, workers, [300_000], seed=1, rule=Rule(1.0, 0.0))
    assert merged < alone
    assert summed > 1.5 * merged
