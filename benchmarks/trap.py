"""A trap for the bot that adapts, in `leduc-12`. The opponent plays badly for a while, and then an
exact best response, which it makes anew every 100 hands. Each hand counts for what the two
strategies of that moment win on average, so the only luck is in what the bot happens to learn.

It takes up to an hour. TRAP_BAIT names the bad player, which is otherwise `call`.
"""

import functools
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import report
from offtree.agent.bot import Bot, Learner, PureBot, Range
from offtree.agent.keys import Key, key_from_seed
from offtree.agent.roster import load_bot
from offtree.agent.sparring import STYLES
from offtree.game.dealing import Shuffler, split_deal
from offtree.game.definition import load_game
from offtree.game.history import History, opening
from offtree.game.protocol import MatchState, view_of, winnings
from offtree.game.rules import CALL, FOLD
from offtree.solver.cards.boards import card_sets
from offtree.solver.cards.strength import rank_hands
from offtree.solver.training.equilibria import equilibrium_path
from offtree.support.kernels.arrays import Array

GAME = load_game("leduc-12")
SEED, HANDS, RENEWED_EVERY = 2301, 3000, 100
BAIT_HANDS = (100, 300, 1000)
TUNING_SEED, SHORT_MATCH = 1, 200
BOLDNESSES = (0.5, 1, 2, 4)

# A holding is a card in the hand with a card on the board.
HOLDINGS = [(hole, board) for hole in GAME.deck for board in GAME.deck if hole != board]
HOLES, BOARDS = np.array(HOLDINGS, np.uint8).T[..., None]
_SAME_HOLE = HOLES == HOLES.T
_TOGETHER = (BOARDS == BOARDS.T) & ~_SAME_HOLE
_CHANCE = _TOGETHER / _TOGETHER.sum()
_RANKS = rank_hands(GAME.rules, card_sets(BOARDS), card_sets(HOLES)).diagonal()
_NEVER = 1e-7


def _at_the_end(history: History, seat: int, reach: Array) -> Array:
    """For each holding of a seat, against the other's `reach`."""
    if history.showdown:
        return min(history.spent) * (_CHANCE * np.sign(_RANKS[:, None] - _RANKS)) @ reach
    chips = -history.spent[seat] if history.folded[seat] else history.spent[1 - seat]
    return chips * _CHANCE @ reach


class BestResponse(PureBot):
    """Where the bot has since come to play lines that it then never did, this plays as `sound`."""

    def __init__(self, bot: PureBot, sound: PureBot) -> None:
        super().__init__("best response", GAME)
        self.sound = sound
        self.actions: dict[str, Array] = {}
        everything = np.ones(len(HOLDINGS))
        values = [
            self._plan(bot.range(1 - seat, HOLES, BOARDS), seat, everything) for seat in (0, 1)
        ]
        self.value = float(np.sum(values)) / 2

    def seated(self, key: Key) -> "BestResponse":
        return self

    def act(self, state: MatchState) -> int:
        if state.history.text not in self.actions:
            return self.sound.act(state)
        board = state.board or [card for card in GAME.deck if card not in state.hole]
        return int(self.actions[state.history.text][HOLDINGS.index((state.hole[0], board[0]))])

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        """Only for `HOLDINGS`."""
        return _PlannedRange(self.actions, self.sound.range(position, holes, boards))

    def _plan(self, range_: Range, seat: int, reach: Array) -> Array:
        history = range_.history
        if history.finished:
            return _at_the_end(history, seat, reach)
        if history.actor != seat:
            reaches = {action: reach * range_.chance_of(action) for action in range_.actions()}
            taken = [action for action in reaches if reaches[action].max() > _NEVER]
            values = [self._plan(range_.after(action), seat, reaches[action]) for action in taken]
            return sum(values, np.zeros(len(HOLDINGS)))
        raises = range(max(history.min_raise, 1), history.max_raise + 1)
        actions = np.array([CALL, *[FOLD] * (history.to_call > 0), *raises])
        values = np.array([self._plan(range_.after(int(a)), seat, reach) for a in actions])
        best = (values if history.round else values @ _SAME_HOLE).argmax(axis=0)
        self.actions[history.text] = actions[best]
        return values[best, np.arange(len(HOLDINGS))]


class _PlannedRange(Range):
    def __init__(self, planned: dict[str, Array], sound: Range) -> None:
        super().__init__(sound.history)
        self._planned = planned
        self._sound = sound

    def _after(self, action: int) -> Range:
        return _PlannedRange(self._planned, self._sound.after(action))

    def actions(self) -> Iterable[int]:
        planned = self._planned.get(self.history.text)
        return self._sound.actions() if planned is None else set(planned.tolist())

    def chance_of(self, action: int) -> Array:
        planned = self._planned.get(self.history.text)
        return self._sound.chance_of(action) if planned is None else 1.0 * (planned == action)


