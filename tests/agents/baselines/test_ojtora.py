"""The paper's policies against a numerical minimiser, and against the paper's findings."""

from functools import cache, partial

import gymnasium as gym
import numpy as np
import pytest
import reference
from cases import log_uniform, play, random_actions, random_scenario
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from edge_offload_agents import make_agent
from edge_offload_agents.experiments.evaluation import evaluate
from edge_offload_env import EdgeOffloadEnv, EdgeOffloadVectorEnv, InputError, ScenarioWarning

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def busy(scenario=None, seed=0, **fields):
    """An environment whose queues are filled, and its observation."""
    env = EdgeOffloadEnv(scenario, **fields)
    env.reset(seed=seed)
    return env, play(env, random_actions(env, 12, seed) - 0.3)[-1][0]


def decide(name, env, observation, **options):
    return env.decode(make_agent(name, env, **options).predict(observation)[0])


def least(function, largest):
    """The minimum of a convex function on [0, largest], searched over the logarithm."""
    found = optimize.minimize_scalar(
        lambda x: function(largest * np.exp(x)), bounds=(-25, 0), options={"xatol": 1e-7}
    )
    return min(found.fun, function(0), function(largest))


def cpu_objective(scenario, state, V, i, frequency):
    """The paper's SP1 for client i."""
    bits = scenario.slot_length * frequency / scenario.per_client("cycles_per_bit")[i]
    watts = scenario.per_client("switched_capacitance")[i] * frequency**3
    pressure = state.local_queue[i] + V * scenario.alpha * scenario.beta
    return V * (1 - scenario.beta) * watts - pressure * bits


def radio_objective(scenario, state, V, i, link, power):
    """The paper's SP2 for client i on one link."""
    bits = reference.link_bits(scenario, state.gain[i, link], state.bandwidth[i, link], power)
    psi = state.local_queue[i] - state.edge_queue[i] + V * scenario.alpha * scenario.beta
    return V * (1 - scenario.beta) * power - psi * bits


@pytest.mark.parametrize("beta", [0, 1e-5, 0.3, 1])
@pytest.mark.parametrize("name", ["ojtora", "greedy", "random"])
def test_closed_forms_agree_with_a_numerical_minimiser(name, beta):
    silent = sending = 0
    for seed in range(10):
        spectrum = "shared" if seed % 3 == 0 else "fixed"
        env, observation = busy(random_scenario(seed, beta=beta, spectrum=spectrum), seed)
        scenario, state = env.scenario, env.state
        V = log_uniform(np.random.default_rng(seed), 1e6, 1e10) * min(1e-5 / (beta or 1e-5), 1)
        decision = decide(name, env, observation, V=V)
        for i, links in enumerate((state.server >= 0).sum(axis=1)):
            cpu = partial(cpu_objective, scenario, state, V, i)
            best = least(cpu, scenario.per_client("max_frequency")[i])
            assert cpu(decision.frequency[i]) == pytest.approx(best, rel=1e-6)
            if not links:
                continue
            radio = partial(radio_objective, scenario, state, V, i)
            allowed = {"ojtora": range(links), "greedy": [0], "random": [decision.link[i]]}[name]
            max_power = scenario.per_client("max_power")[i]
            best = min(least(partial(radio, link), max_power) for link in allowed)
            assert decision.link[i] in allowed
            assert radio(decision.link[i], decision.power[i]) == pytest.approx(best, rel=1e-6)
            silent += decision.power[i] == 0
            sending += decision.power[i] > 0
    assert min(silent, sending) >= 3


def test_free_power_means_full_speed_even_with_nothing_to_do():
    env = EdgeOffloadEnv(beta=1, alpha=0)
    decision = decide("ojtora", env, env.reset(seed=0)[0])
    assert np.all(decision.frequency == 1e9)
    assert not decision.power.any()  # psi is 0


