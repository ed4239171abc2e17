import pytest

from offtree.agent.client.scorecard import Scorecard
from tests.helpers import DATA, game_named


def test_chips_are_counted_with_side_pots_and_hidden_cards():
    cards = [Scorecard("any", game_named("nolimit-3p-uneven")) for _ in range(3)]
    for line in (DATA / "transcripts/nolimit-3p-uneven.txt").read_text().splitlines():
        direction, number, message = line.split()
        if direction == "TO":
            cards[int(number) - 1].follow(message)
    assert [card.hands for card in cards] == [25] * 3
    assert sum(card.chips for card in cards) == pytest.approx(0)
    assert all(card.chips for card in cards)
