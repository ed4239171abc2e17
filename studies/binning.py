"""Figures 2 and 3 of Shi and Littman: one round of betting, solved with the hands in bins.

The players are dealt different hands, so there are no ties. The ante and the bets are 1. Where a
hand can still improve, it is scored by its mean final rank. Every strategy comes from the linear
program, and every payoff is exact.

A game has many optimal strategies, and a binned player loses more to some than to others. So its
exploitability is the better measure.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from offtree.arena.plots import drawing
from offtree.game.cards import card_bit, card_set
from offtree.game.definition import load_game
from offtree.game.evaluator import SHORT_HAND
from offtree.solver.betting.tree import Tree
from offtree.solver.cards.indexing import Deck
from offtree.solver.cards.strength import rank_hands
from offtree.solver.chance.card_chance import Shown, card_chance
from offtree.solver.chance.model import Public, chance_model
from offtree.solver.methods import lp
from offtree.solver.methods.best_response import evaluate, game_value, head_to_head
from offtree.solver.methods.sweep import cells_of, decisions_of, full_game
from offtree.studies.limit_games import limit_tree
from offtree.studies.tables import ResultTable, Study
from offtree.support.errors import InputError
from offtree.support.kernels.arrays import Array
from offtree.support.memory import require_memory
from offtree.support.progress import progress

PAPER_HANDS = 200
BINS = (4, 5, 8, 10, 20, 25, 40, 50, 100, 200)
POTENTIAL_HANDS = 51
POTENTIAL_BINS = (2, 3, 4, 5, 7, 10, 15, 20, 25, 51)


def run_study(hands: int, bins: Sequence[int] | None) -> Study:
    """`bins` are for both games, as far as the second has hands for them."""
    if bins and max(bins) > hands:
        raise InputError(f"there are more bins ({max(bins):,}) than hands ({hands:,})")
    tree = limit_tree(1, (1,), (1,))
    if (payoffs := lp.count_payoffs(tree, [1], [hands])) > lp.MAX_PAYOFFS:
        raise InputError(
            f"with {hands:,} hands the linear program would have {payoffs:,} payoffs; "
            f"the limit is {lp.MAX_PAYOFFS:,}"
        )
    require_memory(payoffs * lp.BYTES_A_PAYOFF, "the linear program", "use fewer hands")
    lp.require_scipy()
    ranks = np.arange(hands)
    joint = (ranks[:, None] != ranks) / (hands * (hands - 1))
    ranked = Public(0 * ranks, joint, joint * np.sign(ranks[:, None] - ranks))
    title = (
        f"Figure 2. {hands:,} hands and one bet. The paper finds a tenth as many bins nearly "
        "optimal."
    )
    counts = bins or [count for count in BINS if count <= hands] or [hands]
    plain = _table("ranked", title, tree, [ranked], [ranks], counts)
    title = (
        "Figure 3. A hand with potential, and up to three bets. The paper finds very few bins "
        "enough."
    )
    counts = [count for count in bins or POTENTIAL_BINS if count <= POTENTIAL_HANDS]
    potential = _table("potential", title, limit_tree(1, (1,), (3,)), *_with_potential(), counts)
    return Study([plain, potential], {"binning": functools.partial(_plot, plain, potential)})


def _with_potential() -> tuple[list[Public], list[Array]]:
    """For each first public card: its state, and each hand's mean final rank among all hands."""
    game = replace(load_game("rhode-island"), board_cards=(1, 1))
    deck, cards = Deck(game), card_chance(game)
    every = deck.card_sets(deck.sets(SHORT_HAND))
    ladder = np.sort(rank_hands(game.rules, np.zeros(1, np.int64), every)[0])
    lasts = np.array([card_bit(card) for card in game.deck])

    def score(state: Shown) -> Array:
        held = np.array([card_set(hole) for hole in state.holes]) | card_set(state.board)
        ranks = rank_hands(game.rules, held, lasts)
        return np.searchsorted(ladder, ranks).mean(axis=1, where=ranks >= 0)

    firsts = [state for state in cards.states if state.public.later]
    return [state.public.as_first() for state in firsts], [score(state) for state in firsts]


def equal_bins(public: Public, scores: Array, count: int) -> Array:
    """Hands with one score share a bin: the one in which the middle of their run falls."""
    _, run = np.unique(scores, return_inverse=True)
    shares = np.bincount(run, public.joint.sum(axis=1)) / public.joint.sum()
    return ((shares.cumsum() - shares / 2) * count + 1e-9).astype(int)[run]


def _table(
    name: str,
    title: str,
    tree: Tree,
    publics: Sequence[Public],
    scores: Sequence[Array],
    counts: Sequence[int],
) -> ResultTable:
    real = full_game(tree, chance_model(publics))
    rows: list[tuple[float, ...]] = []
    with progress(f"binning: {name}") as report:
        optimal = lp.solve_lp(real)
        value = game_value(real, optimal)
        for count in counts:
            report((len(rows) + 1) / (len(counts) + 1))
            bins = [equal_bins(*pair, count) for pair in zip(publics, scores, strict=True)]
            binned = [
                Public(np.zeros(count, int), *public.grouped(own, count))
                for public, own in zip(publics, bins, strict=True)
            ]
            game, weights = full_game(tree, chance_model(binned)), np.zeros(real.cells)
            solution = lp.solve_lp(game)
            for public, own in enumerate(bins):
                for node in decisions_of(game, 0):
                    chosen = solution[cells_of(game, public, node)][:, own]
                    weights[cells_of(real, public, node)[:, : len(own)]] = chosen
            won = (head_to_head(real, weights, optimal), -head_to_head(real, optimal, weights))
            rows.append((count, *won, evaluate(real, weights).exploitability))
    columns = {"bins": "d", "in seat 0": "+.5f", "in seat 1": "+.5f", "exploitability": ".5f"}
    how = f"Exact antes a hand against an optimal player; the game's value is {value:+.5f}."
    return ResultTable(name, f"{title}\n{how}", columns, rows)


def _plot(ranked: ResultTable, potential: ResultTable, path: Path) -> None:
    titles = ("Ranked hands", "Hands with potential")
    with drawing(path, 1, 2) as panels:
        for axes, table, title in zip(panels, (ranked, potential), titles, strict=True):
            bins, first, second, exploitability = map(table.column, table.heading)
            axes.plot(bins, -np.add(first, second) / 2, "o-", label="lost to an optimal player")
            axes.plot(bins, exploitability, "s-", label="lost to a best responder")
            axes.set(xscale="log", xlabel="bins", ylabel="antes a hand", title=title)
            axes.set_xticks(bins, bins, fontsize="small")
            axes.minorticks_off()
            axes.legend(frameon=False)
