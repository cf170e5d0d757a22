"""sb3-contrib's MaskablePPO on the discrete action, and RecurrentPPO, which has a memory."""

import gymnasium as gym
from sb3_contrib import MaskablePPO, RecurrentPPO

from edge_offload_agents import compare

discrete = gym.make("edge_offload_env:EdgeOffloadClientDiscrete-v0", scenario="cells")
masked = MaskablePPO("MlpPolicy", discrete, seed=0, device="cpu").learn(10_000)

prices = gym.make("edge_offload_env:EdgeOffloadClient-v0", scenario="cells")
small = {"lstm_hidden_size": 16}  # only to keep this script quick
recurrent = RecurrentPPO("MlpLstmPolicy", prices, policy_kwargs=small, seed=0, device="cpu")
recurrent.learn(1000)

# Each model knows its own view, so the two can stand in one table.
print(compare([masked, recurrent, "ojtora-tuned", "fixed-price"], "cells", seeds=3, slots=1000))
