"""Observations and actions against the documented scales."""

import gymnasium as gym
import numpy as np
import pytest
from cases import log_uniform, play, random_actions, random_scenario
from numpy.testing import assert_allclose, assert_array_equal

from edge_offload_env import Decision, EdgeOffloadEnv, InputError, make_scenario
from edge_offload_env.scenario.loading import scenario_of
from edge_offload_env.simulation.spaces import Codec

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


@pytest.fixture
def env():
    env = EdgeOffloadEnv(servers=[(0, 0), (100, 0), (0, 100)], clients=[(9, 0), (0, -99), (0, 999)])
    env.reset(seed=0)
    assert (env.state.server >= 0).sum(axis=1).tolist() == [3, 2, 0]
    return env


@pytest.mark.parametrize("seed", range(5))
def test_the_observation_is_the_scaled_state_and_reads_back(seed):
    env = EdgeOffloadEnv(random_scenario(seed))
    env.reset(seed=seed)
    observation = play(env, random_actions(env, 10))[-1][0]
    state = env.state
    queues = np.log1p(np.column_stack((state.local_queue, state.edge_queue)) / 1e3)
    gains = [np.log1p(gain / 1e-16) / 8 for gain in (state.gain, state.mean_gain)]
    links = np.stack((*gains, np.log1p(state.bandwidth / 1e4) / 2), axis=-1)
    expected = np.hstack((queues, links.reshape(len(queues), -1)))
    assert_allclose(observation, expected.ravel(), rtol=2e-7)

    read = Codec(env.scenario).read(observation)
    for name, value in vars(state).items():
        assert_allclose(getattr(read, name), value, rtol=1e-5, err_msg=name)


def test_actions_follow_the_documented_curves():
    env = EdgeOffloadEnv(num_clients=101, max_power={"repeat": [0.5, 0.2]})
    env.reset(seed=0)
    level = np.linspace(-1, 1, 101, dtype=np.float32)
    decision = env.decode(np.repeat(level, 5))
    u, max_power = (level.astype(float) + 1) / 2, env.scenario.per_client("max_power")
    assert_allclose(decision.frequency, 1e9 * np.expm1(3.5 * u) / np.expm1(3.5), rtol=1e-12)
    assert_allclose(decision.power, max_power * np.expm1(14 * u) / np.expm1(14), rtol=1e-12)
    assert decision.frequency[[0, -1]].tolist() == [0, 1e9]
    assert decision.power[[0, -1]].tolist() == [0, 0.5]


def test_encode_inverts_decode():
    env = EdgeOffloadEnv(num_clients=200, server_spacing=0)
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    frequency, power = log_uniform(rng, 1e6, 1e9, 200), log_uniform(rng, 1e-7, 0.5, 200)
    decision = Decision(frequency.copy(), power.copy(), rng.integers(3, size=200))
    action = env.encode(decision)
    assert action in env.action_space
    back = env.decode(action)
    assert_allclose(back.frequency, frequency, rtol=1e-5)
    assert_allclose(back.power, power, rtol=1e-5)
    assert_array_equal(back.link, decision.link)
    assert_array_equal(decision.power, power)


def test_encode_clips_to_the_limits_and_keeps_zero_exact(env):
    back = env.decode(env.encode(Decision([-5, np.inf, 0], [7, 0, 0], 0)))
    assert back.frequency.tolist() == [0, 1e9, 0]
    assert back.power.tolist() == [0.5, 0, 0]


def test_the_best_scoring_real_link_is_used_and_the_nearest_wins_a_tie(env):
    action = np.array([[0, 1, 0.3, 0.7, 0.7], [0, 1, -0.9, -0.8, 1], [0, 1, 0, 0, 1]])
    decision = env.decode(action.ravel())
    assert decision.link.tolist() == [1, 1, 0]
    assert decision.power.tolist() == [0.5, 0.5, 0]


def test_link_minus_one_means_no_offloading(env):
    assert env.decode(env.encode(Decision(0, 0.5, [-1, 0, 0]))).power.tolist() == [0, 0.5, 0]


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (Decision([0, np.nan, 0], 0, 0), "frequency is NaN for client 1"),
        (Decision(0, [0, 0], 0), r"Decision.power .*shape"),
        (Decision(0, "high", 0), "Decision.power"),
        (Decision(None, 0, 0), "Decision.frequency"),
        (Decision(0, [[0], [0, 0]], 0), "Decision.power"),
        (Decision(0, 0, 3), "Decision.link holds 3"),
        (Decision(0, 0, 0.5), "Decision.link holds 0.5"),
        (Decision(0, 0, np.inf), "Decision.link holds inf"),
        (Decision(np.zeros((3, 1)), 0, 0), r"Decision.frequency .*shape"),
        (Decision(0, np.zeros((3, 3)), 0), r"Decision.power .*shape"),
        ((0, 0, 0), "Expected a Decision"),
    ],
)
def test_a_faulty_decision_is_refused_by_field(env, decision, message):
    with pytest.raises(InputError, match=message):
        env.encode(decision)


def test_a_snapshot_is_a_copy(env):
    for array in vars(env.state).values():
        array[...] = 7
    assert all(np.all(array != 7) for array in vars(env.state).values())


def test_the_scenario_is_found_behind_any_kind_of_environment():
    scenario = make_scenario(num_clients=4)
    sources = [
        scenario,
        {"num_clients": 4},
        gym.make("EdgeOffload-v0", num_clients=4),
        gym.make_vec("EdgeOffload-v0", 2, num_clients=4),
        gym.make_vec("EdgeOffload-v0", 2, vectorization_mode="sync", num_clients=4),
    ]
    assert [scenario_of(source) for source in sources] == [scenario] * len(sources)


@pytest.mark.parametrize("options", [{}, {"spectrum": "shared", "fading_correlation": 0.5}])
def test_a_large_world_that_is_stepped_in_parts_is_observed_whole(options):
    envs = gym.make_vec("EdgeOffload-v0", 2, num_clients=301, num_servers=17, **options)
    envs.reset(seed=0)
    observations = play(envs, random_actions(envs, 3))[-1][0]
    state, read = envs.state, envs.worlds.codec.read(observations)
    for name, value in vars(state).items():
        assert_allclose(getattr(read, name), value, rtol=1e-5, err_msg=name)
    fading = state.gain[state.server >= 0] / state.mean_gain[state.server >= 0]
    assert len(np.unique(fading)) == len(fading)
