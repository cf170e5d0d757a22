"""The PettingZoo environment, against PettingZoo's checkers and the Gymnasium environment."""

import copy
import pickle
import sys

import numpy as np
import pytest
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

from edge_offload_env import EdgeOffloadEnv, InputError, parallel_env
from edge_offload_env.scenario import PRESETS

pytestmark = pytest.mark.filterwarnings("error")


def random_actions(env, rng):
    shape = env.action_space("client_0").shape
    return {agent: rng.uniform(-1, 1, shape).astype(np.float32) for agent in env.agents}


@pytest.mark.parametrize("preset", PRESETS)
def test_pettingzoos_api_and_seed_tests(preset):
    def make():
        return parallel_env(preset, max_cycles=3 if preset == "city" else 12)

    parallel_api_test(make(), num_cycles=20)
    parallel_seed_test(make, num_cycles=20)


def test_it_converts_to_pettingzoos_turn_based_api():
    api_test(parallel_to_aec(parallel_env(num_clients=3, max_cycles=10)), num_cycles=20)


@pytest.mark.parametrize("preset", ["paper", "mobile", "shared-spectrum"])
def test_it_is_the_gymnasium_environment_cut_up_by_client(preset):
    fields = {"num_clients": 12, "capacity_weight": 0.5}
    whole = EdgeOffloadEnv(preset, **fields)
    own, team = (parallel_env(preset, reward=reward, **fields) for reward in ("own", "team"))
    rng = np.random.default_rng(0)
    for seed in (3, None):
        for env in (whole, own, team):
            env.reset(seed=seed)
        for _ in range(15):
            actions = random_actions(own, rng)
            expected, reward, _, _, info = whole.step(np.concatenate(list(actions.values())))
            observations, rewards, _, _, infos = own.step(dict(reversed(actions.items())))
            np.testing.assert_array_equal(np.concatenate(list(observations.values())), expected)
            np.testing.assert_array_equal(own.state(), expected)
            assert np.mean(list(rewards.values())) == pytest.approx(reward)
            assert list(team.step(actions)[1].values()) == pytest.approx([reward] * 12)
            for metric in ("cost", "power", "queue"):
                assert np.mean([each[metric] for each in infos.values()]) == pytest.approx(
                    info[metric]
                )
    assert own.state() in own.state_space


def test_only_the_client_that_spends_power_pays_for_it():
    env = parallel_env(num_clients=3, beta=0)
    env.reset(seed=0)
    actions = {agent: np.full(5, -1.0) for agent in env.agents}
    actions["client_1"] = [1, -1, 0, 0, 0]  # 1 GHz costs 1e-27 * (1e9)**3 = 1 W
    assert env.step(actions)[1] == pytest.approx({"client_0": 0, "client_1": -100, "client_2": 0})


def test_all_agents_are_truncated_after_1000_slots():
    env = parallel_env(num_clients=2)
    env.reset(seed=0)
    actions = random_actions(env, np.random.default_rng(0))
    for _ in range(999):
        assert not any(env.step(actions)[3].values())
    _, _, terminations, truncations, _ = env.step(actions)
    assert truncations == {"client_0": True, "client_1": True}
    assert not any(terminations.values())
    assert env.agents == []
    with pytest.raises(InputError, match="reset"):
        env.step(actions)


GOOD = np.zeros(5)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ({"client_0": GOOD}, "No action for 'client_1'"),
        ({}, "'client_0' and 1 more"),
        ({"client_0": GOOD, "client_1": GOOD, "client_2": GOOD}, "Unknown agent 'client_2'"),
        (np.zeros((2, 5)), "must be a dict"),
        ({"client_0": GOOD, "client_1": np.full(5, np.nan)}, "'client_1' holds NaN"),
        *(
            ({"client_0": GOOD, "client_1": bad}, "'client_1' must be 5 numbers")
            for bad in (np.zeros(4), np.zeros((1, 5)), 0.5, None, ["a"] * 5, [0, [1, 2]])
        ),
    ],
)
def test_faulty_actions_are_named_and_change_nothing(actions, message):
    env = parallel_env(num_clients=2)
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    with pytest.raises(InputError, match=message):
        env.step(actions)
    good = dict.fromkeys(env.agents, GOOD)
    np.testing.assert_equal(env.step(good), twin.step(good))


def test_faulty_arguments_and_calls_before_reset():
    for options in ({"reward": "teem"}, {"reward": []}, {"max_cycles": 0}, {"render_mode": "ansi"}):
        with pytest.raises(InputError, match=next(iter(options))):
            parallel_env(**options)
    env = parallel_env()
    for call in (env.state, lambda: env.step({})):
        with pytest.raises(InputError, match="reset"):
            call()


def test_observations_and_state_are_the_callers_to_change():
    env = parallel_env()
    observations, _ = env.reset(seed=0)
    before = env.state().copy()
    observations["client_0"][:] = env.state()[:] = -1
    np.testing.assert_array_equal(env.state(), before)


def test_it_draws_the_same_map_and_pickles_afterwards():
    env, whole = parallel_env(render_mode="rgb_array"), EdgeOffloadEnv(render_mode="rgb_array")
    env.reset(seed=0), whole.reset(seed=0)
    np.testing.assert_array_equal(env.render(), whole.render())
    twin = pickle.loads(pickle.dumps(env))
    actions = random_actions(env, np.random.default_rng(0))
    np.testing.assert_equal(twin.step(actions), env.step(actions))


def test_without_pettingzoo_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "edge_offload_env.adapters.parallel", raising=False)
    with pytest.raises(InputError, match="pip install pettingzoo"):
        parallel_env()
