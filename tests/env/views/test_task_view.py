"""The client view of whole tasks."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from edge_offload_env import InputError

ID = "EdgeOffloadClient-v0"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("view", [{}, {"observation": "raw", "action": "raw", "reward": "own"}])
def test_gymnasiums_checker_passes(view):
    check_env(gym.make(ID, scenario="deadlines", **view).unwrapped, skip_render_check=True)


def test_a_tasks_cost_is_credited_to_the_decision_that_placed_it():
    fields = {"task_trace": [(0, 0, 2e6), (0.2, 0, 9e6), (0.3, 0, 1e6)], "num_servers": 1}
    env = gym.make(ID, scenario="tang-wong", **fields)
    env.reset(seed=0)
    rewards = [10 * env.step(action)[1] for action in [0, 0, 0, 1] + [0] * 10]
    assert rewards == pytest.approx([-3, 0, -20, -2] + [0] * 10)


def test_the_credits_add_up_to_the_true_cost_when_all_clients_learn():
    rng = np.random.default_rng(0)
    trace = [(0.1 * t, c, rng.uniform(1e6, 5e6)) for t in range(20) for c in range(t % 2, 12, 2)]
    options = {"scenario": "deadlines", "task_trace": trace, "server_frequency": 5e9}
    envs, credits, costs = gym.make_vec(ID, 12, **options), [], []
    envs.reset(seed=0)
    for _ in range(35):
        _, reward, _, _, info = envs.step(rng.integers(4, size=12))
        credits.append(-reward * envs.unwrapped.scenario.per_client("deadline"))
        costs.append(info["cost"])
    np.testing.assert_allclose(np.sum(credits, axis=0), np.sum(costs, axis=0))
    assert np.abs(credits[20:]).sum() > 1  # some tasks ended otherwise than foreseen


@pytest.mark.parametrize("action", ["discrete", "raw"])
def test_masks_open_the_device_and_the_real_links_of_a_client_with_a_task(action):
    envs = gym.make_vec(
        ID, 30, scenario="deadlines", action=action, reward=lambda slot: slot.dropped
    )
    envs.reset(seed=0)
    for _ in range(15):
        _, reward, _, _, info = envs.step(np.full(30, 3))
        state = envs.unwrapped.state[0]
        links = (state.server >= 0).sum(axis=1) * (state.new_bits > 0)
        np.testing.assert_array_equal(info["action_mask"], np.arange(4) <= links[:, None])
        np.testing.assert_array_equal(reward, info["dropped"])


def test_a_view_of_the_other_model_is_refused():
    with pytest.raises(InputError, match=r"discrete.*model='tasks'"):
        gym.make(ID, scenario="deadlines", action="price")
