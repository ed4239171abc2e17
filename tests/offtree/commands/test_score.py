from tests.helpers import DATA, ROOT, client

MIXED = f"{ROOT}/match_configs/bots/mixed.py:bot"


def test_aivat_given_the_python_bot_that_played_one_seat(cli):
    cli.text(
        "match", MIXED, "random", "--game", "leduc", "--hands", 200, "--seed", 1, "--log", "log"
    )
    plain, known = cli.json("score", "log"), cli.json("score", "log", "--aivat", MIXED)
    bot, other = known["players"]["mixed.bot"], known["players"]["random"]
    assert plain["players"]["mixed.bot"].items() < bot.items()
    assert bot["aivat_chips"] == -other["aivat_chips"]
    assert bot["aivat_ci95_mbb"] < 0.8 * bot["ci95_mbb"]
    assert abs(bot["aivat_mbb_per_hand"] - bot["mbb_per_hand"]) < bot["ci95_mbb"]
    assert "cannot" in cli.refusal("score", "log", "--aivat", "call", "--player", "random")


def test_aivat_names_what_it_lacks(cli):
    log = DATA / "logs/kuhn.log"
    assert "AIVAT mbb" in cli.text("score", log, "--aivat", "random", "--player", "Bob")
    assert "with --player, choose from" in cli.refusal("score", log, "--aivat", "random")
    assert "cannot report" in cli.refusal("score", log, "--aivat", client())
    assert "name the bot with --aivat" in cli.refusal("score", log, "--player", "Bob")
