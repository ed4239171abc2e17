"""Trains a small policy for Leduc by policy gradient, and measures it. It needs the extra `gym`.

Run: python match_configs/bots/train_leduc.py
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

import offtree
from offtree.gym import PokerEnv

OPPONENT, LEARNING_RATE = "random", 0.05


class Policy:
    """A table of preferences by observation, and the mean reward that has followed each."""

    def __init__(self, actions: int) -> None:
        self.preferences: dict[bytes, NDArray[np.float64]] = defaultdict(lambda: np.zeros(actions))
        self.baselines: dict[bytes, float] = defaultdict(float)

    def __call__(self, observations: NDArray[np.float32]) -> NDArray[np.float64]:
        weights = np.exp([self.preferences[row.tobytes()] for row in observations])
        return weights / weights.sum(axis=1, keepdims=True)


def train(env: PokerEnv, policy: Policy, hands: int) -> None:
    """REINFORCE with a baseline."""
    rng = np.random.default_rng(1)
    for hand in range(hands):
        observation, info = env.reset(seed=None if hand else 1)
        decisions, reward, over = [], 0.0, False
        while not over:
            chances = policy(observation[None])[0] * info["action_mask"]
            chances /= chances.sum()
            action = rng.choice(len(chances), p=chances)
            decisions.append((observation.tobytes(), np.eye(len(chances))[action] - chances))
            observation, reward, over, _, info = env.step(action)
        for seen, gradient in decisions:
            surprise = reward - policy.baselines[seen]
            policy.preferences[seen] += LEARNING_RATE * surprise * gradient
            policy.baselines[seen] += LEARNING_RATE * surprise


def main(hands: int = 20_000) -> None:
    env = PokerEnv(OPPONENT, game="leduc")
    policy = Policy(len(env.action_names))
    for stage, lessons in (("untrained", 0), ("trained", hands)):
        train(env, policy, lessons)
        won = offtree.match(env.as_bot(policy), OPPONENT, hands=hands // 5, seed=2)
        lost = offtree.exploit(env.as_bot(policy))
        print(  # noqa: T201
            f"{stage}: wins {won.mbb_per_hand:+,.0f} ± {won.ci95_mbb:,.0f} mbb a hand from "
            f"{OPPONENT}, and loses {lost.mbb_per_hand:,.0f} to a best response"
        )


if __name__ == "__main__":
    main()
