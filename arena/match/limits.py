"""Time limits as files give them: in milliseconds, under the reference dealer's names."""

from offtree.game.logtext import TimeLimits
from offtree.support.settings import Settings

LIMIT_KEYS = ("t_response", "t_hand", "t_per_hand", "start_timeout")
MAX_MILLISECONDS = 10**12


def read_limits(settings: Settings) -> TimeLimits:
    return TimeLimits(
        *(
            settings.integer(key, 1, MAX_MILLISECONDS) if key in settings else usual
            for key, usual in zip(LIMIT_KEYS, TimeLimits(), strict=True)
        )
    )
