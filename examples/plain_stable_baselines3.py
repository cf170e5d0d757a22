"""Train plain Stable-Baselines3 PPO briefly, and compare it with the baselines in TensorBoard.

One flat network for all clients learns slowly, so this takes a small scenario and only shows the
start of the curve. `edge-offload train` has the recipes that get near the optimum.
"""

import gymnasium as gym
import torch
from stable_baselines3 import PPO

import edge_offload_env  # noqa: F401  (registers EdgeOffload-v0)
from edge_offload_agents import ScalarWriter, compare, evaluate, write_evaluation, write_references

LOGDIR = "runs/plain-ppo"
ROUNDS, STEPS_PER_ROUND = 5, 2048
TRIAL = {"seeds": 5, "slots": 1000}  # the same for the learner and the reference lines

torch.set_num_threads(1)  # more threads slow a network this small
env = gym.make("EdgeOffload-v0", num_clients=5)
model = PPO("MlpPolicy", env, n_steps=512, batch_size=128, gamma=0.9, seed=1_000_000, device="cpu")

write_references(LOGDIR, env, last_step=ROUNDS * STEPS_PER_ROUND, **TRIAL)
with ScalarWriter(f"{LOGDIR}/plain PPO") as writer:
    write_evaluation(writer, 0, evaluate(model, env, **TRIAL))
    for _ in range(ROUNDS):
        model.learn(STEPS_PER_ROUND, reset_num_timesteps=False)
        evaluation = evaluate(model, env, **TRIAL)
        write_evaluation(writer, model.num_timesteps, evaluation)
        print(f"{model.num_timesteps:>6} steps: cost {evaluation.cost:.4f}")

model.save(f"{LOGDIR}/model.zip")  # `edge-offload compare` takes this file as an agent
print(compare({"plain PPO": model, "ojtora": "ojtora", "ojtora-tuned": "ojtora-tuned"}, env))
print(f"Open with: tensorboard --logdir {LOGDIR}")
