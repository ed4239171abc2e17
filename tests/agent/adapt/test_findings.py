import numpy as np

from offtree.agent.adapt.findings import find_leaks
from offtree.agent.adapt.lesson import Lesson
from offtree.agent.adapt.model import Seen
from offtree.agent.adapt.situations import CALLS, FIRST_SIZE, FOLDS, situation_at
from offtree.game.definition import load_game
from offtree.game.history import parse_history

HUNL = load_game("hunl")


def lessons(count, betting, outcome, sound, grade=None):
    grades = np.full((2, 4), 9) if grade is None else np.full((1, 4), grade)
    seen = Seen(situation_at(parse_history(HUNL, betting)), np.array([outcome]), grades)
    return [Lesson(seen, np.array([sound]), np.zeros(1), 0)] * count


def folding(folds, calls, betting, sound):
    shares = (sound, 1 - sound, 0)
    return lessons(folds, betting, FOLDS, shares) + lessons(calls, betting, CALLS, shares)


def texts(seen):
    return [leak["text"] for leak in find_leaks(HUNL, seen)]


def test_a_leak_is_told_in_a_players_words():
    found = texts(folding(71, 29, "cc/r200", 0.38))
    assert found == ["folds to 71% of flop bets, where 38% is right"]


def test_chance_is_no_leak_and_nor_is_a_small_difference():
    assert not texts(folding(7, 3, "cc/r200", 0.38))
    assert not texts(folding(4300, 5700, "cc/r200", 0.38))


def test_it_tells_of_a_player_who_ignores_the_size_of_a_bet():
    seen = folding(40, 60, "r300c/r450", 0.2) + folding(40, 60, "r300c/r1500", 0.6)
    assert texts(seen) == [
        "hardly notices the size of a bet: folds to 40% of small ones and 40% of large ones, "
        "where 20% and 60% are right"
    ]


def test_it_tells_which_hands_go_with_which_sizes():
    seen = lessons(10, "r300c/", FIRST_SIZE, (0, 0, 1), 8)
    seen += lessons(10, "r300c/", FIRST_SIZE + 3, (0, 0, 1), 28)
    assert texts(seen) == [
        "shows better hands after large bets than after small ones: they beat 97% and 40% of all "
        "hands"
    ]
