import random
from contextlib import suppress

import pytest

from offtree.agent.review.grades import UngradableError
from offtree.arena.logs.reader import LogFile
from offtree.arena.review.hands import players_hand
from offtree.game.definition import load_game
from tests.arena.logs.rooms.seeded import seeded_hand
from tests.helpers import DATA

CASH = """\
variant = "NT"
antes = [0, 0]
blinds_or_straddles = [0.1, 0.25]
min_bet = 0.25
starting_stacks = [31.07, 12.5]
players = ["a", "b"]
actions = [
  "d dh p1 AsKs", "d dh p2 ????", "p2 cbr 0.63", "p1 cc", "d db 2c3c4d", "p1 cbr 30.44", "p2 f",
]
"""


def test_a_card_rooms_hand_is_played_in_the_champions_chips_with_the_shorter_stack(tmp_path):
    (tmp_path / "h.phh").write_text(CASH)
    (record,) = LogFile(tmp_path / "h.phh", None).records()
    hand = players_hand(record, "a")
    game = hand.history.game
    assert (game.blinds, game.stacks, hand.unit) == ((100, 40), (5000, 5000), 400)
    assert (hand.position, hand.history.text) == (0, "r252c/r5000f")
    with pytest.raises(UngradableError, match="cards are not shown"):
        players_hand(record, "b")


@pytest.mark.parametrize("form", ["phh", "pokerstars"])
@pytest.mark.parametrize("name", ["hunl", "hulimit"])
def test_a_converted_log_gives_the_hands_that_it_was_made_from(name, form, cli, tmp_path):
    log = tmp_path / "short.log"
    log.write_text("".join((DATA / f"logs/{name}.log").read_text().splitlines(True)[:60]))
    cli.text(
        "convert",
        log,
        "--game",
        name,
        "--to",
        form,
        "-o",
        "c.phhs",
        *["--hero", "Bob"] * (form != "phh"),
    )
    logged, told = (
        LogFile(log, load_game(name)).records(),
        LogFile(tmp_path / "c.phhs", None).records(),
    )
    for records in zip(logged, told, strict=True):
        first, second = (players_hand(record, "Bob") for record in records)
        assert (first.history.game, first.history.text) == (
            second.history.game,
            second.history.text,
        )
        assert (first.position, first.hole, first.board) == (
            second.position,
            second.hole,
            second.board,
        )


def test_pokerkits_hands_with_antes_and_short_stacks_keep_their_pots(tmp_path):
    replayed = 0
    for seed in range(60):
        if random.Random(seed).randint(2, 6) == 2:  # as `seeded_hand` draws its players
            (tmp_path / "h.phh").write_text(seeded_hand(seed, raked=False)[0].dumps())
            (record,) = LogFile(tmp_path / "h.phh", None).records()
            with suppress(UngradableError):
                hand = players_hand(record, "player 0")
                pot = 2 * min(hand.history.spent) / hand.unit
                assert pot == pytest.approx(record.pot, abs=0.51), (
                    seed
                )  # a big blind's ante is dead
                replayed += 1
    assert replayed > 5
