"""How well default DQN and MaskablePPO do on the client view of `deadlines`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from learners import SCORED, spread

STEPS = 100_000


def run(algorithm: str, seed: int) -> float:
    import gymnasium as gym
    import torch
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import DQN

    from edge_offload_agents import evaluate

    torch.set_num_threads(1)
    env = gym.make("edge_offload_env:EdgeOffloadClient-v0", scenario="deadlines")
    learner = {"DQN": DQN, "MaskablePPO": MaskablePPO}[algorithm]
    return evaluate(learner("MlpPolicy", env, seed=seed).learn(STEPS), env, **SCORED).cost


def main() -> None:
    from edge_offload_agents import evaluate

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="training seeds")
    seeds = range(parser.parse_args().seeds)
    for name in ("random", "greedy"):
        print(f"{name}: {evaluate(name, 'deadlines', **SCORED).cost:.2f}")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        jobs = {
            name: [pool.submit(run, name, seed) for seed in seeds]
            for name in ("DQN", "MaskablePPO")
        }
        for name, futures in jobs.items():
            print(f"{name}: {spread([each.result() for each in futures], '.2f')}", flush=True)


if __name__ == "__main__":
    main()
