import pytest

from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.game.logtext import TimeLimits
from tests.helpers import start


@pytest.mark.parametrize("how", ["resolve", pytest.param("search", marks=pytest.mark.slow)])
def test_with_no_time_it_plays_the_blueprint(how):
    bot = load_bot(f"hunl-1000-fcpa:{how}").seated(bytes(16))
    seat, blueprint = Seat(bot, TimeLimits(per_hand=1)), Seat(bot.blueprint)
    for hand in range(5):
        line = f"MATCHSTATE:0:{hand}:r6c/cc/:AhQh|/Kh7h2d/9h"
        assert seat.receive(line) == blueprint.receive(line)
    assert (seat.fallbacks, bot.cut_short) == (0, 5)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["resolve", "search"])
def test_a_tight_clock_at_a_real_dealer_ends_with_no_time_out(how, cli):
    """Its full budget would need several times as long."""
    limits = ("--t_per_hand", 250, "--t_response", 2000)
    with start("dealer", "m", "hunl-1000", 16, 1, "A", "B", "-q", *limits) as dealer:
        ours, theirs = dealer.stdout.readline().split()
        with start("play", "call", "127.0.0.1", theirs, "--game", "hunl-1000"):
            bot = f"hunl-1000-fcpa:{how},iterations=1000"
            result = cli.json("play", bot, "127.0.0.1", ours, *limits)
        assert (dealer.wait(), result["hands"], result["fallbacks"]) == (0, 16, 0)
