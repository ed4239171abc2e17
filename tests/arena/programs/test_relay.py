import pytest

from tests.helpers import client, start

HUNL = ("--game", "hunl")


@pytest.mark.slow
def test_play_keeps_a_programs_score(cli):
    with start("dealer", "m", "hunl", 50, 1, "A", "B", "-q") as dealer:
        first, second = dealer.stdout.readline().split()
        with start("play", "random", "127.0.0.1", second, *HUNL):
            result = cli.json("play", client(), "127.0.0.1", first, *HUNL)
        assert dealer.communicate()[0].startswith(f"SCORE:{result['chips']:.0f}|")
    assert result["hands"] == 50


@pytest.mark.slow
def test_the_dealer_gets_a_programs_lines_as_they_are(cli):
    with start("dealer", "m", "hunl", 1, 1, "A", "B", "-q") as dealer:
        first, second = dealer.stdout.readline().split()
        with start("play", "call", "127.0.0.1", second, *HUNL):
            assert cli.json("play", client("essay"), "127.0.0.1", first, *HUNL)["hands"] == 1
        assert dealer.communicate()[1].count("WARNING: bad state format in response") == 4
