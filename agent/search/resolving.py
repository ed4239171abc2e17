"""One solve of the rest of a hand: its cards, its tree, its gadget and its iterations."""

from typing import NamedTuple

from offtree.agent.search import gadget
from offtree.agent.search.beliefs import NO_BELIEFS
from offtree.agent.search.budget import Plan
from offtree.agent.search.clock import Clock, NoTimeError
from offtree.agent.search.handover import Handover
from offtree.agent.search.hands import Ranges, Reach, Values
from offtree.agent.search.memo import Memo
from offtree.agent.search.point import Point
from offtree.agent.search.presets import Preset
from offtree.agent.search.sizes import Spliced
from offtree.agent.search.trimming import StandIns, trim
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.solver.betting.tree import Abstraction
from offtree.solver.cards.boards import possible_hands
from offtree.solver.subgame.lookahead import Lookahead
from offtree.solver.subgame.public_states import PublicStates
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Gadget, Subgame
from offtree.support.memory import require_memory

_TRACE = 1e-7  # a hand that the bot would never hold here still gets an answer
_NEVER = 1e-9  # keeps a range from running empty
_CELLS_THAT_FIT = 20_000_000
_SHARE_FOR_VALUES = 1 / 3  # of a solve's iterations

# In pots: about the error in a hand's values where a look-ahead groups hands. A plain solve would
# choose by that error, and fit the later rounds to ranges that nobody has a reason to hold.
_SMOOTHING = 0.015


class Thinker(NamedTuple):
    """What a bot solves with."""

    preset: Preset
    clock: Clock
    memo: Memo
    threads: int | None = None


class Resolving:
    """A solve that is being set up. Each public method carries it out in one way."""

    def __init__(
        self, thinker: Thinker, position: int, history: History, board: Cards, ranges: Ranges
    ) -> None:
        self._thinker = thinker
        self._position = position
        self._opponent = 1 - position
        self._history = history
        self._board = board
        self._possible = possible_hands(history.game, board)
        self._beliefs = thinker.preset.beliefs
        self._plan, self._hurried = self._choose_plan()

        self._ranges = ranges * self._possible
        self._scale = self._ranges[position].sum()
        self._never_here = self._scale < _TRACE
        own = self._possible if self._never_here else self._ranges[position]
        self._ranges[position], self._stand_ins = self._trim(gadget.scaled(own))
        self._likely = gadget.scaled(self._ranges[self._opponent]) + _NEVER * self._possible
        self._ranges[self._opponent] = gadget.forced_weights(self._likely, self._possible)

    def unsafely(self) -> Point:
        """With no gadget: it trusts the opponent's likely range."""
        return self._solve(self._new_cards(), None)

    def no_worse_than(self, earlier: Point | Handover) -> Point:
        """At the start of a round. The alternatives are what a best response gets on this very
        board against the way in which the bot had meant to play it."""
        if self._never_here or self._hurried:
            return self.unsafely()
        cards = self._new_cards()
        bets = self._plan.bets
        if isinstance(earlier, Point):
            bets = Spliced(self._history.round, earlier.bets, bets)
        trial = self._new_subgame(bets, cards)
        self._begin(trial, None)
        earlier.lock_in(trial)
        if cards.bucketed:  # the later rounds are not locked
            iterations = round(_SHARE_FOR_VALUES * self._plan.iterations)
            self._thinker.clock.work(trial, iterations, trial=True)
        optional = gadget.optional_in_new_round(self._likely, self._possible)
        optional *= self._beliefs.doubt(self._history.round)
        return self._solve(cards, Gadget(self._opponent, trial.values(self._opponent), optional))

    def after_surprise(self, before: Point, most_weight: float) -> Point:
        """No hand may gain by the last action over the best that it could do without it."""
        if self._never_here:
            return self.unsafely()
        alternative = before.opponents_values() / self._scale
        reach = before.ranges[self._opponent]
        optional = gadget.optional_after_surprise(reach, self._possible, self._history, most_weight)
        cards = before.subgame.cards
        if not cards.bucketed or self._hurried or before.hurried:
            cards = self._new_cards(alternative, optional)
        return self._solve(cards, Gadget(self._opponent, alternative, optional))

    def _choose_plan(self) -> tuple[Plan, bool]:
        preset = self._thinker.preset
        clock = self._thinker.clock
        history = self._history
        if clock.has_time_for_usual_solve(last_round=history.round == history.game.rounds - 1):
            usual = preset.plan(history)
            bets = self._beliefs.bets(usual.bets, history, self._opponent)
            return usual._replace(bets=bets), False
        plan = preset.hurried_plan(history)
        if plan is None or not clock.has_time_for_hurried_solve():
            raise NoTimeError
        return plan, True

    def _trim(self, own: Reach) -> tuple[Reach, StandIns | None]:
        if self._plan.coarseness:  # a look-ahead takes as long with any hands
            return own + _TRACE * own.max() * self._possible, None
        return trim(self._history.game, self._board, own)

    def _new_cards(self, *kept: Values) -> PublicStates:
        game = self._history.game
        round_ = self._history.round
        coarseness = self._plan.coarseness
        if coarseness is None:
            return RealCards(game, round_, self._board, self._ranges, kept)
        if not self._board:
            return self._thinker.memo.opening_lookahead(game, round_, coarseness)
        return Lookahead(game, round_, self._board, self._ranges.sum(axis=0), coarseness)

    def _new_subgame(self, bets: Abstraction, cards: PublicStates) -> Subgame:
        tree = self._thinker.memo.tree(self._history, bets)
        subgame = Subgame(tree, cards, self._thinker.threads)
        if subgame.cells > _CELLS_THAT_FIT:
            what = f"a solve in {self._history.game.name}"
            require_memory(subgame.memory_bytes, what, "play it by translation")
        return subgame

    def _begin(self, subgame: Subgame, choice: Gadget | None) -> None:
        in_part = self._beliefs is not NO_BELIEFS
        smoothing = _SMOOTHING if subgame.cards.groups_hands else 0
        subgame.begin(self._ranges, choice, in_part, smoothing)
        self._beliefs.lock_in(subgame, self._opponent, self._board)

    def _solve(self, cards: PublicStates, choice: Gadget | None) -> Point:
        subgame = self._new_subgame(self._plan.bets, cards)
        self._begin(subgame, choice)
        self._thinker.clock.work(subgame, self._plan.iterations)
        ranges = self._ranges.copy()
        ranges[self._opponent] = self._likely  # or the margins of safety would pile up
        return Point(
            subgame=subgame,
            bets=self._plan.bets,
            position=self._position,
            board=self._board,
            ranges=ranges,
            stand_ins=self._stand_ins,
            done=subgame.iterations / self._plan.iterations,
            hurried=self._hurried,
            risk=self._beliefs.risk(subgame, self._opponent),
        )
