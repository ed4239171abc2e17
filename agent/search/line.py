"""Safe, nested subgame solving (Brown and Sandholm 2017), along one line of play.

A solve starts where the blueprint hands over, at the start of each later round, and after each bet
that is off the current tree. Its gadget holds each of the opponent's hands to the counterfactual
value that a best response had against the strategy which the solve replaces.

Two departures. Part of the opponent's likely range must enter the subgame, so that among the many
safe strategies the solver picks one that does well against that range. And where the last solve did
not tell the new board from others, it has no values to hand on. There the whole likely range
enters, mixed with some of every hand.
"""

from typing import NamedTuple

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.search.clock import Clock
from offtree.agent.search.handover import Handover, follows_tree
from offtree.agent.search.memo import Memo
from offtree.agent.search.settings import SearchSettings
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, SEATS
from offtree.solver.cards.boards import all_hands, possible_hands, set_of
from offtree.solver.cards.strength import rank_hands
from offtree.solver.subgame.lookahead import Lookahead
from offtree.solver.subgame.public_states import PublicStates
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Gadget, Subgame
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy

# A solve has hardly trained its answer to a bet that less of the range makes.
RARE_ACTION = 0.01

_TRACE = 1e-7  # a hand that the bot would never hold here still gets an answer
_NEGLIGIBLE = 1e-3  # of the likeliest hand's weight; with real cards, a lighter hand is left out
_SIZE_SPREAD = 0.5  # bets whose logarithms differ by about this much are made with like ranges


class Thinker(NamedTuple):
    blueprint: BuiltinBot
    settings: SearchSettings
    clock: Clock
    threads: int | None
    memo: Memo

    def blueprint_plays(self, history: History) -> bool:
        if self.settings.opens_from_blueprint:
            return history.round == 0 and follows_tree(self.blueprint, history)
        return history.round not in self.settings.plans


class Solved(NamedTuple):
    """A point in a solved subgame."""

    subgame: Subgame
    node: int
    ranges: Array  # [seat, hand]; the bot's own is on the scale of the subgame's values
    stand_ins: Array  # [hand]: the hand whose strategy the bot plays with it


