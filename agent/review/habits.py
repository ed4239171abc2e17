"""What the champion that adapts would find in a player, whoever it really played."""

import time
from collections import deque
from typing import Any

from offtree.agent.adapt.findings import find_leaks
from offtree.agent.adapt.lesson import Lesson, study
from offtree.agent.adapt.model import Model
from offtree.agent.adapt.stance import LONGEST_MEMORY
from offtree.agent.review.following import follower_for
from offtree.game.definition import Game
from offtree.game.protocol import MatchState


class Watcher:
    """It studies hands only when asked. One thread may add hands while another studies them."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self.waiting = deque[MatchState](maxlen=LONGEST_MEMORY)
        """Finished hands, as the player's opponent saw them."""
        self.lessons = deque[Lesson](maxlen=LONGEST_MEMORY)

    def study_for(self, seconds: float) -> None:
        """It finishes the hand that it is on."""
        deadline = time.monotonic() + seconds
        while self.waiting and time.monotonic() < deadline:
            self.lessons.append(self._lesson_of(self.waiting.popleft()))

    def leaks(self) -> list[dict[str, Any]]:
        return find_leaks(self._game, list(self.lessons))

    def _lesson_of(self, state: MatchState) -> Lesson:
        follower = follower_for(self._game, quick=True)
        with follower.following(state.position, state.history, state.board) as moments:
            sound = [now.choices for now in moments if now.history.actor != state.position]
        return study(state, sound, Model(), played={})
