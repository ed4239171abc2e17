"""`STRATEGY:adapt`: the champion, until it has evidence of a leak and winnings to risk.

After each hand it files a lesson. Every so often, or as soon as things go wrong, it *reviews* them:
it fits the model again, and takes the boldest stance whose risk it can afford. Between reviews it
is an ordinary searching bot.
"""

import copy
import functools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgpack

from offtree.agent.adapt.evidence import Bankroll, Evidence
from offtree.agent.adapt.findings import find_leaks
from offtree.agent.adapt.lesson import Lesson, study
from offtree.agent.adapt.situations import situation_at
from offtree.agent.adapt.stance import MOST_TRUST, Reading, Stance
from offtree.agent.bot import Learner
from offtree.agent.keys import Key
from offtree.agent.search.bot import Searcher
from offtree.agent.search.clock import NoTimeError
from offtree.agent.search.hands import Choices
from offtree.agent.search.presets import Search
from offtree.game.history import opening
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.solver.betting.tree import SEATS

_SOONEST, _LATEST = 2, 50  # hands between reviews, which is otherwise a quarter of those so far
_OVERDRAWN = 1.5  # times the risk that it can afford
_BOLDER_BY = 2  # levels, at most
_TRUST_LOST = 0.35


class Adapter(Learner):
    slow = True

    def __init__(self, champion: Searcher, quick: Search, boldness: float) -> None:
        """`quick` is the champion's preset with the budget `QUICK`. `boldness` multiplies the risk
        that it takes, and with 0 it only watches."""
        super().__init__(champion.name, champion.game)
        self.searches_at_length = champion.searches_at_length
        self.champion = champion
        self._quick = quick
        self._boldness = boldness
        self._rehearsed = champion.playing_as(quick.believing(Reading([]).beliefs(level=1)))
        self._forget()

    def _forget(self) -> None:
        self.lessons = []
        self._studied: list[Lesson] = []
        self._stances = [Stance()]  # before each hand
        self._evidence = Evidence()
        self._bankroll = Bankroll()
        self._played: dict[int, Choices] = {}
        self._reading = functools.lru_cache(maxsize=2)(self._read)
        self._player = functools.lru_cache(maxsize=4)(self._new_player)

    def seated(self, key: Key) -> "Adapter":
        seated = copy.copy(self)
        seated.champion = self.champion.seated(key)
        seated.cut_short = 0
        seated._forget()
        return seated

    def keep_time(self, limits: TimeLimits) -> None:
        self.champion.keep_time(limits)
        self._player.cache_clear()

    def use_threads(self, threads: int | None) -> None:
        self.champion.use_threads(threads)
        self._rehearsed.use_threads(threads)
        self._player.cache_clear()

    def warm_up(self) -> None:
        self.champion.warm_up()
        self._rehearsed.warm_up()
        situation_at(opening(self.game))

    def act(self, state: MatchState) -> int:
        player = self.as_it_was(len(self.lessons))
        action = player.act(state)
        self.last_solve = player.last_solve
        self.cut_short = player.cut_short
        if player.last_solve is not None:
            self._played[len(state.history.actions)] = player.last_solve.chances
        return action

    def hand_over(self, state: MatchState) -> None:
        stance = self._stances[-1]
        clock = self.champion.clock
        player = self.as_it_was(len(self.lessons))
        clock.see(state.hand_id)
        with clock.deciding():
            sound = list(self._sound_play(state))
            model = self._reading(stance.since, stance.until).model
            self._file(study(state, sound, model, self._played))
            if self._calls_for_review(stance):
                stance = self._review(stance)
        player.hand_over(state)
        self._played = {}
        self._take(stance)
        self.lessons.append(msgpack.packb([self._studied[-1].pack(), stance]))

    def relearn(self, lesson: bytes) -> None:
        studied, stance = msgpack.unpackb(lesson)
        self._file(Lesson.unpack(studied))
        self._take(Stance(*stance))
        self.lessons.append(lesson)

    def as_it_was(self, hands: int) -> Searcher:
        stance = self._stances[hands]
        return (
            self._player(stance.since, stance.until, stance.level)
            if stance.level
            else self.champion
        )

    def findings(self) -> dict[str, Any]:
        stance = self._stances[-1]
        return {
            "hands": len(self._studied),
            "changed_at": stance.since or None,
            "adapted_hands": sum(before.level > 0 for before in self._stances[:-1]),
            "leaks": find_leaks(self.game, self._studied[stance.since :]),
        }

    def _sound_play(self, state: MatchState) -> Iterator[Choices]:
        """At each of the opponent's decisions. Playing as the champion, it has those solves."""
        adapted = self._stances[-1].level > 0
        observer = self.champion.playing_as(self._quick) if adapted else self.champion
        with suppress(NoTimeError):
            for before, _ in state.history.steps():
                if before.actor != state.position:
                    yield observer.line(state._replace(history=before)).choices

    def _file(self, lesson: Lesson) -> None:
        self._studied.append(lesson)
        self._evidence.add(lesson)
        self._bankroll.add(lesson.chips)

    def _take(self, stance: Stance) -> None:
        if stance.since != self._stances[-1].since:
            self._evidence = Evidence.of(self._studied[stance.since :])
            self._bankroll.excuses_losses = False
        self._stances.append(stance)

    @property
    def _affordable_risk(self) -> float:
        return self._boldness * self._bankroll.affordable_risk

    def _calls_for_review(self, stance: Stance) -> bool:
        pause = min(max((stance.until - stance.since) // 4, _SOONEST), _LATEST)
        if len(self._studied) >= stance.until + pause or self._evidence.hands_since_change:
            return True
        if not stance.level:
            return False
        trust_lost = self._reading(stance.since, stance.until).trust - self._evidence.trust()
        return trust_lost.max() > _TRUST_LOST or stance.risk > _OVERDRAWN * self._affordable_risk

    def _review(self, last: Stance) -> Stance:
        """Each level that it tries costs two solves, so it tries only those near the last."""
        since = last.since
        until = len(self._studied)
        if hands := self._evidence.hands_since_change:
            return Stance(until - min(hands, _LATEST), until)
        if self._affordable_risk and self._reading(since, until).finds_a_leak:
            with suppress(NoTimeError):
                for level in range(min(last.level + _BOLDER_BY, len(MOST_TRUST) - 1), 0, -1):
                    risk = self._risk_of(self._player(since, until, level))
                    if risk <= self._affordable_risk:
                        return Stance(since, until, level, risk)
        return Stance(since, until)

    def _risk_of(self, player: Searcher) -> float:
        """By the solves with which it would start each hand, which it then keeps."""
        start = opening(self.game)
        board = self.game.deck[: self.game.board_sizes[0]]
        lines = [player.line(MatchState(seat, -1, start, (), board)) for seat in range(SEATS)]
        return sum(line.point.risk or 0 for line in lines) / SEATS

    def _read(self, since: int, until: int) -> Reading:
        return Reading(self._studied[since:until], outdated=self._studied[:since])

    def _new_player(self, since: int, until: int, level: int) -> Searcher:
        beliefs = self._reading(since, until).beliefs(level)
        return self.champion.playing_as(self._quick.believing(beliefs))
