import random

import pytest

from offtree.game.definition import load_game, parse_game
from offtree.support.errors import InputError
from tests.helpers import ROOT, random_definition

HUNL = (ROOT / "match_configs" / "hunl.game").read_text()


def test_the_competition_game():
    game = load_game("HUNL")
    assert (game.stacks, game.blinds, game.first_players) == (
        (20000, 20000),
        (100, 50),
        (1, 0, 0, 0),
    )
    assert (game.no_limit, game.board_sizes, len(game.deck)) == (True, (0, 3, 4, 5), 52)


def test_a_definition_reads_back_as_the_same_game():
    rng = random.Random(0)
    for _ in range(100):
        game = parse_game(random_definition(rng), "any")
        assert parse_game(game.definition(), "again") == game


@pytest.mark.parametrize(
    "saved",
    [
        HUNL.encode("utf-8-sig"),
        HUNL.encode("utf-16"),
        HUNL.encode("utf-16-be"),
        ("# café\n" + HUNL).encode("cp1252"),
        HUNL.replace("\n", "\r\n").encode(),
        HUNL.replace("\n", "\r").rstrip().encode(),
        HUNL.upper().replace(" = ", "\t").encode(),
        HUNL.replace("\n", "  # why\n\n").replace(" = ", "=").encode(),
    ],
    ids=range(8),
)
def test_files_as_people_save_them(saved, tmp_path, caplog):
    (tmp_path / "my game é.game").write_bytes(saved)
    assert load_game(tmp_path / "my game é.game") == load_game("hunl")
    assert not caplog.records


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("blind", "  blind", "indented"),
        ("nolimit", "no-limit", "write nolimit"),
        ("END", "maxRaisse = 3\nEND", "maxRaises"),
        ("100 50", "100 50 25", "the rest are skipped"),
        ("nolimit", "nolimit\nblind = 2 1", "replaces the one on line 3"),
        ("END GAMEDEF", "END GAMEDEF\nblind = 2 1", "after END GAMEDEF"),
    ],
)
def test_nothing_is_skipped_in_silence(old, new, warning, caplog):
    assert parse_game(HUNL.replace(old, new), "x") == load_game("hunl")
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "numPlayers = 2",
            "numPlayers = 11",
            "line 3: numPlayers takes whole numbers from 2 to 10",
        ),
        ("100 50", "1 0.5", "line 6: blind takes whole numbers .* not '0.5'"),
        ("20000 20000", "20,000 20,000", "not '20,000'"),
        ("20000 20000", "20000", "stack has 1 values and needs 2"),
        ("20000 20000", "60 60", "larger than that player's stack"),
        ("20000 20000", "100 50", "nobody could act"),
        ("2 1 1 1", "3 1 1 1", "firstPlayer must be from 1 to 2"),
        ("numRanks = 13", "numRanks = 2", "needs 9 cards, and the deck has 8"),
        ("0 3 1 1", "0 3 3 3", "at most 7 board cards"),
        ("numSuits = 4", "", "numSuits is missing"),
        ("nolimit", "limit", "raiseSize is missing"),
    ],
)
def test_a_broken_definition_names_its_fault(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_game(HUNL.replace(old, new), "x")


def test_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'leduc'"):
        load_game("leduk")
    for content, message in [(bytes(range(256)), "not a text file"), (b"#" * 5_000_000, "limit")]:
        (tmp_path / "x").write_bytes(content)
        with pytest.raises(InputError, match=message):
            load_game(tmp_path / "x")
