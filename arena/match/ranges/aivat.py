"""AIVAT (Burch et al. 2018): takes the luck out of hands that were really played.

It needs the action probabilities of at least one player, who is then *known*. The paper's P_a is
the known players and chance, and π is their part in the chance of a state. A hand z is counted as

    AIVAT(z) = base value + Σ k_H(z), over the parts H that the hand passes through.

| The paper | Here |
| --- | --- |
| π | `_Reaches`, for each holding of each player |
| A part H or W: states that differ only in known players' hole cards | A `History`, with reaches |
| The heuristic u, which at the end of a hand is the payoff v | `_weighted_value`: Σ π u and Σ π |
| The base value, from imaginary observations: Σ π v / Σ π over W | `_base_value` |
| k_H: the mean of u over all that might happen at H, less that over what did | The `_correction`s |

Each k_H is nothing on average, however poor u is. Here u is that the hand is checked down, for a
little more than is in the pot. A player who faces a bet folds as often as it has in earlier hands,
with a holding that should or should not. As u is linear in those rates, a hand can be assessed on
any worker, and `Aivat` puts the rates in afterwards.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from offtree.agent.bot import Learner, PureBot
from offtree.agent.bots.program import AnyBot
from offtree.arena.logs.hand_scorer import ScoredHand, score_hand
from offtree.arena.logs.reader import LogFile
from offtree.arena.match.ranges.deal import MAX_PAIRS, Deal, Odds, require_ranges, stake
from offtree.arena.match.ranges.walk import Following, choices_of
from offtree.game.cards import card_names, card_set
from offtree.game.history import History, format_action, opening
from offtree.game.logtext import LoggedHand, log_name
from offtree.game.rules import FOLD
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands
from offtree.support.errors import InputError, choose, quoted
from offtree.support.kernels.arrays import Array

ASSESSMENT = np.dtype(
    [
        ("chips", "<f8"),  # for the first player, if nobody is ever expected to fold
        # By player, and then for its holdings that should call and that should fold:
        ("if_folding", "<f8", (SEATS, 2)),  # what is added if they are always expected to
        ("answers", "<f8", (SEATS, 2)),  # how many bets they faced
        ("folds", "<f8", (SEATS, 2)),
        # How much less likely the known players' actions were than is usual for them, in nats:
        ("surprise", "<f8"),
        ("variance", "<f8"),
    ]
)

_IMAGINED_HOLDINGS = 32  # for one of two known players, unless either is slow
_MANY_ACTIONS = 100
_IMPOSSIBLE = 1e-10
_FIRST_GUESS = ((1, 3), (4, 4))  # folds and answers, with holdings that should call and should fold


class NotThisBotError(InputError):
    """The hands cannot have been played by the bot that was named."""


class Aivat:
    """Turns the assessments of a pair of players' hands, in order, into corrected winnings."""

    def __init__(self) -> None:
        self._folds, self._answers = (np.array([row] * SEATS, float) for row in _FIRST_GUESS)
        self._surprise = self._variance = 0.0

    def winnings(self, assessment: Array) -> float:
        """The first player's. The guess is updated only afterwards, which keeps out any bias."""
        expected = (assessment["if_folding"] * self._folds / self._answers).sum()
        self._folds += assessment["folds"]
        self._answers += assessment["answers"]
        self._surprise += assessment["surprise"]
        self._variance += assessment["variance"]
        return float(assessment["chips"] + expected)

    @property
    def implausible(self) -> bool:
        """Whether the known players' actions were, taken together, far from their odds."""
        return abs(self._surprise) > 6 * math.sqrt(self._variance) + 40


class AivatScoring:
    """For a log of two players, one of which was `bot`:

        score = score_logs(paths, game, AivatScoring(bot, player))

    The score's adjusted figures are then AIVAT's. `player` is the bot's name in the log, by default
    the name that `offtree match` gives it. If the log cannot have come from that bot, or lacks
    cards that are needed, that is an `InputError`.
    """

    def __init__(self, bot: PureBot, player: str | None = None) -> None:
        require_ranges(bot.game, "AIVAT")
        self._bot, self._player = bot, player or log_name(bot.name)
        self._by_opponent: dict[str, Aivat] = {}

    def __call__(self, file: LogFile) -> Iterator[ScoredHand]:
        for hand in file.hands():
            try:
                yield self.score(hand)
            except InputError as error:
                raise type(error)(f"{file.path}: {error}") from None

    def score(self, hand: LoggedHand) -> ScoredHand:
        bot, names = self._bot, list(hand.names)
        if hand.history.game.definition() != bot.game.definition():
            raise NotThisBotError(f"is of {hand.history.game.name}, which {bot.name} does not play")
        player = self._player if self._player in names else choose(self._player, names, "player")
        position = names.index(player)
        aivat = self._by_opponent.setdefault(names[1 - position], Aivat())
        won = aivat.winnings(assess(hand, position, (bot, None)))
        if aivat.implausible:
            raise NotThisBotError(
                f"{quoted(player)} cannot be {bot.name}: each action up to hand {hand.hand_id} is "
                "possible, but how often each was taken is not"
            )
        return score_hand(hand)._replace(adjusted=[-won, won] if position else [won, -won])


