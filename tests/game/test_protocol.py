import random
from contextlib import suppress

import pytest

from offtree.game.cards import parse_cards
from offtree.game.dealing import Shuffler, split_deal
from offtree.game.definition import load_game, parse_game
from offtree.game.logtext import parse_hand
from offtree.game.protocol import LineSplitter, StateReader, parse_state, too_long, view_of
from offtree.support.errors import InputError
from tests.helpers import random_definition, random_history, variant_of


def test_a_state_is_read_into_its_parts():
    state = parse_state(load_game("hunl"), "MATCHSTATE:0:30:cc/r250c/r500c/:9s8h|/8c8d5c/6s/2d\r\n")
    assert (state.position, state.hand_id, state.my_turn) == (0, 30, True)
    assert (state.hole, state.board) == (parse_cards("9s8h"), parse_cards("8c8d5c6s2d"))
    assert state.history.spent == [500, 500]


def test_every_state_of_any_game_reads_back():
    rng = random.Random(0)
    games = [parse_game(random_definition(rng), "any") for _ in range(40)]
    for game in [*games, variant_of("hunl", numBoardCards="2 1 1 1")]:
        reader = StateReader(game)
        for hand_id, deal in enumerate(Shuffler(game, 0).take(10)):
            end = random_history(rng, game)
            for history in [*(before for before, _ in end.steps()), end]:
                state = view_of(hand_id % game.players, hand_id, history, *split_deal(game, deal))
                read = reader.read(str(state))
                assert read._replace(history=history) == state
                assert read.history.actions == history.actions


def test_a_longer_number_is_not_taken_for_the_last_one():
    reader = StateReader(load_game("hunl"))
    reader.read("MATCHSTATE:0:0:r200:AsAh|")
    assert reader.read("MATCHSTATE:0:1:r2000:AsAh|").history.actions == (2000,)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("MATCHSTATE:0:30:cc/r250c/r500c/:9s8h|8c8d5c/6s/2d", "'/' is missing"),
        ("MATCHSTATE:0:0::", "hole cards for 2 players"),
        ("MATCHSTATE:2:0::AsAh|", "position must be a number from 0 to 1"),
        ("MATCHSTATE:0:-1::AsAh|", "hand number"),
        ("MATCHSTATE:0:0::|AsAh", "not shown its own cards"),
        ("MATCHSTATE:0:0::AsAs|", "appears twice"),
        ("MATCHSTATE:0:0::AsXx|", "not a card"),
        ("MATCHSTATE:0:0:c/:AsAh|/2c3c4c", "no round ends"),
        ("MATCHSTATE:0:0:cc/:AsAh|", r"the betting needs \[0, 3\]"),
        ("MATCHSTATE:0:0:r:AsAh|", "needs a size"),
        ("MATCHSTATE:0:0:r" + "9" * 5000 + ":AsAh|", "between 200 and 20000"),
        ("hello", "expected MATCHSTATE"),
    ],
    ids=range(12),
)
def test_a_bad_state_says_what_is_wrong(line, message):
    with pytest.raises(InputError, match=message):
        parse_state(load_game("hunl"), line)


def test_the_low_deck_of_older_dealers_is_moved_up():
    game = load_game("leduc")
    state = parse_state(game, "MATCHSTATE:0:0:cc/:4d|/2c")
    assert (state.hole, state.board) == (parse_cards("As"), parse_cards("Qh"))
    with pytest.raises(InputError, match="not from the deck of leduc"):
        parse_state(game, "MATCHSTATE:0:0::9s|")


def test_a_low_deck_is_remembered_where_the_two_decks_overlap():
    reader = StateReader(variant_of("hunl", numRanks=9))
    reader.read("MATCHSTATE:0:0::2c3c|")
    assert reader.read("MATCHSTATE:0:1::Tc9c|").hole == parse_cards("AcKc")


@pytest.mark.parametrize("packet", [1, 3, 1000])
def test_lines_do_not_depend_on_packets(packet):
    data, splitter = b"one\r\n\ntwo\nunfinished", LineSplitter()
    pieces = [data[at : at + packet] for at in range(0, len(data), packet)]
    assert [line for piece in pieces for line in splitter.feed(piece)] == ["one\r", "", "two"]


def test_an_endless_line_is_handed_over_at_the_limit():
    splitter = LineSplitter()
    assert splitter.feed(b"x" * 4095) == []
    assert too_long(*splitter.feed(b"x"))


def test_mangled_lines_are_read_or_refused_and_nothing_else():
    rng, game, accepted = random.Random(0), load_game("hunl"), 0
    samples = {
        parse_state: "MATCHSTATE:0:30:cc/r250c/r500c/:9s8h|/8c8d5c/6s/2d",
        parse_hand: "STATE:1:r6141c/r13294r20000c//:Js5c|6s4d/7c3h9s/Kh/Ks:20000|-20000:B|A",
    }
    for parse, sample in [*samples.items()] * 3000:
        at = rng.randrange(len(sample))
        line = sample[:at] + rng.choice(["", *":|/rcf0-²Aé\0 "]) + sample[at + rng.randrange(3) :]
        with suppress(InputError):
            parse(game, line)
            accepted += 1
    assert 0 < accepted < 3000