def test_random_takes_each_real_link_equally_often_from_its_own_seed():
    env, observation = busy(server_spacing=150)
    batch = np.tile(observation, (600, 1))
    actions = make_agent("random", env, seed=1).predict(batch)[0]
    chosen = actions.reshape(600, 30, 5)[..., 2:].argmax(axis=-1)
    links = (env.state.server >= 0).sum(axis=1)
    assert np.all(chosen < links)
    for count in (2, 3):
        assert stats.chisquare(np.bincount(chosen[:, links == count].ravel())).pvalue > 1e-3
    assert_array_equal(make_agent("random", env, seed=1).predict(batch)[0], actions)
    assert not np.array_equal(make_agent("random", env, seed=2).predict(batch)[0], actions)


def test_trimming_moves_the_same_bits_and_wastes_no_power():
    env, observation = busy()
    state, literal = env.state, EdgeOffloadEnv(accounting="paper").scenario
    full, trimmed = (decide("ojtora", env, observation, V=1e7, trim=trim) for trim in (False, True))
    before, after = (reference.run_slot(env.scenario, state, d) for d in (full, trimmed))
    assert_allclose(after.local_queue, before.local_queue, atol=0.01)
    assert after.info["power"] < 0.9 * before.info["power"]
    commanded = reference.run_slot(literal, state, trimmed)
    assert np.all(commanded.local_bits + commanded.offloaded_bits <= state.local_queue + 0.01)


@pytest.mark.parametrize("name", ["ojtora", "greedy"])
def test_a_batch_gets_the_actions_of_its_rows_each_at_its_own_V(name):
    envs = EdgeOffloadVectorEnv(40, layout_seed=None)
    envs.reset(seed=0)
    observations = play(envs, random_actions(envs, 5))[-1][0]
    weights = np.geomspace(1e6, 1e10, 40)
    actions = make_agent(name, envs, V=weights).predict(observations)[0]
    for V, observation, action in zip(weights, observations, actions, strict=True):
        assert_array_equal(make_agent(name, envs, V=V).predict(observation)[0], action)


@pytest.mark.parametrize("V", [0, -1, np.nan, np.inf, "big", None, True, [], [[1], [1, 2]]])
def test_an_impossible_V_is_refused(V):
    with pytest.raises(InputError, match="V must"):
        make_agent("ojtora", V=V)


def test_an_observation_of_another_scenario_is_refused():
    with pytest.raises(InputError, match="same scenario"):
        make_agent("ojtora").predict(busy(num_clients=31)[1])


@cache
def means(name, V=1e9, **fields):
    """The four metrics over ten layouts."""
    envs = EdgeOffloadVectorEnv(10, layout_seed=None, max_episode_steps=None, **fields)
    agent, (observations, _) = make_agent(name, envs, V=V), envs.reset(seed=0)
    totals = dict.fromkeys(["cost", "power", "queue", "capacity"], 0.0)
    for _ in range(2000):
        observations, _, _, _, info = envs.step(agent.predict(observations)[0])
        totals = {metric: total + info[metric] / 2000 for metric, total in totals.items()}
    return {metric: total.mean() for metric, total in totals.items()}


@pytest.mark.parametrize(
    ("baseline", "cost", "queue"),
    [("random", (23.1, 37.2), (23.2, 37.1)), ("greedy", (22.1, 35.8), (20.1, 35.7))],
)
def test_ojtoras_margins_lie_in_the_papers_ranges(baseline, cost, queue):
    ours, theirs = means("ojtora"), means(baseline)
    for metric, (low, high) in {"cost": cost, "queue": queue}.items():
        assert low < 100 * (1 - ours[metric] / theirs[metric]) < high
    assert ours["power"] < theirs["power"]
    assert ours["capacity"] > theirs["capacity"]


def test_greedy_beats_random():
    assert means("greedy")["cost"] < means("random")["cost"]


def test_a_larger_V_trades_longer_queues_for_less_power():
    low, high = means("ojtora"), means("ojtora", V=5e9)
    assert high["queue"] > low["queue"] and high["power"] < low["power"]