def known_among(bots: Sequence[AnyBot]) -> tuple[int, ...]:
    """The places of those that report their probabilities. One with a great many actions takes long
    to go through them all, so it is left out if there is another."""
    require_ranges(bots[0].game, "AIVAT")
    able = tuple(place for place, bot in enumerate(bots) if isinstance(bot, PureBot | Learner))
    return tuple(place for place in able if not _has_many_actions(bots[place])) or able[:1]


def _has_many_actions(bot: AnyBot) -> bool:
    if not isinstance(bot, PureBot) or bot.searches_at_length:  # a solve offers few
        return False
    game = bot.game
    holes, board = np.split(np.array([game.deck], np.uint8), [game.hole_cards], axis=1)
    first = bot.blueprint.range(opening(game).actor, holes, board[:, : game.board_sizes[-1]])
    return len(list(first.actions())) > _MANY_ACTIONS


def assess(hand: LoggedHand, position: int, bots: Sequence[PureBot | None]) -> Array:
    """One `ASSESSMENT`. `bots` are the first player, who has `position`, and the second; None is
    one that is not known."""
    if not all(hand.holes):
        raise InputError(f"hand {hand.hand_id} hides some hole cards, and AIVAT needs them all")
    found = np.zeros((), ASSESSMENT)
    first, second = bots  # the villain is asked about every hand, so it had better be quick
    hero = int(second is None or (first is not None and second.slow and not first.slow))
    _Replay(hand, position ^ hero, bots[hero], bots[1 - hero], found).run()
    if hero:
        for key in ("if_folding", "answers", "folds"):
            found[key] = found[key][::-1].copy()
        found["chips"], found["if_folding"] = -found["chips"], -found["if_folding"]
    return found


class _Reaches(NamedTuple):
    hero: Array
    villain: Array

    def times(self, side: int, chances: Array) -> "_Reaches":
        return _Reaches(*(r * chances if at == side else r for at, r in enumerate(self)))


class _Value(NamedTuple):
    """For the hero. The fields are those of an `ASSESSMENT`."""

    chips: float
    if_folding: Array = np.zeros((SEATS, 2))

    def less(self, other: "_Value") -> "_Value":
        return _Value(self.chips - other.chips, self.if_folding - other.if_folding)


class _Weighted(NamedTuple):
    mass: float  # Σ π
    value: _Value  # Σ π u


def _total(values: Sequence[_Value]) -> _Value:
    chips = sum(value.chips for value in values)
    return _Value(chips, np.sum([value.if_folding for value in values], axis=0))


def _mean(*parts: _Weighted) -> _Value:
    mass, total = sum(part.mass for part in parts), _total([part.value for part in parts])
    return _Value(total.chips / mass, total.if_folding / mass)