class Line:
    """A public state: the betting, and the board that has been seen. It solves only when asked."""

    def __init__(
        self,
        thinker: Thinker,
        position: int,
        history: History,
        board: Cards,
        previous: "Line | None",
    ) -> None:
        """`previous` is the line before the last action, unless the blueprint played there."""
        self._thinker, self._position, self._previous = thinker, position, previous
        self.history, self.board = history, board

    @lazy
    def choices(self) -> dict[int, Array]:
        """The chance of each action, for every hand of the deck."""
        subgame, node, _, stand_ins = self.solved
        actions = subgame.tree.nodes["action"][subgame.tree.children(node)].tolist()
        chances = subgame.strategy(node, self.board)
        own = self.history.actor == self._position
        return dict(zip(actions, chances[:, stand_ins] if own else chances, strict=True))

    @lazy
    def solved(self) -> Solved:
        history, thinker = self.history, self._thinker
        if history.round or self.board or thinker.settings.small:
            return self._find()
        # With no board yet the same lines come again and again, and the first serves both seats.
        key = (self._position if history.actions else None, history.text)
        if (solved := thinker.memo.get(key)) is None:
            solved = self._find()
            if solved.node == ROOT:
                solved.subgame.forget_later_rounds()
                if not thinker.clock.short_in_this_hand:
                    thinker.memo.put(key, solved)
        return solved

    def _find(self) -> Solved:
        history, before, opponent = self.history, self._previous, 1 - self._position
        new_round = history.previous is None or history.previous.round < history.round
        if before is None:
            if new_round or self._thinker.blueprint_plays(history):
                return self._take_over()
            assert history.previous is not None
            before = Line(self._thinker, self._position, history.previous, self.board, None)
        (subgame, node, ranges, stand_ins), actor = before.solved, before.history.actor
        action, ranges, settings = history.actions[-1], ranges.copy(), self._thinker.settings
        expected = action in before.choices
        if expected and actor == opponent and action > CALL and not settings.small:
            share = (ranges[actor] * before.choices[action]).sum() / ranges[actor].sum()
            expected = share > RARE_ACTION
        if not expected:
            alternative = subgame.values(opponent, node, before.board)
            ranges[actor] *= before._chance_of_like_bets(action) if actor == opponent else 1
            kept = None if new_round else subgame.cards
            return self._solve(ranges, alternative, True, kept)
        node = subgame.tree.children(node)[list(before.choices).index(action)]
        ranges[actor] *= before.choices[action]
        if not new_round or (settings.small and not settings.every_round):
            return Solved(subgame, node, ranges, stand_ins)
        known = subgame.knows(node, self.board)
        return self._solve(ranges, subgame.values(opponent, node, self.board) if known else None)

    def _chance_of_like_bets(self, action: int) -> Array:
        highest, chance = max(self.history.spent), np.full(len(self._possible), RARE_ACTION / 10)
        for total, chances in self.choices.items():
            if total > CALL:
                apart = np.log((total - highest) / (action - highest)) / _SIZE_SPREAD
                chance += chances / (1 + apart**2) ** 2
        return chance

    def _take_over(self) -> Solved:
        thinker, history = self._thinker, self.history
        if not history.actions:
            return self._solve(np.ones((SEATS, len(self._possible))), None)
        handover = Handover(thinker.blueprint, self._position, history, self.board)
        ranges = handover.ranges * self._possible
        if thinker.settings.every_round or ranges[self._position].max() < _TRACE:
            return self._solve(ranges, None)
        ranges[self._position] /= ranges[self._position].max()
        ranges[self._position], _ = self._trim(ranges[self._position])
        every_hand = np.where(np.arange(SEATS)[:, None] == self._position, ranges, self._possible)
        subgame = self._new_subgame(every_hand, [ranges], None)
        subgame.begin(ranges)
        handover.lock_in(subgame)
        return self._solve(ranges, subgame.values(1 - self._position))

    def _solve(
        self,
        ranges: Array,
        alternative: Array | None,
        off_tree: bool = False,
        cards: PublicStates | None = None,
    ) -> Solved:
        """`cards` are those of an earlier solve in this round."""
        own, opponent, possible = self._position, 1 - self._position, self._possible
        ranges, uniform, gadget = ranges * possible, possible / possible.sum(), None
        if (scale := ranges[own].sum()) < _TRACE:  # the bot should never be here
            alternative, scale, ranges[own] = None, 1.0, uniform
        ranges[own], stand_ins = self._trim(ranges[own] / scale)
        likely = ranges[opponent] / max(ranges[opponent].sum(), 1e-300)
        caution = self._thinker.settings.caution
        ranges[opponent] = (1 - caution.any_hand) * likely + caution.any_hand * uniform
        if alternative is not None:
            weight = caution.off_tree if off_tree else caution.new_round
            gadget = Gadget(opponent, alternative / scale, weight * (likely + uniform) / 2)
        subgame = self._new_subgame(ranges, [gadget.alternative] if gadget else [], cards)
        subgame.begin(ranges, gadget)
        self._thinker.clock.work(subgame, self._thinker.settings.iterations(self.history))
        if gadget is not None:
            ranges[opponent] = subgame.entered(opponent, ranges[opponent])
        return Solved(subgame, ROOT, ranges, stand_ins)

    def _new_subgame(self, ranges: Array, kept: list[Array], cards: PublicStates | None) -> Subgame:
        history, game, thinker = self.history, self.history.game, self._thinker
        thinker.clock.require_time(large=history.round < game.rounds - 1)
        bets, _, coarseness = thinker.settings.plans[history.round]
        if coarseness is None:
            cards = RealCards(game, history.round, self.board, ranges, kept)
        elif not self.board:
            cards = thinker.memo.opening_lookahead(game, history.round, coarseness)
        elif cards is None:
            weights = (ranges / ranges.sum(axis=1, keepdims=True)).sum(axis=0)
            cards = Lookahead(game, history.round, self.board, weights, coarseness)
        return Subgame(thinker.memo.tree(history, bets), cards, thinker.threads)

    def _trim(self, own: Array) -> tuple[Array, Array]:
        """With real cards each hand takes time, so one that the bot all but never holds is left
        out. Should it have one, it plays it as the next better hand that is in."""
        settings, game = self._thinker.settings, self.history.game
        if settings.small or settings.plans[self.history.round].coarseness:
            return own + _TRACE * own.max() * self._possible, np.arange(len(own))
        kept = own >= _NEGLIGIBLE * own.max()
        ranks = rank_hands(game.rules, np.array([set_of(self.board)]), all_hands(game)[1])[0]
        by_rank = np.flatnonzero(kept)[np.argsort(ranks[kept], kind="stable")]
        nearest = by_rank[np.searchsorted(ranks[by_rank], ranks).clip(max=len(by_rank) - 1)]
        return own * kept, np.where(kept, np.arange(len(own)), nearest)

    @lazy
    def _possible(self) -> Array:
        return possible_hands(self.history.game, self.board)
