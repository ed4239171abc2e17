"""How well the prober finds the pot/all-in boundary, by the hands that it has played."""

import math

from benchmarks.measuring import report
from offtree.agent.bots.prober import Prober
from offtree.agent.roster import load_bot
from offtree.arena.match.definition import Match
from offtree.arena.match.play import play_match

TRIALS = 60
LARGEST_SIZE = {"fc75pa": 3, "fcpa": 4, "fc125pa": 5}  # in chips, into the first pot of 4
STACK = 998


def _estimates(name: str, hands: int) -> list[int | None]:
    bot = load_bot(name)
    matches = (
        Match((Prober(bot.game), bot), 2 * hands, 1000 + seed) for seed in range(TRIALS // 2)
    )
    return [half["boundary"] for match in matches for half in play_match(match).findings["prober"]]


def accuracy() -> None:
    for hands in (25, 50, 100, 200):
        hits = []
        for bets, size in LARGEST_SIZE.items():
            truth = math.isqrt(size * STACK)
            found = _estimates(f"hunl-1000-{bets}:hard", hands)
            hits.append(f"{sum(abs((guess or 0) - truth) <= 0.1 * truth for guess in found)}")
        what = f"{hands} hands: within 10%, for {', '.join(LARGEST_SIZE)}"
        report(what, f"{', '.join(hits)} of {TRIALS}", "9 in 10" if hands == 100 else "")
    for how in ("soft", "harmonic"):
        false = sum(found is not None for found in _estimates(f"hunl-1000-fcpa:{how}", 100))
        report(f"100 hands: a sharp boundary reported for {how}", f"{false} of {TRIALS}", "0")


BENCHMARKS = {"prober": accuracy}
