import pytest

from offtree.agent.names import parse_bot_name


@pytest.mark.parametrize(
    ("name", "how", "small_bets"),
    [
        ("champion", "search", False),
        ("champion:resolve", "resolve", False),
        ("Champion : Harmonic", "harmonic", False),
        ("champion:soft", "soft", True),
        ("champion:resolve,small-bets=on", "resolve", True),
        ("hunl-1000-fcpa", "harmonic", True),
    ],
)
def test_how_the_champion_plays_by_default(name, how, small_bets):
    parsed = parse_bot_name(name)
    assert (parsed.how, parsed.small_bets) == (how, small_bets)
