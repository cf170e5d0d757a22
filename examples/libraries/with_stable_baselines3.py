"""Stable-Baselines3's PPO, with every setting at its default, and our charts for TensorBoard."""

import gymnasium as gym
from stable_baselines3 import PPO

from edge_offload_agents import compare, tensorboard_callback

env = gym.make("edge_offload_env:EdgeOffloadClient-v0", scenario="mobile")
model = PPO("MlpPolicy", env, seed=0, device="cpu")
model.learn(20_000, callback=tensorboard_callback("runs/own", points=5))
model.save("runs/own/model.zip")  # `edge-offload compare` takes this file as an agent

print(compare([model, "ojtora-tuned", "fixed-price"], env, seeds=3, slots=1000))
print("Open with: tensorboard --logdir runs/own")
