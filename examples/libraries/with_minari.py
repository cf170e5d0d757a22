"""Offline learning with Minari: record a data set with its infos, load it again, and imitate it."""

import os
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
import torch

from edge_offload_agents import compare

os.environ.setdefault("MINARI_DATASETS_PATH", str(Path("results/minari").absolute()))
NAME = "edge-offload/opportunist-v0"


def opportunist(observation):
    """Work a little harder when much has just arrived."""
    return np.clip(0.1 * observation[-1:], -1, 1)


env = minari.DataCollector(gym.make("edge_offload_env:EdgeOffloadClient-v0"), record_infos=True)
for episode in range(20):
    observation, _ = env.reset(seed=episode)
    truncated = False
    while not truncated:
        observation, _, _, truncated, _ = env.step(opportunist(observation))
if NAME in minari.list_local_datasets():
    minari.delete_dataset(NAME)
env.create_dataset(NAME, algorithm_name="opportunist", description="One client at a time")

dataset = minari.load_dataset(NAME)
episodes = list(dataset.iterate_episodes())
costs = [episode.infos["cost"][1:].mean() for episode in episodes]  # the first is the reset's
print(f"{dataset.total_steps} steps, at a mean cost of {np.mean(costs):.5f}")

observations = torch.tensor(np.concatenate([episode.observations[:-1] for episode in episodes]))
actions = torch.tensor(np.concatenate([episode.actions for episode in episodes]))
torch.manual_seed(0)
imitator = torch.nn.Linear(observations.shape[1], 1)
optimiser = torch.optim.Adam(imitator.parameters(), 0.02)
for _ in range(500):
    optimiser.zero_grad()
    torch.nn.functional.mse_loss(imitator(observations), actions).backward()
    optimiser.step()

agents = {"recorded": opportunist, "imitated": imitator, "fixed-price": "fixed-price"}
print(compare(agents, dataset.recover_environment(), seeds=3, slots=1000))
