import numpy as np
import pytest
import torch

from edge_offload_agents import make_sb3_env
from edge_offload_agents.learning.learner import LEARNERS
from edge_offload_agents.learning.settings import make_settings


@pytest.mark.parametrize("algorithm", ["sac", "td3"])
def test_untrained_critics_push_no_output_either_way(algorithm):
    env = make_sb3_env({"num_clients": 4}, worlds=3)
    learner = LEARNERS[algorithm](make_settings(algorithm=algorithm, network="flat"), env, seed=0)
    observations = env.reset()
    outputs = learner.network()(observations)
    assert np.abs(outputs).max() < 0.02

    actions = torch.tensor(outputs, requires_grad=True)
    for critic in (learner._model.critic, learner._model.critic_target):
        sum(critic(torch.tensor(observations), actions)).sum().backward()
    assert not actions.grad.any()
