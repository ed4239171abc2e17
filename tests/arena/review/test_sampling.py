import random

import numpy as np
import pytest

from offtree.agent.review.grades import Grade
from offtree.arena.review.sampling import draw_sample
from offtree.arena.review.summary import Review
from offtree.game.definition import load_game


def made_up_review(log, size, seed, graded=None):
    """A hand loses a tenth of its raise."""
    sample = draw_sample([log], load_game("hunl"), "a", size, seed)
    raises = [drawn.hand.history.actions[0] for drawn in sample.drawn[:graded]]
    return Review(
        sample, [[Grade(0, total, {0: total / 10, total: 0})] for total in raises]
    ), raises


def test_a_sample_favours_large_pots_and_has_no_bias(tmp_path):
    rng, log = random.Random(1), tmp_path / "m.log"
    raises = [round(200 * 100 ** rng.random() ** 3) for _ in range(40)]
    log.write_text("".join(f"STATE:0:r{total}f:|AsKs:-100|100:b|a\n" for total in raises))
    whole = made_up_review(log, 40, 0)[0]
    assert (whole.is_whole, whole.loss()[0]) == (True, pytest.approx(np.mean(raises)))
    assert whole.loss()[1] == pytest.approx(2.023 * np.std(raises, ddof=1) / 40**0.5, rel=1e-3)

    reviews, drawn = zip(*(made_up_review(log, 8, seed) for seed in range(150)), strict=True)
    losses = np.array([review.loss() for review in reviews])
    assert losses[:, 0].mean() == pytest.approx(np.mean(raises), rel=0.03)
    assert np.mean(abs(losses[:, 0] - np.mean(raises)) < losses[:, 1]) > 0.95
    assert np.mean(drawn) > 2 * np.mean(raises)
    assert made_up_review(log, 20, 3, graded=8)[0].loss() == reviews[3].loss()