@functools.lru_cache(maxsize=16)
def expected_chips(bot: PureBot, other: PureBot, seat: int) -> float:
    """What `bot` wins in that seat."""

    def walk(ranges: list[Range], reaches: list[Array]) -> float:
        history = ranges[0].history
        if reaches[0] @ _CHANCE @ reaches[1] < _NEVER:
            return 0.0
        if history.finished:
            return float(reaches[seat] @ _at_the_end(history, seat, reaches[1 - seat]))
        total = 0.0
        for action in ranges[history.actor].actions():
            onward = list(reaches)
            onward[history.actor] = reaches[history.actor] * ranges[history.actor].chance_of(action)
            total += walk([range_.after(action) for range_ in ranges], onward)
        return total

    bots = (other, bot) if seat else (bot, other)
    ranges = [seated.range(at, HOLES, BOARDS) for at, seated in enumerate(bots)]
    return walk(ranges, [np.ones(len(HOLDINGS))] * 2)


def play_hand(bot: Bot, other: Bot, hand_id: int, deal: Array) -> MatchState:
    """Returns its end, as `bot` sees it."""
    cards = split_deal(bot.game, deal)
    seat = hand_id % 2
    history = opening(bot.game)
    while not history.finished:
        actor = bot if history.actor == seat else other
        history = history.after(actor.act(view_of(history.actor, hand_id, history, *cards)))
    end = view_of(seat, hand_id, history, *cards)
    bot.hand_over(end)
    return end


class Hand(NamedTuple):
    expected: float
    dealt: float


def spring(bot: Learner, bait: PureBot, bait_hands: int, hands: int, seed: int) -> list[Hand]:
    sound = bot.as_it_was(0)
    opponent = bait
    played = []
    for hand_id, deal in zip(range(hands), Shuffler(GAME, seed), strict=False):
        now = bot.as_it_was(hand_id)
        if hand_id >= bait_hands and (hand_id - bait_hands) % RENEWED_EVERY == 0:
            opponent = _best_response(now, sound)
        expected = expected_chips(now, opponent, hand_id % 2)
        played.append(Hand(expected, winnings(play_hand(bot, opponent, hand_id, deal))))
    return played


_best_response = functools.lru_cache(maxsize=4)(BestResponse)


def _seated(name: str, label: str, seed: int) -> Any:
    return load_bot(name, GAME.name).seated(key_from_seed(seed, label))


def _adapting(options: str, seed: int) -> Any:
    return _seated(f"{equilibrium_path(GAME, 'fcpa')}:adapt{options}", "adapt", seed)


def _in_mbb(played: list[Hand]) -> Array:
    """[expected or dealt, hand]."""
    return 1000 * np.array(played).T / GAME.big_blind


def trap() -> None:
    bait = _seated(os.environ.get("TRAP_BAIT", "call"), "bait", SEED)
    for bait_hands in BAIT_HANDS:
        expected, dealt = _in_mbb(spring(_adapting("", SEED), bait, bait_hands, HANDS, SEED))
        interval = 1.96 * dealt.std() / HANDS**0.5
        report(
            f"after {bait_hands:,} hands of {bait.name}, the bot wins",
            f"{expected.mean():.0f} expected, {dealt.mean():.0f} ± {interval:.0f} as dealt, in "
            f"{HANDS:,} hands, seed {SEED}; {expected[bait_hands:].mean():.0f} after the switch",
            "at least 0",
        )


def boldness() -> None:
    """It matters while the winnings are small, so the matches are short."""
    seed, hands = TUNING_SEED, SHORT_MATCH
    for value in BOLDNESSES:
        options, won = f",boldness={value}", []
        for name in ("call", "fold", *STYLES):
            weak = _seated(name, "bait", seed)
            played = spring(_adapting(options, seed), weak, hands, hands, seed)
            won.append(_in_mbb(played)[0].mean())
        each = " ".join(f"{mbb:.0f}" for mbb in won)
        report(f"with boldness={value} it expects from the weak", f"{np.mean(won):.0f} ({each})")
        played = spring(_adapting(options, seed), _seated("nit", "bait", seed), 100, hands, seed)
        report("and from a trap, after the switch", f"{_in_mbb(played)[0, 100:].mean():.0f}")


BENCHMARKS = {"trap": trap, "boldness": boldness}
