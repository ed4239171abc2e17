import numpy as np
import pytest

from offtree.agent.roster import load_bot
from offtree.arena.logs.score import score_logs
from offtree.arena.match.ranges.aivat import Aivat, AivatScoring, NotThisBotError, assess
from offtree.game.dealing import settle, split_deal
from offtree.game.logtext import LoggedHand
from offtree.support.errors import InputError
from tests.arena.match.small_games import THREE_ROUNDS, all_hands_played, policy_of, small_bot
from tests.helpers import client, variant_of

TWO_ROUNDS = variant_of("leduc-12", stack="7 9", blind="2 1", firstPlayer="2 1", maxRaises="2 2")


@pytest.mark.parametrize(
    ("game", "known"),
    [
        (TWO_ROUNDS, "first"),
        pytest.param(TWO_ROUNDS, "second", marks=pytest.mark.slow),
        pytest.param(TWO_ROUNDS, "both", marks=pytest.mark.slow),
        pytest.param(THREE_ROUNDS, "first", marks=pytest.mark.slow),
    ],
)
def test_over_every_deal_and_action_its_mean_is_the_exact_value(game, known):
    """So is that of any guess at the folds, as what those add is nothing on average."""
    bots = [small_bot("soft", "fcpa", game), small_bot("hard", "fcha", game)]
    shown = {"first": [bots[0], None], "second": [None, bots[1]], "both": bots}[known]
    rows = []
    for history, deal, chance in all_hands_played(game, [policy_of(bot) for bot in bots[::-1]]):
        if deal[0] % 2:  # the two suits are alike
            holes, board = split_deal(game, np.uint8(deal))
            won = settle(history, np.uint8(deal))
            seen = board[: game.board_sizes[history.round]]
            found = assess(LoggedHand(0, history, holes, seen, won, "ba"), 1, shown)
            zeros = (found["surprise"], *found["if_folding"].ravel())
            rows.append((2 * chance, won[1], Aivat().winnings(found), *zeros))
    chances, plain, corrected, *zeros = np.transpose(rows)
    mean = chances @ plain
    assert chances @ corrected == pytest.approx(mean, abs=1e-5)
    assert np.array(zeros) @ chances == pytest.approx(0, abs=1e-5)
    assert chances @ (corrected - mean) ** 2 < 0.4 * chances @ (plain - mean) ** 2


@pytest.mark.slow
def test_imagined_holdings_add_no_bias(monkeypatch):
    """The hero holds its own card and one other, which is each card in turn."""
    game, mean = TWO_ROUNDS, 0
    bots = [small_bot("soft", "fcpa", game), small_bot("hard", "fcha", game)]
    monkeypatch.setattr("offtree.arena.match.ranges.aivat._IMAGINED_HOLDINGS", 2)
    numbers = {}
    for hand_id in range(200):
        order = np.random.default_rng([hand_id, 0]).permutation(6)
        for own in range(6):
            numbers.setdefault(own, {})[order[order != own][0]] = hand_id
    for history, deal, chance in all_hands_played(game, [policy_of(bot) for bot in bots]):
        if deal[0] % 2:
            holes, board = split_deal(game, np.uint8(deal))
            won = settle(history, np.uint8(deal))
            for hand_id in numbers[sorted(game.deck).index(deal[0])].values():
                found = assess(LoggedHand(hand_id, history, holes, board, won, "ab"), 0, bots)
                mean += chance * (Aivat().winnings(found) - won[0])
    assert mean == pytest.approx(0, abs=1e-5)


def test_a_log_is_scored_given_the_bot_that_played_one_seat(cli, leduc_file, tmp_path):
    cli.json("match", f"{leduc_file}:soft", "call", "--hands", 400, "--seed", 1, "--log", "m.log")
    logs = [tmp_path / "m.log"]

    def scored(bot, player=None):
        return score_logs(logs, None, AivatScoring(bot, player)).players["leduc_soft"]

    score = scored(load_bot(f"{leduc_file}:soft"))
    assert score.adjusted_rate.ci95_mbb < 0.6 * score.rate.ci95_mbb
    assert abs(score.adjusted_rate.mbb_per_hand - score.rate.mbb_per_hand) < score.rate.ci95_mbb
    with pytest.raises(NotThisBotError, match=r"m\.log: 'leduc_soft' cannot be call, .* plays r"):
        scored(load_bot("call", "leduc-12"), "leduc_soft")
    with pytest.raises(NotThisBotError, match="how often"):
        scored(load_bot("random", "leduc-12"), "call")
    with pytest.raises(NotThisBotError, match="does not play"):
        scored(load_bot("call", "kuhn"))
    with pytest.raises(InputError, match="did you mean 'leduc_soft'"):
        scored(load_bot(f"{leduc_file}:hard"))


def test_a_match_is_corrected_wherever_a_bot_reports_its_probabilities(cli, leduc_file):
    match = ("match", client("leduc"), f"{leduc_file}:soft", "--hands", 200, "--seed", 1)
    result = cli.json(*match, "--aivat", "--log", "m.log")
    aivat = result["aivat"]
    assert (aivat["known"], aivat["unexplained"]) == (["leduc_soft"], 0)
    assert aivat["uncorrected"].items() < cli.json(*match).items()
    assert result["ci95_mbb"] < 0.6 * aivat["uncorrected"]["ci95_mbb"]
    assert (
        abs(result["mbb_per_hand"] - aivat["uncorrected"]["mbb_per_hand"])
        < aivat["uncorrected"]["ci95_mbb"]
    )
    assert "neither does" in cli.refusal("match", "prober", client(), "--game", "hunl", "--aivat")
    both = ("match", "hunl-1000-fcpa", "call", "--aivat", "--hands", 4)
    assert "knows hunl-1000-fcpa and call" in cli.text(*both)
    assert cli.json(*both[:2], "random", *both[3:])["aivat"]["known"] == ["hunl-1000-fcpa"]
