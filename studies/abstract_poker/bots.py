"""Bots for Abstract Poker, and their matches in the full game."""

from typing import NamedTuple

import numpy as np

from offtree.arena.statistics import WinRate, win_rate
from offtree.game.rules import NOBODY
from offtree.solver.betting.tree import ROOT, SEATS
from offtree.solver.buckets.lookup import NO_BUCKETS
from offtree.solver.methods.best_response import evaluate, game_value
from offtree.solver.methods.cfr import solve_cfr
from offtree.solver.methods.full_width import arrange_buckets
from offtree.solver.methods.mccfr import Mccfr
from offtree.solver.methods.sweep import FullGame, cells_of, seated
from offtree.solver.methods.terminal_reach import ReachFinder
from offtree.studies.abstract_poker.game import AbstractPoker, Hands
from offtree.support.kernels.arrays import Array

CONVERGED_ITERATIONS = 1500


class StrengthBot(NamedTuple):
    granularity: int
    poker: AbstractPoker  # what it was trained on
    hands: Hands
    game: FullGame
    weights: Array

    def aggression(self) -> tuple[Array, Array]:
        """By bin, the chance to open the betting: in seat 0, and in seat 1 after a check."""
        nodes = (ROOT, self.game.nodes[ROOT]["first_child"])
        first, second = (self.weights[cells_of(self.game, 0, node)] for node in nodes)
        return first[1] / first.sum(axis=0), second[1] / second.sum(axis=0)

    def hands_in(self, poker: AbstractPoker) -> Array:
        """[path, round]. A bot that knows no shocks goes by its present bin alone."""
        return self.hands.of_path if poker is self.poker else poker.bins(self.granularity)


def converged(poker: AbstractPoker, granularity: int) -> StrengthBot:
    hands = poker.hands(poker.bins(granularity))
    game = poker.game(hands)
    return StrengthBot(granularity, poker, hands, game, solve_cfr(game, CONVERGED_ITERATIONS))


def sampled(
    poker: AbstractPoker, granularity: int, deals: int, rng: np.random.Generator
) -> StrengthBot:
    """Trained on dealt hands, with a tie between equal bins, as in the paper."""
    bins = poker.bins(granularity)
    hands, paths = poker.hands(bins), rng.integers(len(bins), size=(deals, SEATS))
    game, counts = poker.game(hands), hands.chance.hands.tolist()
    layout = poker.tree.layout(counts)
    mccfr = Mccfr(poker.tree, layout, NO_BUCKETS, int(rng.integers(2**32)), threads=1)
    outcomes = np.sign(bins[paths[:, 0], -1] - bins[paths[:, 1], -1])
    mccfr.iterate_on(hands.of_path[paths].transpose(0, 2, 1), outcomes)
    weights = arrange_buckets(poker.tree, counts, hands.chance).aggregation.spread(mccfr.average())
    return StrengthBot(granularity, poker, hands, game, weights)


class Meeting:
    """Two bots in a game with as many rounds as either knows, or more."""

    def __init__(self, poker: AbstractPoker, first: StrengthBot, second: StrengthBot) -> None:
        ours, theirs = first.hands_in(poker), second.hands_in(poker)
        hands = poker.hands(ours * (theirs.max() + 1) + theirs)
        self._game = game = poker.game(hands)
        self._play = seated(game, *(_weights(bot, poker, hands, game) for bot in (first, second)))

    def value(self) -> float:
        """Exactly what the first wins, in bets a hand."""
        return game_value(self._game, self._play)

    def play(self, hands: int, rng: np.random.Generator) -> WinRate:
        """Draws each hand's terminal node and winner by their exact chances. Ties are tossed."""
        reached, ended = ReachFinder(self._game)(self._play), self._game.nodes["actor"] == NOBODY
        chance, edge, stakes = (row[ended] for row in (*reached, self._game.stakes))
        shares = np.maximum(np.concatenate([chance + edge, chance - edge]), 0)
        counts, won = rng.multinomial(hands, shares / shares.sum()), np.append(stakes, -stakes)
        total = float(counts @ won)
        return win_rate(hands, hands, total, float(counts @ won**2) - total**2 / hands, 1)


def exploitabilities(poker: AbstractPoker, *bots: StrengthBot) -> list[float]:
    """Against a responder that sees its exact strength."""
    hands = poker.hands(poker.paths - poker.paths.min())
    game = poker.game(hands)
    return [evaluate(game, _weights(bot, poker, hands, game)).exploitability for bot in bots]


def _weights(bot: StrengthBot, poker: AbstractPoker, hands: Hands, game: FullGame) -> Array:
    """A bot that has played all the rounds it knows forgets them, and starts again."""
    weights, own_hands = np.zeros(game.cells), bot.hands_in(poker)
    seen = [own_hands[hands.example(round_), round_] for round_ in range(poker.depth)]
    waiting = [(ROOT, ROOT)]
    while waiting:
        node, own = waiting.pop()
        if game.nodes[node]["actor"] != NOBODY:
            own = ROOT if bot.game.nodes[own]["actor"] == NOBODY else own
            round_, own_round = game.nodes[node]["round"], bot.game.nodes[own]["round"]
            rows = bot.weights[cells_of(bot.game, own_round, own)]
            weights[cells_of(game, round_, node)] = rows[:, seen[round_]]
            waiting += zip(poker.tree.children(node), bot.poker.tree.children(own), strict=True)
    return weights
