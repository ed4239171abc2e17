"""How near the searching bot comes to exact play, where that can be computed."""

import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import offtree, report
from offtree.agent.bot import PureBot
from offtree.agent.roster import load_bot
from offtree.agent.search.handover import Handover
from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.game.rules import FOLD
from offtree.solver.betting.bets import BetAbstraction
from offtree.solver.betting.tree import ROOT, SEATS, grow_tree
from offtree.solver.cards.boards import all_hands, possible_hands
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Subgame

FLOPS = (
    ("r200r600r1800c/", "Ks9h5d"),
    ("r300r900r2700c/", "Td9d6h"),
    ("r300r900r2700c/", "7s7h2d"),
    ("r200r600r1800c/", "AhQc4c"),
    ("r300r900c/", "Qh8h3h"),
)
LIGHTEST = 0.03  # of the likeliest hand's weight; a lighter one is left out, so that the solve fits
ITERATIONS = 150


def range_of(bot, position, history, board):
    holes = all_hands(bot.game)[0]
    possible = possible_hands(bot.game, board)
    range_ = bot.range(
        position, holes[possible], np.tile(np.array(board, np.uint8), (possible.sum(), 1))
    )
    reach = np.ones(possible.sum())
    for before, action in history.steps():
        reach = reach * range_.chance_of(action) if before.actor == position else reach
        range_ = range_.after(action)
    return range_, reach


def flop_cost(bot: PureBot, bets: BetAbstraction, betting: str, cards: str) -> tuple[float, float]:
    """The mean over both seats, in percent of the pot, and the most that it can be.

    Seat 0's value falls by its cost when its flop is locked, and rises by seat 1's when that is. So
    the difference between two solves is the sum of the costs.
    """
    history, board = parse_history(bot.game, betting), parse_cards(cards)
    tree, possible = grow_tree(history, bets), possible_hands(bot.game, board)
    ranges = Handover(bot.blueprint, 0, history, board).ranges * possible
    ranges /= ranges.max(axis=1, keepdims=True)
    ranges *= ranges > LIGHTEST
    cost = most = 0.0
    for seat in range(SEATS):
        locks, waiting = {}, [(ROOT, range_of(bot, seat, history, board)[0])]
        while waiting:
            node, range_ = waiting.pop()
            if range_.history.finished or range_.history.round > history.round:
                continue
            actions = tree.nodes["action"][tree.children(node)].tolist()
            if range_.history.actor == seat:
                locks[node] = np.zeros((len(actions), len(possible)))
                locks[node][:, possible] = [range_.chance_of(action) for action in actions]
            waiting += zip(tree.children(node), map(range_.after, actions), strict=True)
        exact = Subgame(tree, RealCards(bot.game, 1, board, ranges, [*locks.values()]))
        exact.begin(ranges)
        for node, chances in locks.items():
            exact.lock(node, chances)
        exact.iterate(ITERATIONS)
        cost += exact.mean_value(1 - seat, respond=False)
        most += exact.mean_value(1 - seat)
    return tuple(100 * chips / SEATS / sum(history.spent) for chips in (cost, most))


def flop_costs() -> None:
    """The turn and river have the look-ahead's sizes. Each bot has its own on the flop."""
    search, blueprint = load_bot("champion:search"), load_bot("champion:harmonic")
    bets = search.settings.plans[1].bets
    own = [
        replace(o, rounds=(1,))
        for o in blueprint.strategy.recipe.bets.offers
        if not o.rounds or 1 in o.rounds
    ]
    later = [offer for offer in bets.offers if offer.rounds != (1,)]
    for bot, sizes in (
        (search, bets),
        (blueprint, replace(bets, offers=(*own, *later), far_pots=(0, np.inf, *bets.far_pots[2:]))),
    ):
        costs = []
        for betting, cards in FLOPS:
            cost, most = flop_cost(bot, sizes, betting, cards)
            report(
                f"{bot.name} on {cards} after {betting}",
                f"{cost:.2f}% of the pot, at most {most:.2f}%",
            )
            costs.append(cost)
        report(f"{bot.name}, the mean", f"{statistics.mean(costs):.2f}% of the pot")


def folds() -> None:
    """The share of its range that the bot folds, by the size of the bet."""
    bot = load_bot("champion:search")
    for betting, cards in (("", ""), ("r300", ""), ("r300c/", "Qh7c2d"), ("r300c/cr700", "Qh7c2d")):
        history = parse_history(bot.game, betting)
        range_, reach = range_of(bot, 1 - history.actor, history, parse_cards(cards))
        highest, shares = max(history.spent), []
        for size in np.geomspace(history.min_raise - highest, 6 * history.pot_after_call, 12):
            folding = range_.after(highest + round(size)).chance_of(FOLD) @ reach / reach.sum()
            shares.append(f"{size / history.pot_after_call:.2f}: {folding:.0%}")
        report(f"after {betting or 'the blinds'} {cards}", ", ".join(shares))


def small_games() -> None:
    """Exact exploitability, in chips a hand."""
    leduc = load_game("leduc-12")
    three = replace(leduc, ranks=4, board_cards=(0, 1, 1), first_players=(0,) * 3)
    three = replace(three, raise_sizes=(0,) * 3, max_raises=leduc.max_raises[:1] * 3)
    games = {"leduc-12": leduc}
    games |= {f"three rounds, stacks of {n}": replace(three, stacks=(n, n)) for n in (6, 10)}
    with tempfile.TemporaryDirectory() as folder:
        for number, (name, game) in enumerate(games.items()):
            path = Path(folder, f"{number}.game")
            path.write_text(game.definition())
            offtree("solve", "--game", path, "--bets", "fcpa", "-o", f"{path}.strategy")
            found = {
                how: offtree("exploit", f"{path}.strategy:{how}", "--method", "exact").json
                for how in ("harmonic", "resolve", "search")
            }
            report(name, ", ".join(f"{how} {f['exploitability']:.4f}" for how, f in found.items()))


BENCHMARKS = {"flop": flop_costs, "folds": folds, "small-games": small_games}
