import pytest

from offtree.game.history import opening, parse_history
from offtree.solver.betting.tree import EveryBet, grow_tree
from offtree.solver.files.recipe import load_recipe
from offtree.solver.training.plan import plan_solve
from offtree.support.errors import InputError
from tests.helpers import variant_of


def plan(game, **options):
    return plan_solve(load_recipe(None, {"game": game, **options}))


def raises(game, betting, **options):
    recipe = load_recipe(None, {"game": game, **options})
    return [move.to for move in recipe.bets.raises(parse_history(recipe.game, betting))]


@pytest.mark.parametrize(
    ("game", "bets", "nodes"),
    [
        ("kuhn", None, 4),
        ("leduc", None, 36),
        ("leduc-12", "fchpda", 232),
        ("leduc-12", "fcpda", 64),
        ("leduc-12", "fchpa", 168),
        ("leduc-12", "fchda", 144),
        ("leduc-12", "fcha", 80),
        ("leduc-12", "fcpa", 48),
        ("leduc-12", "fcda", 24),
        ("leduc-12", "fca", 8),
        ("hunl-1000", "fcpa", 2576),
    ],
)
def test_decision_nodes(game, bets, nodes):
    assert plan(game, bets=bets).tree.decision_nodes == nodes


@pytest.mark.parametrize(("stack", "nodes"), [(12, 9720), (8, 1112)])
def test_decision_nodes_with_every_bet_size(stack, nodes):
    game = variant_of("leduc-12", stack=f"{stack} {stack}")
    assert grow_tree(opening(game), EveryBet()).decision_nodes == nodes


def test_entries_of_the_2009_abstraction():
    shipped = plan_solve(load_recipe("hunl-1000-fcpa", {}))
    assert (shipped.bucket_counts, shipped.entries) == ([169, 64, 512, 4096], 19_437_197)


@pytest.mark.parametrize(
    ("rounds", "entries"),
    [
        ([], 1_478_885),
        (["preflop"], 3_173_335),
        (["flop"], 3_172_135),
        (["turn"], 3_150_135),
        (["river"], 2_840_135),
        ([2, 3, 4], 8_177_385),
    ],
)
def test_entries_of_hawkins_abstractions(rounds, entries):
    half_pot = [{"sizes": [0.5], "rounds": rounds, "seats": 0, "once": True}] if rounds else []
    game = variant_of("hunl-1000", stack="400 400")
    assert plan(game, bets=[{"sizes": "fcpa"}, *half_pot], cards="5,x5,x5,x5").entries == entries


def test_sizes_round_down_and_merge_into_the_all_in():
    assert raises("hunl", "", bets=["1/4", "2/3", "75%", 500]) == [233, 250, 20000]
    assert raises(variant_of("hunl", stack="1200 1200"), "r300r900", bets="fcha") == [1200]
    assert raises(variant_of("hunl", stack="250 9000"), "", bets="fchpd") == [200, 9000]


def test_offers_by_round_seat_and_depth():
    bets = [{"sizes": [1]}, {"sizes": ["all-in"], "rounds": "flop", "seats": 1, "nth": 2}]
    offered = {
        text: raises("hunl", text, bets=bets, max_bets=[1, 2, 2, 2])
        for text in ("r300", "cc/c", "cc/r300", "cc/cr300", "cc/r300r900")
    }
    assert list(offered.values()) == [[], [300], [900, 20000], [900], []]


@pytest.mark.parametrize(
    "bets", ["fc25ph75ppda", "fc10p20p30p40phpda"], ids=["nodes", "situations"]
)
@pytest.mark.slow
def test_a_huge_tree_is_refused(bets):
    with pytest.raises(InputError, match="passes the limit"):
        plan("hunl", bets=bets)
