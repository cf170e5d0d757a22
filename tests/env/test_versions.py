"""What each registered id does is fixed. A change that fails here needs a new version of the id."""

import gymnasium as gym
import numpy as np
import pytest

# The sum of the rewards and the weighted sum of the last observation, recorded at release.
RECORDED = {
    "EdgeOffload-v0": (-674.9658991, 420.5897906),
    "EdgeOffloadCells-v0": (-1601.926653, 240.4456369),
    "EdgeOffloadCongested-v0": (-695.4281319, 456.6175876),
    "EdgeOffloadBursty-v0": (-721.6158803, 434.6663774),
    "EdgeOffloadMobile-v0": (-671.7827209, 267.5171901),
    "EdgeOffloadSharedSpectrum-v0": (-672.9735977, 469.8111199),
    "EdgeOffloadCity-v0": (-669.9897853, 14675.95666),
}


def fingerprint(env_id):
    env = gym.make(env_id)
    env.reset(seed=2019)
    size, total = env.action_space.shape[0], 0.0
    for slot in range(50):
        action = (np.arange(size) * 37 + slot * 11) % 101 / 50 - 1
        observation, reward, *_ = env.step(action)
        total += reward
    return total, float(observation @ np.linspace(1, 2, len(observation)))


def test_a_short_episode_is_as_recorded(env_id):
    # Another CPU may round differently.
    assert fingerprint(env_id) == pytest.approx(RECORDED[env_id], rel=1e-7)
