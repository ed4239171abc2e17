from tests.helpers import client, start

HUNL = ("--game", "hunl")


def test_play_keeps_a_programs_score(cli):
    with start("dealer", "m", "hunl", 50, 1, "A", "B", "-q") as dealer:
        first, second = dealer.stdout.readline().split()
        with start("play", "random", "127.0.0.1", second, *HUNL):
            result = cli.json("play", client(), "127.0.0.1", first, *HUNL)
        assert dealer.communicate()[0].startswith(f"SCORE:{result['chips']:.0f}|")
    assert result["hands"] == 50
