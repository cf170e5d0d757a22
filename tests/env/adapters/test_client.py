"""The client view's environments, against the libraries' checkers and the plain environment."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_allclose, assert_array_equal
from pettingzoo.test import parallel_api_test
from stable_baselines3.common.env_checker import check_env as check_for_sb3

from edge_offload_agents import make_agent, make_sb3_env
from edge_offload_env import InputError, parallel_env
from edge_offload_env.views.actions import ACTIONS

ID, DISCRETE = "EdgeOffloadClient-v0", "EdgeOffloadClientDiscrete-v0"


@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.parametrize("observation", ["features", "raw"])
def test_the_libraries_checkers_pass(observation, action):
    view = {"observation": observation, "action": action, "scenario": "mobile", "num_clients": 4}
    check_env(gym.make(ID, **view).unwrapped, skip_render_check=action != "price")
    check_for_sb3(gym.make(ID, **view))
    parallel_api_test(parallel_env(max_cycles=5, reward="shaped", **view), num_cycles=8)


@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.parametrize("num_envs", [1, 5, 7])
def test_clients_without_a_learner_play_the_neutral_price(action, num_envs):
    envs = gym.make_vec(ID, num_envs, action=action, num_clients=5, bandwidth=1e5)
    envs.reset(seed=1)
    envs.step(envs.action_space.sample())
    plain = copy.deepcopy(envs.worlds)
    plain.step(make_agent("fixed-price", envs, output=0).predict(envs._viewed.observations)[0])
    _, _, _, _, info = envs.step(envs.action_space.sample())
    learning = np.zeros((envs.worlds.count, 5), bool)
    learning[np.arange(num_envs) // 5, envs.client] = True
    assert learning.sum() == num_envs
    assert_allclose(envs.worlds.data.client_cost[~learning], plain.data.client_cost[~learning])
    assert_array_equal(info["cost"], envs.worlds.data.client_cost[learning])


def test_a_vector_of_one_is_the_single_environment_across_resets():
    env, envs = (
        gym.make(DISCRETE, max_episode_steps=4),
        gym.make_vec(DISCRETE, 1, max_episode_steps=4),
    )
    assert_array_equal(env.reset(seed=3)[0], envs.reset(seed=3)[0][0])
    for slot in range(12):
        observations, rewards, _, truncated, infos = envs.step([slot])
        observation, reward, _, _, info = env.step(slot)
        assert_array_equal(observation, observations[0])
        assert reward == rewards[0] and info["cost"] == infos["cost"][0]
        assert_array_equal(info["action_mask"], envs.call("action_masks")[0])
        if truncated[0]:
            assert_array_equal(env.reset()[0], envs.step([0])[0][0])


def test_each_reset_draws_a_client_and_shows_where_it_stands():
    env, clients = gym.make(ID, observation="raw", num_clients=4, num_servers=1).unwrapped, set()
    for seed in range(30):
        observation, _ = env.reset(seed=seed)
        clients.add(env.client)
        metres = np.linalg.norm(env.client_positions[env.client] - env.server_positions[0])
        assert 1e-16 * np.expm1(8 * observation[3]) == pytest.approx(1e-4 / metres**4, rel=1e-4)
    assert clients == {0, 1, 2, 3}


def test_no_new_view_trains_on_the_luck_that_is_scored():
    def fading(env, seed):
        env.seed(seed) and env.reset() if hasattr(env, "step_wait") else env.reset(seed=seed)
        return env.unwrapped.worlds.data.fading[0, 0, 0]

    scored = {fading(gym.make("EdgeOffload-v0"), seed) for seed in range(20)}
    assert (
        fading(parallel_env(), 0) in scored and fading(make_sb3_env(per_client=True), 0) in scored
    )
    for env in (
        gym.make(ID),
        gym.make(ID, observation="raw", action="raw", reward="own"),
        gym.make_vec(DISCRETE, 60),
        parallel_env(action="price"),
        make_sb3_env(reward="shaped"),
    ):
        assert fading(env, 0) == fading(env, 0) not in scored


@pytest.mark.parametrize("env_id", ["EdgeOffload-v0", ID, DISCRETE])
def test_what_other_libraries_ask_of_an_environment(env_id):
    env, envs = gym.make(env_id), gym.make_vec(env_id, 3, autoreset_mode="SameStep")
    for each in (env, envs):  # Minari, and TorchRL's info reader
        assert each.reset(seed=7)[1].keys() == each.step(each.action_space.sample())[4].keys()
    assert env.step(env.action_space.sample())[4]["cost"].dtype == float
    assert envs.np_random_seed == 7 and envs.autoreset_mode == gym.vector.AutoresetMode.SAME_STEP
    assert envs.get_attr("scenario") == (env.unwrapped.scenario,) * 3
    assert envs.call("action_space") == (env.action_space,) * 3
    assert [state.gain.shape for state in envs.get_attr("state")] == [(30, 3)] * 3
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gym.make(env_id, frameskip=1)
    assert isinstance(caught.value, InputError)


def test_a_copy_goes_on_as_its_original_does():
    env = gym.make(ID, scenario="bursty")
    env.reset(seed=0)
    env.step([0.5])
    twin = pickle.loads(pickle.dumps(env))
    for _ in range(3):
        (first, reward, *_), (second, same, *_) = env.step([0.1]), twin.step([0.1])
        assert (first == second).all() and reward == same


@pytest.mark.parametrize(
    ("env_id", "action"),
    [
        (ID, [0, 0]),
        (ID, [np.nan]),
        (DISCRETE, 99),
        (DISCRETE, -1),
        (DISCRETE, 0.5),
        (DISCRETE, "a"),
    ],
)
def test_a_bad_action_is_refused_and_runs_no_slot(env_id, action):
    env = gym.make(env_id).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        env.step(action)
    assert env.worlds.slot == 0


def test_every_way_into_a_view_draws_its_world():
    ways = [
        gym.make(ID, render_mode="rgb_array"),
        parallel_env(action="price", render_mode="rgb_array"),
    ]
    for env in [*ways, make_sb3_env(worlds=1, action="discrete", render_mode="rgb_array")]:
        env.reset()
        assert env.render().shape == (560, 576, 3)
