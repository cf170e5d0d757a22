"""Train plain Stable-Baselines3 PPO briefly, and compare it with the baselines in TensorBoard.

One flat network for all clients learns slowly, so this takes a scenario with three clients.
`edge-offload train` has the recipes for larger ones.
"""

import gymnasium as gym
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import edge_offload_env  # noqa: F401  (registers EdgeOffload-v0)
from edge_offload_agents import ScalarWriter, compare, evaluate, write_evaluation, write_references

LOGDIR = "runs/plain-ppo"
ROUNDS, STEPS_PER_ROUND = 10, 4096
TRIAL = {"seeds": 5, "slots": 1000}  # the same for the learner and the reference lines

torch.set_num_threads(1)  # more threads slow a network this small


def make_env():
    # Short episodes keep the queues of a poor early policy from running away.
    return gym.make("EdgeOffload-v0", num_clients=3, max_episode_steps=100)


env = make_env()
model = PPO(
    "MlpPolicy",
    VecNormalize(make_vec_env(make_env, n_envs=8), norm_obs=False, gamma=0.9),
    n_steps=64,
    batch_size=256,
    n_epochs=5,
    gamma=0.9,
    gae_lambda=0.8,
    learning_rate=1e-3,
    policy_kwargs={"log_std_init": -1.5},
    seed=1_000_000,  # apart from the evaluation seeds, which start at 0
    device="cpu",
)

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
