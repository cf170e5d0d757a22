"""The per-client view against the reference's costs and the whole world's reward."""

import numpy as np
import pytest
import reference
from cases import random_actions
from numpy.testing import assert_allclose, assert_array_equal

from edge_offload_env import EdgeOffloadVectorEnv
from edge_offload_env.views.clients import ClientView


@pytest.fixture
def envs():
    envs = EdgeOffloadVectorEnv(2, "cells", num_clients=6, capacity_weight=0.5)
    envs.reset(seed=0)
    return envs


def test_rows_are_the_clients_of_each_world_in_turn(envs):
    view = ClientView(envs.worlds.codec)
    rows = np.random.default_rng(0).uniform(-1, 1, (12, 5)).astype(np.float32)
    assert rows[0] in view.action_space
    assert_array_equal(view.join(rows)[1, 10:15], rows[8])
    seen = view.split(envs.step(view.join(rows))[0])
    assert all(row in view.observation_space for row in seen)
    assert_allclose(1e3 * np.expm1(seen[:, 0]), envs.state.local_queue.ravel(), rtol=1e-5)


@pytest.mark.parametrize("team_share", [0, 0.25, 1])
def test_rewards_blend_a_clients_own_with_its_worlds(envs, team_share):
    view = ClientView(envs.worlds.codec, team_share)
    for actions in random_actions(envs, 5):
        state, decisions = envs.state[1], envs.decode(actions)
        decision = type(decisions)(*(field[1] for field in vars(decisions).values()))
        slot = reference.run_slot(envs.scenario, state, decision)
        world_rewards = envs.step(actions)[1]
        own = -100 * slot.client_cost + 0.5 * (slot.offloaded_bits >= 1)
        rewards = view.rewards(envs.worlds).reshape(2, 6)
        assert_allclose(rewards[1], (1 - team_share) * own + team_share * slot.reward)
        assert_allclose(rewards.mean(axis=1), world_rewards)
