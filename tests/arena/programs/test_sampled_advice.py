from tests.helpers import client

HUNL = ("--game", "hunl")


def test_advise_asks_a_program(cli):
    advice = cli.json("advise", client("fold"), "MATCHSTATE:0:0:r300:AsAh|", *HUNL, "--samples", 5)
    assert (advice["actions"], advice["samples"]) == ({"f": 1.0}, 5)
