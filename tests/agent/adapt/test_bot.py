import random
from itertools import islice

import numpy as np
import pytest

from benchmarks import trap
from offtree.agent.client.seat import Seat
from offtree.agent.roster import load_bot
from offtree.arena.exploit.exact import exact_best_response
from offtree.game.dealing import Shuffler
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import winnings
from tests.helpers import awkward_action, solved

KEY = bytes(16)


def seated(name, game=None):
    return load_bot(str(name), game).seated(KEY)


def play(bot, opponent, hands, seed=1):
    """It goes on from the hands that the bot has seen. Returns how each ended."""
    first = len(getattr(bot, "lessons", ()))
    deals = islice(enumerate(Shuffler(bot.game, seed)), first, first + hands)
    return [trap.play_hand(bot, opponent, hand_id, deal) for hand_id, deal in deals]


def expected(bot, opponent):
    """In chips a hand of `leduc-12`, as it plays now."""
    now = bot.as_it_was(len(bot.lessons))
    return sum(trap.expected_chips(now, opponent, seat) for seat in (0, 1)) / 2


@pytest.fixture(scope="module")
def learner(leduc_file):
    return load_bot(f"{leduc_file}:adapt")


@pytest.mark.parametrize(("name", "hands"), [("call", 40), ("fold", 40), ("station", 80)])
@pytest.mark.slow
def test_it_soon_takes_most_of_what_a_best_response_does(learner, name, hands):
    bot, opponent = learner.seated(KEY), seated(name, "leduc-12")
    at_first, most = expected(bot, opponent), exact_best_response(opponent).exploitability
    play(bot, opponent, hands)
    assert most + 1e-6 >= expected(bot, opponent) > at_first + 0.8 * (most - at_first)


@pytest.mark.slow
def test_against_sound_play_it_stays_the_champion(learner, leduc_file):
    champion, bot = seated(f"{leduc_file}:search"), learner.seated(KEY)
    opponent = champion.seated(b"another sixteen.")
    assert [*map(str, play(bot, opponent, 150))] == [*map(str, play(champion, opponent, 150))]
    assert bot.findings() == {"hands": 150, "changed_at": None, "adapted_hands": 0, "leaks": []}


def test_with_no_boldness_it_only_watches(leduc_file):
    bot = seated(f"{leduc_file}:adapt,boldness=0")
    play(bot, seated("call", "leduc-12"), 60)
    assert bot.findings()["adapted_hands"] == 0
    folding = next(leak for leak in bot.findings()["leaks"] if leak["kind"] == "folds")
    assert folding["text"].startswith(f"folds to 0% of round-{folding['round']} bets, where ")


@pytest.mark.slow
def test_it_risks_only_what_it_has_won(learner):
    bot = learner.seated(KEY)
    play(bot, seated("honest", "leduc-12"), 100)
    chips = np.array([lesson.chips for lesson in bot._studied])
    at_best = chips.cumsum() + np.sqrt((chips.clip(max=0) ** 2).cumsum())
    for stance, won in zip(bot._stances[1:], at_best, strict=True):
        assert stance.level == 0 or stance.risk <= 0.6 * won  # 0.4, and overdrawn
    assert any(stance.level for stance in bot._stances)


@pytest.mark.slow
def test_it_notices_when_the_opponent_changes(learner):
    """Both bots check, so only their answers to a bet tell them apart. It may be slow to try again
    a size that the first one called."""
    folder, afterwards = seated("fold", "leduc-12"), []
    for seed in (1, 2, 3, 4):
        bot = learner.seated(KEY)
        play(bot, seated("call", "leduc-12"), 40, seed)
        assert expected(bot, folder) < 0.6
        play(bot, folder, 40, seed)
        assert 37 <= bot.findings()["changed_at"] <= 44
        assert not bot._bankroll.excuses_losses
        afterwards.append(expected(bot, folder))
    assert np.median(afterwards) > 0.9


@pytest.mark.slow
def test_its_lessons_bring_another_copy_to_the_same_play(learner):
    bot, other, opponent = learner.seated(KEY), learner.seated(KEY), seated("maniac", "leduc-12")
    play(bot, seated("call", "leduc-12"), 15)
    play(bot, opponent, 15)
    for lesson in bot.lessons:
        other.relearn(lesson)
    assert [*map(str, play(bot, opponent, 15))] == [*map(str, play(other, opponent, 15))]
    assert bot.lessons == other.lessons
    assert bot.findings()["adapted_hands"] > 15


