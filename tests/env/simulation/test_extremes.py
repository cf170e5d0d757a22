"""Scenarios at the edges of what is valid run soundly; those past the limits are refused."""

import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from cases import random_actions

from edge_offload_agents import make_agent
from edge_offload_env import EdgeOffloadEnv, InputError, ScenarioWarning
from edge_offload_env.utils import limits

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")

# Each field's least and greatest valid value, or the odd ones among them.
EDGES = {
    "num_clients": [1, 2],
    "num_servers": [1, 20],
    "max_links": [1, 40],
    "radius": [1e-3, 1e8],
    "server_spacing": [0, 1e7],
    "layout_seed": [None, 2**63 - 1],
    "alpha": [0, 1],
    "beta": [0, 1],
    "capacity_weight": [1e9],
    "accounting": ["paper"],
    "slot_length": [1e-6, 1e4],
    "max_frequency": [1, 1e15],
    "max_power": [1e-9, 1e4],
    "cycles_per_bit": [1e-3, 1e9],
    "switched_capacitance": [1e-40, 1e-18],
    "server_cpus": [1, 1_000_000],
    "server_frequency": [1, 1e15],
    "bandwidth": [1, 1e13],
    "spectrum": ["shared"],
    "noise_density": [1e-26, 1e-6],
    "reference_gain": [1e-20, 1e6],
    "reference_distance": [1e-3, 1e7],
    "path_loss_exponent": [0, 10],
    "fading_correlation": [0.999999],
    "arrival_max": [0, 1e12],
    "arrivals": ["poisson", "bursty"],
    "mobility": ["waypoint"],
}


def check_episode(fields, slots=4):
    env = EdgeOffloadEnv(**fields)
    agents = [make_agent(name, env) for name in ("ojtora", "greedy", "random", "ojtora@trim=true")]
    blind = [*random_actions(env, 2), env.action_space.high, env.action_space.low]
    observation, _ = env.reset(seed=0)
    for slot in range(2 * slots):
        actions = [agent.predict(observation)[0] for agent in agents]
        assert all(action in env.action_space for action in actions), fields
        observation, reward, _, _, info = env.step([*blind, *actions][slot % 8])
        assert observation in env.observation_space, fields
        assert np.isfinite([reward, *info.values()]).all(), fields
        state = env.state
        assert min(state.local_queue.min(), state.edge_queue.min()) >= 0, fields
        read = env.worlds.codec.read(observation)
        np.testing.assert_array_equal(read.server >= 0, state.server >= 0, err_msg=str(fields))
        np.testing.assert_allclose(read.local_queue, state.local_queue, rtol=1e-5, atol=1e-30)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_each_field_at_its_edges():
    for name, values in EDGES.items():
        for value in values:
            check_episode({name: value})


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("share", [0.2, 0.6, 1])
def test_many_fields_at_their_edges_together(share):
    rng = np.random.default_rng(int(10 * share))
    for _ in range(60):
        chosen = [name for name in EDGES if rng.random() < share]
        check_episode({name: EDGES[name][rng.integers(len(EDGES[name]))] for name in chosen})


def test_clients_standing_on_a_server():
    check_episode({"servers": [(5, 5), (5, 5)], "clients": [(5, 5)] * 3})


def test_lasting_overload_is_flagged_and_stays_within_the_space():
    fields = {"num_clients": 3, "arrival_max": 1e12, "server_frequency": 1}
    with pytest.warns(ScenarioWarning):
        check_episode(fields, slots=100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_clients": limits.MAX_CLIENTS + 1}, "num_clients"),
        ({"num_servers": limits.MAX_SERVERS + 1}, "num_servers"),
        ({"max_links": limits.MAX_LINKS_PER_CLIENT + 1}, "max_links"),
        ({"num_envs": limits.MAX_WORLDS + 1}, "num_envs"),
        ({"num_envs": 0}, "num_envs"),
        ({"num_envs": 2.5}, "num_envs"),
        ({"threads": 10**6}, "threads"),
        ({"max_episode_steps": limits.MAX_SLOTS + 1}, "max_episode_steps"),
        ({"num_envs": 60_000, "num_clients": 1_000_000}, "fewer worlds"),
        ({"num_envs": 60_000, "num_servers": 100_000, "max_links": 1}, "fewer worlds"),
    ],
)
def test_limits_are_enforced_before_allocating(options, message):
    gym.make_vec("EdgeOffload-v0")  # imports are not the scenario's memory
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            gym.make_vec("EdgeOffload-v0", **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1e6
