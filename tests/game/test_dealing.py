import pytest

from offtree.game.dealing import Shuffler, settle, split_deal
from offtree.game.logtext import LoggedHand, parse_hand
from tests.helpers import (
    LOGS,
    game_named,
)


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
def test_a_reference_log_follows_from_its_seed_and_actions(path):
    lines = path.read_text().splitlines()
    game, seed = game_named(path.stem), int(lines[0].split()[-1])
    assert len(lines[4:-1]) == 300
    for line, deal in zip(lines[4:-1], Shuffler(game, seed), strict=False):
        read = parse_hand(game, line)
        cards, winnings = split_deal(game, deal), settle(read.history, deal)
        assert str(LoggedHand(read.hand_id, read.history, *cards, winnings, read.names)) == line
