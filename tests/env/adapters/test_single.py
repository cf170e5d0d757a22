"""The Gymnasium environment as its users meet it."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from cases import play, random_actions
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_equal

from edge_offload_env import EdgeOffloadEnv, InputError, make_scenario


def started(env_id="EdgeOffload-v0", seed=0, **fields):
    env = gym.make(env_id, **fields)
    env.reset(seed=seed)
    return env


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes_without_a_warning(env_id):
    check_env(gym.make(env_id).unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings("error")
def test_stable_baselines_checker_passes_without_a_warning(env_id):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    checker.check_env(gym.make(env_id))


def test_make_vec_env_with_subprocesses_gives_the_same_steps():
    env_util = pytest.importorskip("stable_baselines3.common.env_util")
    from stable_baselines3.common.vec_env import SubprocVecEnv

    envs = env_util.make_vec_env(
        "edge_offload_env:EdgeOffload-v0", n_envs=2, seed=7, vec_env_cls=SubprocVecEnv
    )
    try:
        envs.reset()
        actions = random_actions(envs, 2)
        observations = envs.step(actions)[0]
    finally:
        envs.close()
    assert_equal(observations[1], started(seed=8).step(actions[1])[0])


def test_an_episode_starts_empty_and_is_truncated_after_1000_slots():
    env = started()
    for _ in range(2):
        state = env.unwrapped.state
        assert not state.local_queue.any() and not state.edge_queue.any()
        steps = play(env, random_actions(env, 1000))
        assert [step[2:4] for step in steps] == [(False, False)] * 999 + [(False, True)]
        env.reset()
    _, reward, _, _, info = steps[0]
    assert list(info) == ["cost", "power", "queue", "capacity"]
    assert type(reward) is float
    # Floats that also have a dtype, which TorchRL's info reader asks for.
    assert all(isinstance(value, float) and value.dtype == np.float64 for value in info.values())


def test_a_seed_repeats_its_episode_whatever_ran_before(env_id):
    env = gym.make(env_id)
    actions = random_actions(env, 25)
    first, other, again, following = (
        (env.reset(seed=seed), play(env, actions)) for seed in (1, 2, 1, None)
    )
    assert_equal(first, again)
    assert len({episode[1][-1][1] for episode in (first, other, following)}) == 3


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_goes_on_as_the_original_does(env_id, clone):
    env = started(env_id, max_episode_steps=280)
    actions = random_actions(env, 280)  # more than one block of arrivals
    play(env, actions[:15])
    branch = clone(env)
    future = play(branch, actions[15:])[-3:], branch.reset()
    assert future[0][-1][3]
    assert_equal((play(env, actions[15:])[-3:], env.reset()), future)


def with_nan():
    action = np.zeros(150, np.float32)
    action[149] = np.nan
    return action


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (with_nan(), r"NaN at \[149\]"),
        (with_nan().tolist(), r"NaN at \[149\]"),
        (np.zeros(149, np.float32), r"\(149,\).*\(150,\)"),
        (np.zeros((30, 5)), r"\(30, 5\).*\(150,\)"),
        (np.zeros((1, 150), np.float32), r"\(1, 150\).*\(150,\)"),
        (0.5, "shape"),
        (None, "shape"),
        ("fast", "numbers"),
        ((np.zeros(150), None), "numbers"),
        (np.full(150, 1j), "numbers"),
        ([10**400] * 150, "numbers"),
    ],
)
def test_a_faulty_action_is_refused_and_changes_nothing(action, message):
    env, untouched = started("EdgeOffloadBursty-v0"), started("EdgeOffloadBursty-v0")
    actions = random_actions(env, 3)
    assert_equal(play(env, actions), play(untouched, actions))
    with pytest.raises(InputError, match=message):
        env.step(action)
    assert_equal(play(env, actions), play(untouched, actions))


@pytest.mark.filterwarnings("error")
def test_an_action_out_of_range_is_clipped_and_left_as_it_was():
    wild = np.random.default_rng(0).choice([-np.inf, -1e300, -3, 0.25, 2, 5, np.inf], (5, 150))
    given = wild.copy()
    assert_equal(play(started(), given), play(started(), wild.clip(-1, 1)))
    assert_equal(given, wild)


def test_any_array_of_numbers_is_an_action():
    action = random_actions(started(), 1)[0]
    read_only = action.copy()
    read_only.flags.writeable = False
    strided = np.repeat(action, 2)[::2]
    for form in (action.tolist(), action.astype(float), action.astype(">f4"), read_only, strided):
        assert_equal(play(started(), [form] * 2), play(started(), [action] * 2))


def test_changing_what_a_step_returned_does_not_reach_the_environment():
    env, untouched = started(), started()
    env.reset(seed=0)[0][:] = 9
    for action in random_actions(env, 3):
        step = env.step(action)
        assert_equal(step, untouched.step(action))
        step[0][:] = 9


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"num_client": 5}, "num_client'.*num_clients"),
        ({"beta": 2}, "beta"),
        ({"num_servers": 0}, "num_servers"),
        ({"scenario": "papr"}, "papr"),
        ({"render_mode": "rgb"}, "render_mode"),
    ],
)
def test_a_misspelt_or_impossible_argument_is_refused_by_name(fields, message):
    with pytest.raises(InputError, match=message):
        EdgeOffloadEnv(**fields)


def test_using_the_bare_environment_before_reset_says_so():
    env = EdgeOffloadEnv()
    with pytest.raises(InputError, match="reset"):
        env.step(env.action_space.sample())
    with pytest.raises(InputError, match="reset"):
        _ = env.state


def test_the_spec_survives_json():
    env = gym.make("EdgeOffload-v0", scenario=make_scenario("cells", num_clients=5), beta=1e-4)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
