"""Sizes up a solve before anything large is allocated, and picks the method that fits."""

from dataclasses import dataclass, replace

from offtree.solver.betting.tree import Tree
from offtree.solver.buckets.abstraction import count_buckets, is_lossless
from offtree.solver.buckets.bucketing import check_tables, table_bytes
from offtree.solver.buckets.refinement import FIRST_GROUPS, most_buckets
from offtree.solver.chance.bucket_chance import MAX_BUCKETS
from offtree.solver.files.recipe import AUTO, CFR, LP, MCCFR, Recipe
from offtree.solver.methods import lp, mccfr
from offtree.solver.methods.full_width import MAX_SWEEP_BYTES, Shape, bucket_shape, card_shape
from offtree.support.errors import InputError
from offtree.support.memory import format_bytes, require_memory
from offtree.support.threads import core_count

DEFAULT_SECONDS = 60.0
DEFAULT_EXPLOITABILITY = 2e-5  # big blinds a hand
DEFAULT_ABSTRACTED_ITERATIONS = 5_000

_BASE_BYTES = 300_000_000  # Python, the compiler, and the sample of deals that sets the buckets
_EXPORT_BYTES_AN_ENTRY = 4
_FETCHED_BYTES_AN_ENTRY = 8


@dataclass(frozen=True)
class Plan:
    """`recipe` has its method and its stopping rule filled in."""

    recipe: Recipe
    tree: Tree
    bucket_counts: list[int]
    entries: int
    memory_bytes: int
    threads: int
    small: bool  # whether the real cards are few enough to measure a strategy on

    @property
    def exact(self) -> bool:
        return self.small or self.recipe.method != MCCFR

    @property
    def refines(self) -> bool:
        """Whether a solve from nothing starts with coarse buckets."""
        return self.recipe.refine is not False

    @property
    def training_bytes(self) -> int:
        """The memory of MCCFR on one thread, if it neither measures nor writes the strategy."""
        tables = table_bytes(self.recipe.game, self.recipe.cards) + self.tree.nodes.nbytes
        solver = self.entries * mccfr.BYTES_AN_ENTRY + mccfr.workspace_bytes(self.tree, 1)
        return _BASE_BYTES + tables + solver

    def require_room(self) -> None:
        what = f"{self.recipe.game.name} with {self.entries:,} entries"
        require_memory(
            self.memory_bytes, what, "use fewer bet sizes or buckets, as in --cards paper"
        )
        if self.entries > mccfr.MAX_ENTRIES:
            raise InputError(f"{what} passes the limit of {mccfr.MAX_ENTRIES:,} entries")
        check_tables(self.recipe.game, self.recipe.cards)


def plan_solve(recipe: Recipe, threads: int | None = None, spread: bool = False) -> Plan:
    """With `spread`, the solve is for several machines."""
    if spread:
        if recipe.method not in (AUTO, MCCFR):
            raise InputError(f"only mccfr runs on a cluster, and the method is {recipe.method}")
        recipe = replace(recipe, method=MCCFR)
    game, tree = recipe.game, recipe.grow_tree()
    bucket_counts = count_buckets(game, recipe.cards)
    entries, on_cards = tree.count_entries(bucket_counts), card_shape(game).sweep_bytes(tree)
    method = recipe.method if recipe.method != AUTO else MCCFR if on_cards is None else CFR
    shape = bucket_shape(game, recipe.cards) or card_shape(game)
    sweep = on_cards if method == MCCFR else shape.sweep_bytes(tree)
    if sweep is None and (method != MCCFR or recipe.exploitability is not None):
        asked = "a target exploitability" if method == MCCFR else f"the method {method}"
        raise InputError(
            f"{game.name} is too large for {asked}, which needs every hand at every node within "
            f"{format_bytes(MAX_SWEEP_BYTES)}; use mccfr with iterations or seconds, or cfr with "
            f"at most {MAX_BUCKETS:,} nested buckets, as in --cards 5{',x5' * (game.rounds - 1)}"
        )
    threads = threads or core_count() if method == MCCFR else 1
    memory = _BASE_BYTES + table_bytes(game, recipe.cards) + tree.nodes.nbytes
    memory += max(sweep or 0, on_cards or 0)
    memory += entries * (mccfr.BYTES_AN_ENTRY + _EXPORT_BYTES_AN_ENTRY)
    if method == MCCFR:
        memory += mccfr.workspace_bytes(tree, threads) + spread * entries * _FETCHED_BYTES_AN_ENTRY
    elif method == LP:
        memory += _lp_bytes(recipe, tree, shape)
    recipe = _with_stopping_rule(replace(recipe, method=method))
    if not _can_refine(recipe):
        recipe = replace(recipe, refine=False)
    return Plan(recipe, tree, bucket_counts, entries, memory, threads, on_cards is not None)


def _can_refine(recipe: Recipe) -> bool:
    return recipe.method == MCCFR and most_buckets(recipe.game, recipe.cards) > FIRST_GROUPS


def _lp_bytes(recipe: Recipe, tree: Tree, shape: Shape) -> int:
    if not is_lossless(recipe.cards) and bucket_shape(recipe.game, recipe.cards) is None:
        raise InputError("the method lp needs perfect recall: the cards none, or nested buckets")
    if (payoffs := lp.count_payoffs(tree, *shape)) > lp.MAX_PAYOFFS:
        raise InputError(
            f"the linear program would have {payoffs:,} payoffs and need about "
            f"{format_bytes(payoffs * lp.BYTES_A_PAYOFF)}; the limit is {lp.MAX_PAYOFFS:,}, "
            "so use the method cfr, or fewer buckets"
        )
    lp.require_scipy()
    return payoffs * lp.BYTES_A_PAYOFF


def _with_stopping_rule(recipe: Recipe) -> Recipe:
    if recipe.method == LP:
        return replace(recipe, iterations=1, seconds=None, exploitability=None)
    if recipe.iterations or recipe.seconds:
        return recipe
    # Bucketed hands stay exploitable however long they train, so a target alone might never be met.
    lossless = is_lossless(recipe.cards)
    if recipe.method == CFR and not lossless:
        return replace(recipe, iterations=DEFAULT_ABSTRACTED_ITERATIONS)
    if recipe.exploitability is not None and lossless:
        return recipe
    target = DEFAULT_EXPLOITABILITY * recipe.game.big_blind if recipe.method == CFR else None
    return replace(recipe, seconds=DEFAULT_SECONDS, exploitability=recipe.exploitability or target)
