"""The worlds as each client sees them, for multi-agent and shared-network learning."""

import gymnasium as gym
import numpy as np

from ..simulation import Codec, Worlds
from ..simulation.kernels.bits.clients import REWARD_SCALE
from ..simulation.kernels.bits.codec import SCORES


class ClientView:
    """One row for each client of each world.

    A client's reward is its own, blended by `team_share` (0 to 1) with its world's mean.
    """

    def __init__(self, codec: Codec, team_share: float = 0.0) -> None:
        self._codec, self._team_share = codec, team_share
        self.observation_space = gym.spaces.Box(0.0, codec.client_high, dtype=np.float32)
        self.action_space = gym.spaces.Box(-1.0, 1.0, (SCORES + codec.link_slots,), np.float32)

    def split(self, observations: np.ndarray) -> np.ndarray:
        """The worlds' observations as (W * n, 2 + 3K)."""
        return observations.reshape(-1, len(self._codec.client_high))

    def join(self, actions: np.ndarray) -> np.ndarray:
        """The clients' (W * n, 2 + K) actions as one row a world."""
        return actions.reshape(-1, self._codec.action_size)

    def rewards(self, worlds: Worlds, extra: np.ndarray | float = 0.0) -> np.ndarray:
        """(W * n,) for the slot just run. A world's mean is the environment's reward.

        `extra`, (W, n), is added to each client's own reward before the blend.
        """
        data, weight, share = worlds.data, worlds.scenario.capacity_weight, self._team_share
        own = extra - REWARD_SCALE * data.client_cost
        if weight:
            own += weight * (data.offloaded_bits >= 1.0)
        if share:
            own = (1 - share) * own + share * own.mean(axis=1, keepdims=True)
        return own.reshape(-1)