def test_the_two_accountings_nearly_agree_at_the_papers_V():
    literal = means("ojtora", accounting="paper")
    assert literal["cost"] == pytest.approx(means("ojtora")["cost"], rel=0.01)


@pytest.mark.parametrize("name", ["ojtora", "greedy", "ojtora-tuned"])
def test_assigned_options_take_effect(name):
    env, observation = busy()
    agent = make_agent(name, env)
    agent.V, agent.trim = 6e6, True
    expected = make_agent(name.removesuffix("-tuned"), env, V=6e6, trim=True)
    assert_array_equal(agent.predict(observation)[0], expected.predict(observation)[0])
    with pytest.raises(InputError, match="V must be"):
        agent.V = -1


@pytest.mark.parametrize(
    "call",
    [
        lambda: make_agent("ojtora@seed=1"),
        lambda: make_agent("greedy", seed=1),
        lambda: make_agent("ojtora@V=1", V=2),
        lambda: setattr(make_agent("ojtora"), "seed", 1),
        lambda: setattr(make_agent("ojtora"), "alpha", 0.9),
        lambda: setattr(make_agent("ppo"), "V", 6e7),
        lambda: setattr(make_agent("ojtora"), "scenario", "cells"),
        lambda: evaluate("ojtora@V=[1e8,1e9]", seeds=1, slots=1),
    ],
)
def test_an_option_that_does_nothing_says_so(call):
    with pytest.warns(ScenarioWarning, match="has no effect"):
        call()


@pytest.mark.parametrize("name", ["random", "greedy", "ojtora", "ppo"])
def test_a_result_on_one_seed_depends_on_no_other_seed(name):
    agent = make_agent(name)
    runs = [([3], None), ([1, 3], None), ([3, 0, 1], 2), ([0, 1, 3], 1)]
    costs = [
        evaluate(agent, seeds=seeds, slots=40, batch_size=size).values("cost")[seeds.index(3)]
        for seeds, size in runs
    ]
    assert costs == pytest.approx([costs[0]] * len(runs), rel=1e-6)


def test_the_joint_trim_moves_as_many_bits_with_the_least_power():
    env = gym.make("EdgeOffload-v0", scenario="cells")
    agents = [make_agent("ojtora", env, V=2e7, trim=trim) for trim in (False, True, "joint")]
    _, plain, joint = agents
    (observation, _), s, saved = env.reset(seed=0), plain.scenario, 0.0
    hertz_per_bit = s.per_client("cycles_per_bit") / s.slot_length
    for _ in range(20):
        state, rows = plain.codec.read(observation), np.arange(s.num_clients)
        links = (state.server >= 0).sum(axis=1)
        uncut, old, new = (a.codec.decode(a.predict(observation)[0], links) for a in agents)
        band = state.bandwidth[rows, new.link]
        floor, width = s.noise_density * band / state.gain[rows, new.link], s.slot_length * band
        old_bits, bits = (
            each.frequency / hertz_per_bit + width * np.log2(1 + each.power / floor)
            for each in (old, new)
        )
        np.testing.assert_allclose(bits, old_bits, rtol=1e-4, atol=1e-2)
        local = np.linspace(0, 1, 2001)[:, None] * old.frequency / hertz_per_bit
        radio = floor * (2 ** ((bits - local) / width) - 1)
        watts = np.where(radio <= 1.0001 * uncut.power + 1e-12, radio, np.inf)
        least = (watts + s.switched_capacitance * (local * hertz_per_bit) ** 3).min(axis=0)
        old_power, power = (s.switched_capacitance * e.frequency**3 + e.power for e in (old, new))
        np.testing.assert_allclose(power, least, rtol=0.01, atol=1e-8)
        saved += (old_power - power).sum()
        observation = env.step(joint.predict(observation)[0])[0]
    assert saved > 0.1
