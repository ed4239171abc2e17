import numpy as np
import pytest


def test_a_threshold_drops_rare_actions_and_keeps_the_likeliest(cli, leduc_file):
    def chances(option):
        advice = cli.json("advise", f"{leduc_file}:soft{option}", "MATCHSTATE:0:0::As|")
        return np.array(list(advice["actions"].values()))

    plain = chances("")
    assert 0.01 < np.sort(plain)[-2] < 0.5
    assert chances(",threshold=0.01") == pytest.approx(plain, abs=0.01)
    assert chances(",threshold=0.99") == pytest.approx(1.0 * (plain == plain.max()), abs=1e-9)
