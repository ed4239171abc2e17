from collections import Counter
from types import SimpleNamespace

import pytest

from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import baseline
from offtree.agent.roster import load_bot
from offtree.agent.search import clock
from offtree.agent.search.bot import Searcher
from offtree.agent.search.budget import HURRIED
from offtree.agent.search.clock import Pace
from offtree.agent.search.presets import Search
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import parse_state
from offtree.game.rules import FOLD
from offtree.solver.subgame.solver import Subgame
from tests.helpers import start, three_rounds


def test_with_no_time_resolve_plays_the_blueprint():
    bot = load_bot("hunl-1000-fcpa:resolve").seated(bytes(16))
    seat, blueprint = Seat(bot, TimeLimits(per_hand=1)), Seat(bot.blueprint)
    for hand in range(5):
        line = f"MATCHSTATE:0:{hand}:r6c/cc/:AhQh|/Kh7h2d/9h"
        assert seat.receive(line) == blueprint.receive(line)
    assert (seat.fallbacks, bot.cut_short) == (0, 5)


@pytest.mark.slow
def test_with_no_time_search_calls_with_a_good_hand_and_folds_a_bad_one():
    bot = load_bot("champion").seated(bytes(16))
    seat = Seat(bot, TimeLimits(per_hand=1))
    for hand, (hole, action) in enumerate([("AhKd", "c"), ("4c3d", "f")]):
        line = f"MATCHSTATE:1:{hand}:r200c/r600:|{hole}/Kh7h2d"
        assert seat.receive(line).endswith(f":{action}")
    assert (seat.fallbacks, bot.cut_short) == (0, 2)
    assert "blueprint" not in vars(bot.preset)


@pytest.mark.slow
def test_short_of_time_search_makes_a_smaller_solve():
    bot = load_bot("champion")
    bot._pace = lambda: Pace(usual=3600, hurried=0)
    bot.keep_time(TimeLimits())
    state = parse_state(bot.game, "MATCHSTATE:1:0:r200c/r600:|AhKd/Kh7h2d")
    assert bot.act(state) != FOLD
    assert bot.last_solve.hurried
    assert bot.line(state).point.subgame.iterations == HURRIED.iterations


def test_short_of_time_most_of_it_goes_to_the_solve_that_is_played(monkeypatch):
    iterated = Counter()
    iterate = Subgame.iterate

    def count(subgame, iterations):
        iterated[subgame] += iterations
        iterate(subgame, iterations)

    monkeypatch.setattr(Subgame, "iterate", count)
    monkeypatch.setattr(clock, "_CELLS_A_SLICE", 1)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: iterated.total() / 1000))
    game = three_rounds(6)
    bot = Searcher("search", Search(game, lambda: baseline("call", game)))
    bot._pace = Pace
    bot.keep_time(TimeLimits(response=125))  # of which 100 iterations are usable
    state = parse_state(game, "MATCHSTATE:0:0:cc/:As|/Kh")
    assert bot.line(state)._previous.choices  # the first round, with no deadline yet
    bot.act(state)
    trial, played = list(iterated.values())[-2:]
    assert trial == pytest.approx(20, abs=2)
    assert played == pytest.approx(56, abs=3)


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