class _Replay:
    """Side 0 is the hero, and side 1 the villain, who is known."""

    def __init__(
        self,
        hand: LoggedHand,
        position: int,
        hero: PureBot | None,
        villain: PureBot | None,
        found: Array,
    ) -> None:
        assert villain is not None
        self._hand, self._position, self._bots, self._found = hand, position, (hero, villain), found
        game, sets = villain.game, all_hands(villain.game)[1]
        held = [
            int(np.flatnonzero(sets == card_set(np.array(hand.holes[at], np.uint8)))[0])
            for at in (position, 1 - position)
        ]
        # With others drawn beside its own, it is as if the hero had been dealt one of these.
        slow = hero is not None and (hero.searches_at_length or villain.searches_at_length)
        count = 1 if hero is None else MAX_PAIRS // len(sets) if slow else _IMAGINED_HOLDINGS
        others = np.random.default_rng([hand.hand_id, position]).permutation(len(sets))
        holdings = np.array([held[0], *others[others != held[0]][: count - 1]])
        self._deal = Deal(game, np.array(hand.board, np.uint8), holdings)
        self._rows, self._real = np.arange(len(holdings)), (0, held[1])

    def run(self) -> None:
        deal, history = self._deal, opening(self._deal.game)
        ranges = [
            None if bot is None else Following.start(deal, bot, self._position ^ side, holes)
            for side, (bot, holes) in enumerate(
                zip(self._bots, (deal.holes, deal.all_holes), strict=True)
            )
        ]
        reaches = _Reaches(np.ones(len(deal.holes)), np.ones(len(deal.all_holes)))
        terms = [self._hole_card_correction(history, reaches)]
        for before, action in self._hand.history.steps():
            side, history = before.actor ^ self._position, before.after(action)
            if (following := ranges[side]) is not None:
                choices = dict(choices_of(following.range))
                self._note_surprise(before, action, choices)
                terms.append(self._action_correction(before, action, choices, reaches))
                reaches = reaches.times(side, choices[action] / choices[action].max())
            if before.to_call:
                self._count_answer(before, action, reaches)
            ranges = [following and following.after(action) for following in ranges]
            if not history.finished and history.round != before.round:
                terms.append(self._board_correction(history, reaches))
        terms.append(self._base_value(history, reaches))
        self._found["chips"], self._found["if_folding"] = _total(terms)

    def _base_value(self, end: History, reaches: _Reaches) -> _Value:
        """An all-in is valued before its board, which takes out the luck of those cards."""
        assert end.previous is not None
        return _mean(self._weighted_value(end, end.previous.round, reaches))

    def _hole_card_correction(self, start: History, reaches: _Reaches) -> _Value:
        """Before the deal, neither player has an edge."""
        edge = self._edge(0, reaches) if self._deal.shows_luck(0) else 0
        return _Value(-edge * _at_stake(start))

    def _board_correction(self, new_round: History, reaches: _Reaches) -> _Value:
        """The mean edge over all that might be dealt is that of the round before."""
        round_ = new_round.round
        if not self._deal.shows_luck(round_ - 1):
            return _Value(0)
        expected, observed = self._edge(round_ - 1, reaches), self._edge(round_, reaches)
        return _Value((expected - observed) * _at_stake(new_round))

    def _action_correction(
        self, history: History, observed: int, choices: dict[int, Array], reaches: _Reaches
    ) -> _Value:
        side, round_ = history.actor ^ self._position, history.round
        after = {
            action: self._weighted_value(history.after(action), round_, reaches.times(side, each))
            for action, each in choices.items()
        }
        return _mean(*after.values()).less(_mean(after[observed]))

    def _weighted_value(self, history: History, round_: int, reaches: _Reaches) -> _Weighted:
        """With the board of `round_`."""
        side = history.actor ^ self._position if history.to_call else 0
        odds, sign = self._odds(side, round_, reaches), -1 if side else 1
        mass = float(odds.mass.sum())
        if history.finished and history.actions[-1] == FOLD:
            lost, spent = history.folded[self._position], history.spent
            won = -spent[self._position] if lost else spent[1 - self._position]
            return _Weighted(mass, _Value(mass * won))
        calling = odds.edge * _at_stake(history)
        if_folding = np.zeros((SEATS, 2))
        if history.to_call:
            gains = odds.mass * -history.spent[history.actor] - calling
            if_folding[side] = sign * np.bincount(_should_fold(history, odds), gains, 2)
        return _Weighted(mass, _Value(sign * calling.sum(), if_folding))

    def _note_surprise(self, history: History, taken: int, choices: dict[int, Array]) -> None:
        real = self._real[history.actor ^ self._position]
        own = {action: float(chances[real]) for action, chances in choices.items()}
        if own.get(taken, 0) < _IMPOSSIBLE:
            raise self._impossible(history, taken)
        odds = np.array([chance for chance in own.values() if chance >= _IMPOSSIBLE])
        usual = -odds @ np.log(odds)
        self._found["surprise"] += -math.log(own[taken]) - usual
        self._found["variance"] += odds @ (np.log(odds) + usual) ** 2

    def _count_answer(self, history: History, action: int, reaches: _Reaches) -> None:
        side = history.actor ^ self._position
        odds = self._odds(side, history.round, reaches)
        shares = np.bincount(_should_fold(history, odds), odds.mass, 2) / odds.mass.sum()
        self._found["answers"][side] += shares
        self._found["folds"][side] += shares * (action == FOLD)

    def _odds(self, side: int, round_: int, reaches: _Reaches) -> Odds:
        """For each of that side's hands, and weighted by its own reach too."""
        if side:
            odds = self._deal.villain_odds(round_, self._rows, reaches.hero)
        else:
            odds = self._deal.hero_odds(round_, self._rows, reaches.villain)
        return Odds(odds.mass * reaches[side], odds.edge * reaches[side])

    def _edge(self, round_: int, reaches: _Reaches) -> float:
        odds = self._odds(0, round_, reaches)
        return float(odds.edge.sum() / odds.mass.sum())

    def _impossible(self, history: History, action: int) -> NotThisBotError:
        hand, bot = self._hand, self._bots[history.actor ^ self._position]
        assert bot is not None
        place = f"after {quoted(history.text)}" if history.text else "as the first action"
        return NotThisBotError(
            f"{quoted(hand.names[history.actor])} cannot be {bot.name}, which never plays "
            f"{format_action(history.game, action)} {place} with "
            f"{''.join(card_names(hand.holes[history.actor]))}, as in hand {hand.hand_id}"
        )


def _should_fold(history: History, odds: Odds) -> Array:
    return odds.better_answer(history) > odds.checked_down(history)


def _at_stake(history: History) -> float:
    """Good cards also win bets that are yet to be made. This allowance measures best in hold'em."""
    game, now = history.game, stake(history)
    rounds_left = 0 if history.finished else game.rounds - history.round - (history.to_call > 0)
    return min(now + math.sqrt(now * game.big_blind * rounds_left), *game.stacks)