@pytest.mark.slow
def test_its_count_of_winnings_has_less_luck_and_no_bias(leduc_file):
    watcher, caller = load_bot(f"{leduc_file}:adapt,boldness=0"), seated("call", "leduc-12")
    bot = watcher.seated(KEY)
    dealt = np.array([winnings(end) for end in play(bot, caller, 600)])
    counted = np.array([lesson.chips for lesson in bot._studied])
    assert counted.std() < 0.8 * dealt.std()
    assert counted.mean() == pytest.approx(expected(bot, caller), abs=3 * counted.std() / 600**0.5)


def test_with_no_time_it_still_answers_and_files_each_hand(learner):
    bot = learner.seated(KEY)
    seat = Seat(bot, TimeLimits(per_hand=0))
    for hand in range(4):
        assert seat.receive(f"MATCHSTATE:0:{hand}::As|").startswith(f"MATCHSTATE:0:{hand}::As|:")
        seat.receive(f"MATCHSTATE:0:{hand}:cc/:As|/Ks")
        seat.receive(f"MATCHSTATE:0:{hand}:cc/cc:As|Qh/Ks")
    assert (seat.fallbacks, len(bot.lessons)) == (0, 4)


class Awkward:
    def __init__(self, rng):
        self._rng = rng

    def act(self, state):
        return awkward_action(self._rng, state.history)


@pytest.mark.slow
@pytest.mark.parametrize("game", ["kuhn", "leduc", "leduc-12"])
def test_it_plays_legally_against_odd_play_in_other_games(game, tmp_path):
    solved(game, iterations=50).save(tmp_path / "any.strategy")
    bot = seated(f"{tmp_path / 'any.strategy'}:adapt,boldness=100")
    play(bot, seated("fold", game), 30)
    play(bot, Awkward(random.Random(1)), 100)
    assert bot.findings()["adapted_hands"] > 30


@pytest.mark.slow
@pytest.mark.parametrize("game", ["hunl", "hulimit"])
def test_in_holdem_it_learns_to_raise_every_hand_against_a_folder(game):
    bot = seated("champion:adapt", game)
    play(bot, seated("fold", game), 24)
    ends = play(bot, seated("fold", game), 40)
    assert np.mean([winnings(end) for end in ends]) == 0.75 * bot.game.big_blind
    assert any("small blinds" in leak["text"] for leak in bot.findings()["leaks"])


@pytest.mark.slow
def test_in_holdem_it_plays_legally_against_odd_sizes():
    bot = seated("champion:adapt,iterations=8,boldness=999")
    play(bot, seated("fold", "hunl"), 12)
    play(bot, Awkward(random.Random(2)), 12)
    assert bot.findings()["adapted_hands"] > 6


@pytest.mark.slow
def test_the_traps_best_response_is_the_exact_one(leduc_file):
    bot = seated(f"{leduc_file}:hard")
    response = trap.BestResponse(bot, seated("call", "leduc-12"))
    assert response.value == pytest.approx(exact_best_response(bot).exploitability, abs=1e-5)
    won = sum(trap.expected_chips(response, bot, seat) for seat in (0, 1)) / 2
    assert won == pytest.approx(response.value, abs=1e-5)


@pytest.mark.slow
def test_a_saved_match_with_aivat_goes_on_exactly_and_says_what_it_found(cli, leduc_file):
    match = ("match", f"{leduc_file}:adapt", "nit", "--seed", 1, "--aivat", "--no-duplicate")
    cli.json(*match, "--hands", 30, "--out", "run")
    resumed, unbroken = (
        cli.json(*match, "--hands", 60, "--out", "run"),
        cli.json(*match, "--hands", 60),
    )
    assert resumed["mbb_per_hand"] == unbroken["mbb_per_hand"]
    assert resumed["findings"] == unbroken["findings"]
    assert resumed["aivat"]["known"] == ["leduc_adapt", "nit"]
    assert resumed["aivat"]["unexplained"] == 0
    assert "% of round-1 bets, where " in cli.text(*match, "--hands", 60, "--out", "run")


def test_a_best_response_to_it_is_refused_and_advice_is_the_champions(cli, leduc_file):
    assert ":search" in cli.refusal("exploit", f"{leduc_file}:adapt", "--method", "exact")
    state = "MATCHSTATE:1:0:r3:|Ks"
    adapting, plain = (
        cli.json("advise", f"{leduc_file}:{how}", state) for how in ("adapt", "search")
    )
    assert adapting["actions"] == plain["actions"]
    assert "boldness=0.5" in cli.refusal("advise", f"{leduc_file}:search,boldness=1", state)
