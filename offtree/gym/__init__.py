"""A Gymnasium environment: one hand of poker against any offtree bot. It needs the extra `gym`.

Importing this registers it, as in `gymnasium.make("offtree/Poker-v0", opponent="champion")`.
"""

from offtree.support.extras import require_extra

require_extra("gymnasium", "offtree.gym")

import gymnasium  # noqa: E402

from offtree.gym.environment import PokerEnv  # noqa: E402

gymnasium.register("offtree/Poker-v0", "offtree.gym:PokerEnv")

__all__ = ["PokerEnv"]
