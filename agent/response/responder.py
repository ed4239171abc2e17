"""A continual depth-limited best response (Milec, Kubíček and Lisý 2024) to a bot that reports its
probabilities.

At the start of each round it asks the bot about that round, locks the answers, and solves. Past
that round the bot is taken to play as well as it can, in a look-ahead. So the response is exact in
the last round, and cautious before it. It departs from the paper where questions are cheap. A quick
bot is also asked about a sample of the next round, and in a small game any bot is asked about the
whole rest of the hand.

It is a function of the betting and of the board so far. It sees neither the bot's cards nor its
draws, nor a card that is still to come.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from offtree.agent.bot import PureBot, Range
from offtree.agent.response.gains import Gain, gains_over_sound_play
from offtree.agent.response.sizes import RESPONDING
from offtree.agent.response.solve import Locks, Response
from offtree.agent.response.survey import Holdings, Survey
from offtree.agent.search.budget import is_small
from offtree.agent.search.memo import Memo
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import SEATS, TreeTooLargeError, grow_tree
from offtree.solver.cards.boards import all_hands, count_deals, possible_hands, set_of
from offtree.solver.subgame.lookahead import Lookahead
from offtree.solver.subgame.public_states import PublicStates
from offtree.solver.subgame.real_cards import RealCards, cards_of
from offtree.support.kernels.arrays import Array

# A response has many more lines than an equilibrium's tree, with far larger pots, and each must
# settle. By the rounds in which the bot is not locked:
_ITERATIONS = {0: 0, 1: 300, 2: 600, 3: 1000}
_BYTES_A_PLAN = 200_000  # in a small game; any other has only a few to keep
_QUICK = 80  # iterations, where the values serve only to take out luck
_HOLDINGS_AHEAD = 8000
_ATTENTION_AHEAD = 1 / 16
_NEGLIGIBLE = 1e-9  # of the likeliest hand's reach
_ANY_HAND = 0.03  # the share of all hands in the range by which a look-ahead measures strength


class Plan(NamedTuple):
    response: Response
    gains: list[Gain]
    last_round_asked: int


class Plans:
    """Those that come again in hand after hand: for a round with no board, or of a small game."""

    def __init__(self) -> None:
        self.memo = Memo()
        self.lock = threading.Lock()


class Responder:
    def __init__(
        self, bot: PureBot, position: int, plans: Plans, check_stop: Callable[[], None]
    ) -> None:
        """`position` is the responder's. `check_stop` may raise, to give a plan up."""
        self.position = position
        self._bot = bot
        self._game = bot.game
        self._plans = plans
        self._check_stop = check_stop

    def plan(self, bots_range: Range, board: Cards, ranges: Array) -> Plan:
        """For the rest of the round. `bots_range` has a holding for each hand of the deck."""
        history = bots_range.history
        comes_again = history.field("actions") == 0 and (not board or is_small(self._game))
        if not comes_again:
            return self._new_plan(bots_range, board, ranges)
        key = (self.position, history.actions, board)
        with self._plans.lock:
            if (plan := self._plans.memo.get(key)) is None:
                plan = self._new_plan(bots_range, board, ranges)
                self._plans.memo.put(key, plan, _BYTES_A_PLAN)
        return plan

    def value_next_cards(self, history: History, board: Cards, ranges: Array) -> Response | None:
        """Sound play from a call that has ended a round, with a state for each board that can come.
        It is None if there are too many of those. `board` is the one before the call."""
        call = history.previous
        game = self._game
        assert call is not None
        coarseness = RESPONDING.coarseness_in(game, call.round)
        assert coarseness is not None
        most_boards = coarseness.deals[0]
        if not board or count_deals(game, history.round) > most_boards:
            return None
        ranges = _scaled(ranges * possible_hands(game, board))
        apart = coarseness._replace(states=(most_boards, *coarseness.states[1:]))
        cards = Lookahead(game, call.round, board, _strength_weights(game, board, ranges), apart)
        no_more_bets = self._new_survey(call)
        places = np.arange(cards.states["count"][0, 0])
        locks = Locks({call.actions: {CALL: np.ones(len(places))}}, [places[None]])
        tree = grow_tree(call, no_more_bets)
        return Response(self.position, tree, cards, ranges, locks, _QUICK, self._check_stop)

    def _new_plan(self, bots_range: Range, board: Cards, ranges: Array) -> Plan:
        history = bots_range.history
        ranges = _scaled(ranges * possible_hands(self._game, board))
        cards = self._cards(history, board, ranges)
        survey, response = self._respond(bots_range, board, ranges, cards)
        gains = gains_over_sound_play(response, survey, cards, self._check_stop)
        return Plan(response, gains, survey.last_round)

    def _respond(
        self, bots_range: Range, board: Cards, ranges: Array, cards: PublicStates
    ) -> tuple[Survey, Response]:
        """If a tree comes out too large, it asks less."""
        history = bots_range.history
        if is_small(self._game) and history.round < self._game.rounds - 1:
            with contextlib.suppress(TreeTooLargeError):
                return self._respond_to_the_end(history, board, ranges)
        attention = 1.0
        while True:
            try:
                return self._respond_in_this_round(bots_range, board, ranges, cards, attention)
            except TreeTooLargeError:
                if attention < _NEGLIGIBLE:
                    raise
                attention /= 4

    def _respond_in_this_round(
        self, bots_range: Range, board: Cards, ranges: Array, cards: PublicStates, attention: float
    ) -> tuple[Survey, Response]:
        history = bots_range.history
        opponent = 1 - self.position
        places = cards.locate(0, board)[1][opponent]
        holdings = Holdings(bots_range, ranges[opponent], places, int(places.max()) + 1)
        survey = self._new_survey(history)
        next_round = survey.ask(holdings, attention)
        columns = [np.arange(holdings.column_count)[None]]
        if isinstance(cards, Lookahead) and not self._bot.slow:
            for holdings_ahead in self._ahead(history, board, ranges[opponent], cards, next_round):
                survey.ask(holdings_ahead, attention * _ATTENTION_AHEAD, with_usual=False)
            columns.append(cards.cells_of_next_round())
        tree = grow_tree(history, survey)
        rounds_free = self._game.rounds - 1 - survey.last_round
        iterations = _ITERATIONS[rounds_free]
        locks = Locks(survey.choices, columns)
        response = Response(self.position, tree, cards, ranges, locks, iterations, self._check_stop)
        return survey, response

    def _ahead(
        self, start: History, board: Cards, reach: Array, cards: Lookahead, begun: list[Holdings]
    ) -> Iterator[Holdings]:
        """For each way in which the next round has `begun`, some hands and boards of each bucket.
        Each has a range of its own, which is freed once it has been asked."""
        opponent = 1 - self.position
        count = cards.cells_of_next_round().size
        hands, sets, cells = cards.draw_holdings(reach, max(_HOLDINGS_AHEAD // count, 1))
        holes = all_hands(self._game)[0][hands]
        seen = np.tile(np.array(board, np.uint8), (len(hands), 1))
        boards = np.hstack([seen, cards_of(sets ^ set_of(board))])
        for history in (holdings.range.history for holdings in begun):
            range_ = self._bot.range(opponent, holes, boards)
            onward = np.ones(len(hands))
            for step, (before, action) in enumerate(history.steps()):
                if before.actor == opponent and step >= len(start.actions):
                    onward *= range_.chance_of(action) + _NEGLIGIBLE
                range_ = range_.after(action)
            yield Holdings(range_, onward, cells, count)

    def _respond_to_the_end(
        self, history: History, board: Cards, ranges: Array
    ) -> tuple[Survey, Response]:
        game = self._game
        opponent = 1 - self.position
        holes = all_hands(game)[0]
        no_two_alike = np.arange(len(holes), dtype=float)  # a bot may tell suits apart
        cards = RealCards(game, history.round, board, ranges, [no_two_alike])
        hands, boards, columns = cards.holdings(opponent)
        boards[:, : len(board)] = board
        bots_range = self._bot.range(opponent, holes[hands], boards)
        for action in history.actions:
            bots_range = bots_range.after(action)
        survey = self._new_survey(history)
        waiting = [Holdings(bots_range, ranges[opponent, hands])]
        while waiting:
            waiting += survey.ask(waiting.pop(), attention=1)
        tree = grow_tree(history, survey)
        locks = Locks(survey.choices, columns)
        return survey, Response(
            self.position, tree, cards, ranges, locks, _ITERATIONS[0], self._check_stop
        )

    def _new_survey(self, history: History) -> Survey:
        usual = RESPONDING.bets(history)
        return Survey(1 - self.position, history.round, usual, self._check_stop)

    def _cards(self, history: History, board: Cards, ranges: Array) -> PublicStates:
        game = self._game
        round_ = history.round
        coarseness = RESPONDING.coarseness_in(game, round_)
        if coarseness is None:
            return RealCards(game, round_, board, ranges)
        if not board:
            return self._plans.memo.opening_lookahead(game, round_, coarseness)
        return Lookahead(game, round_, board, _strength_weights(game, board, ranges), coarseness)


def _strength_weights(game: Game, board: Cards, ranges: Array) -> Array:
    possible = possible_hands(game, board)
    return ranges.sum(axis=0) / SEATS + _ANY_HAND * possible / possible.sum()


def _scaled(ranges: Array) -> Array:
    kept = np.where(ranges > _NEGLIGIBLE * ranges.max(axis=1, keepdims=True), ranges, 0)
    return kept / kept.sum(axis=1, keepdims=True)
