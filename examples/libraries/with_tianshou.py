"""DQN in Tianshou, on the discrete action."""

import gymnasium as gym
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

from edge_offload_agents import compare, make_agent


def make_env():
    return gym.make("edge_offload_env:EdgeOffloadClientDiscrete-v0", scenario="mobile")


torch.manual_seed(0)
env, envs = make_env(), DummyVectorEnv([make_env] * 8)
envs.seed(0)
network = Net(
    state_shape=env.observation_space.shape, action_shape=env.action_space.n, hidden_sizes=[64, 64]
)
policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.3)
algorithm = DQN(policy=policy, optim=AdamOptimizerFactory(lr=1e-3), target_update_freq=500)
algorithm.run_training(
    OffPolicyTrainerParams(
        training_collector=Collector(
            algorithm, envs, VectorReplayBuffer(20_000, 8), exploration_noise=True
        ),
        max_epochs=1,
        epoch_num_steps=20_000,
        collection_step_num_env_steps=80,
        update_step_num_gradient_steps_per_sample=0.2,
        show_progress=False,
        verbose=False,
    )
)

# A module that scores each discrete action goes in as it is. `env` tells which view it is for.
agent = make_agent(network, env, masked=False)
print(compare({"Tianshou DQN": agent, "fixed-price": "fixed-price"}, env, seeds=3, slots=1000))
