"""When the figure is exact, a bound or unavailable, and that simulation bears it out."""

import json
import warnings

import gymnasium as gym
import numpy as np
import pytest

from edge_offload_agents import make_agent
from edge_offload_agents.optimum import OptimalAgent, optimal_cost
from edge_offload_agents.optimum.exact import plan
from edge_offload_env import Decision, InputError, Scenario, ScenarioWarning, make_scenario
from edge_offload_env.simulation.worlds import Worlds

SMALL_SERVERS = {"num_clients": 6, "server_cpus": 1, "server_frequency": 1e8}


class Steady:
    """An arrival plug-in."""

    def __init__(self, scenario, rng):
        self.clients = scenario.num_clients

    def draw(self, count):
        return np.full((count, self.clients), 500.0)


class Nudged(OptimalAgent):
    """The nearest rivals of the optimal policy: the same with its frequency or power scaled."""

    def __init__(self, env, frequency, power):
        super().__init__(env)
        self.factors = frequency, power

    def decide(self, state):
        best = super().decide(state)
        return Decision(best.frequency * self.factors[0], best.power * self.factors[1], best.link)


def simulate(agent, scenario, seeds, slots=1000, warm_up=200):
    """The mean cost of each seed after the warm-up."""
    worlds = Worlds(scenario, len(seeds), warn=False)
    observation, costs = worlds.reset(seeds), []
    for _ in range(warm_up + slots):
        observation, (_, cost, *_) = worlds.step(agent.predict(observation)[0])
        costs.append(cost)
    return np.mean(costs[warm_up:], axis=0)


def random_scenario(rng):
    clients = int(rng.integers(3, 8))
    return Scenario(
        num_clients=clients,
        num_servers=int(rng.integers(1, 5)),
        layout_seed=int(rng.integers(1000)),
        server_spacing=rng.uniform(0, 250),
        alpha=rng.uniform(0.1, 1),
        beta=10 ** rng.uniform(-6, -4),
        bandwidth=10 ** rng.uniform(5, 6),
        arrival_max=rng.uniform(300, 1500, clients),
        cycles_per_bit=rng.uniform(400, 1000, clients),
        max_power=10 ** rng.uniform(-3, 0),
        server_cpus=1,
        server_frequency=10 ** rng.uniform(8.3, 10),
    )


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"scenario": "cells", "num_clients": 12},
        {"num_clients": 12, "arrivals": "poisson", "task_bits": 300},
        {"servers": [(0, 0), (90, 0)], "clients": [(-99, 0), (40, 9), (60, 0), (999, 0)] * 3},
        {"num_clients": 12, "max_frequency": 1.3e8, "max_power": 5e-3, "bandwidth": 2e6},
        {"num_clients": 12, "beta": 1, "max_frequency": 1e8, "bandwidth": 2e5},
        {"num_clients": 12, "antennas": 3},
    ],
    ids=[
        "default",
        "unlike devices",
        "Poisson",
        "unlike and no links",
        "caps bind",
        "free power",
        "antennas",
    ],
)
def test_the_simulated_policy_is_within_one_percent_of_the_figure(fields):
    fields = dict(fields)
    scenario = make_scenario(fields.pop("scenario", None), **fields)
    optimum = optimal_cost(scenario)
    assert optimum.kind == "exact"
    assert optimum.error <= 0.004 * optimum.cost
    costs = simulate(
        OptimalAgent(scenario), scenario, range(768 // scenario.num_clients), slots=1500
    )
    assert costs.mean() == pytest.approx(optimum.cost, rel=0.01)


@pytest.mark.filterwarnings("ignore:Servers run out")
@pytest.mark.parametrize("seed", range(4))
def test_no_agent_falls_below_the_figure(seed):
    scenario = random_scenario(np.random.default_rng(seed))
    optimum = optimal_cost(scenario, 4)
    rivals = [make_agent(name, scenario) for name in ("ojtora-tuned", "ojtora", "greedy", "random")]
    rivals += [Nudged(scenario, 0.9, 1), Nudged(scenario, 1, 0.8)]
    for rival in rivals:
        costs = simulate(rival, scenario, range(8), slots=600)
        sampling_error = 4 * costs.std(ddof=1) / np.sqrt(len(costs))
        assert costs.mean() + sampling_error > optimum.cost - optimum.error


def test_servers_that_run_out_make_it_a_lower_bound_and_the_agent_warn():
    scenario = Scenario(**SMALL_SERVERS)
    bound, with_large_servers = optimal_cost(scenario, 2), optimal_cost(Scenario(num_clients=6))
    assert (bound.kind, with_large_servers.kind) == ("lower bound", "exact")
    assert bound.cost > 1.1 * with_large_servers.cost
    with pytest.warns(ScenarioWarning, match="run out"):
        OptimalAgent(scenario)


def test_small_servers_do_not_matter_when_waiting_there_is_free():
    scenario = Scenario(**SMALL_SERVERS, alpha=1)
    optimum = optimal_cost(scenario)
    assert optimum.kind == "exact"
    costs = simulate(OptimalAgent(scenario), scenario, range(16))
    assert costs.mean() == pytest.approx(optimum.cost, rel=0.01)


@pytest.mark.parametrize("fields", [{"arrival_max": 0}, {"beta": 1}], ids=str)
def test_the_cost_is_zero_with_no_work_or_with_free_and_ample_power(fields):
    optimum = optimal_cost(Scenario(num_clients=3, **fields))
    assert (optimum.cost, optimum.kind) == (0.0, "exact")


@pytest.mark.parametrize("beta", [0.999, 0.99999, 1])
def test_rounding_leaves_no_bits_behind_where_waiting_is_dear(beta):
    scenario = Scenario(num_clients=3, beta=beta)
    costs = simulate(OptimalAgent(scenario), scenario, range(16), slots=300, warm_up=1)
    assert costs.mean() == pytest.approx(optimal_cost(scenario).cost, rel=0.1, abs=1e-8)


def test_capacity_weight_changes_the_reward_but_not_the_figure():
    plain = optimal_cost(Scenario(num_clients=6))
    assert optimal_cost(Scenario(num_clients=6, capacity_weight=1)) == plain


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"accounting": "paper"}, "accounting"),
        ({"beta": 0}, "waiting is free"),
        ({"alpha": 0}, "waiting is free"),
        ({"num_clients": 100_000}, "at most 20,000"),
        ({"arrival_max": 20_000}, "stable"),
        ({**SMALL_SERVERS, "max_frequency": 1e7}, "servers"),
    ],
    ids=str,
)
def test_where_no_method_applies_there_is_a_reason_and_no_figure_or_agent(fields, cause):
    scenario = Scenario(**fields)
    optimum = optimal_cost(scenario)
    assert (optimum.cost, optimum.kind) == (None, "unavailable")
    assert cause in optimum.reason
    with pytest.raises(InputError, match=cause):
        OptimalAgent(scenario)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"num_clients": 4, "spectrum": "shared"}, "shared spectrum"),
        ({"num_clients": 4, "mobility": "waypoint"}, "mobility"),
        ({"num_clients": 4, "fading_correlation": 0.5}, "correlated fading"),
        ({"num_clients": 4, "arrivals": "bursty"}, "independent"),
        ({"num_clients": 4, "arrivals": Steady}, "independent"),
        ({"num_clients": 4, "arrival_max": 90_000}, "stable"),
        # Too little overload for the environment's own warning.
        (
            {"servers": [(0, 0)], "clients": [(100, 0)], "bandwidth": 1e5, "mean_load": 4700},
            "grows",
        ),
        ({"servers": [(0, 0)], "clients": [(999, 0)], "mean_load": 2711.8}, "grid"),
    ],
    ids=str,
)
def test_beyond_the_exact_method_a_run_has_a_bound_and_no_optimal_agent(fields, cause):
    scenario = Scenario(**fields)
    optimum = optimal_cost(scenario, seeds=2, slots=100)
    assert (optimum.kind, optimum.slots) == ("lower bound", 100)
    assert optimum.cost > 0 and optimum.error > 0 and cause in optimum.reason
    with pytest.raises(InputError, match=cause):
        OptimalAgent(scenario)


def test_the_quick_way_through_an_observation_decides_as_decide_does():
    scenario = make_scenario("cells", num_clients=9, layout_seed=None)
    agent, worlds = OptimalAgent(scenario), Worlds(scenario, 2)
    for seeds in ([0, 1], [1, 0]):
        observation = worlds.reset(seeds)
        for _ in range(10):
            expected = agent.codec.encode(agent.decide(agent.codec.read(observation)), (2,))
            np.testing.assert_allclose(agent.predict(observation)[0], expected, atol=1e-6)
            observation, _ = worlds.step(expected)


def test_changing_layouts_are_averaged_and_recognised_from_the_observation():
    scenario = Scenario(num_clients=4, layout_seed=None)
    each = [optimal_cost(scenario, [seed]).cost for seed in range(3)]
    assert np.ptp(each) > 0.1 * min(each)
    assert optimal_cost(scenario, 3).cost == pytest.approx(np.mean(each))

    solved = plan.plan_for.cache_info().misses
    costs = simulate(OptimalAgent(scenario), scenario, range(3), slots=4000)
    np.testing.assert_allclose(costs, each, rtol=0.03)
    assert plan.plan_for.cache_info().misses == solved  # the agent reused the solutions


def test_an_environment_gives_the_same_as_its_scenario_and_a_batch_the_same_as_one():
    env = gym.make_vec("EdgeOffload-v0", num_envs=3, num_clients=6)
    optimum = optimal_cost(env)
    assert optimum == optimal_cost({"num_clients": 6})
    assert json.loads(json.dumps(optimum.to_dict()))["cost"] == optimum.cost

    agent = make_agent("optimal", env)
    observation, _ = env.reset(seed=0)
    for _ in range(5):
        actions, _ = agent.predict(observation)
        assert actions in env.action_space
        np.testing.assert_array_equal(actions[1], agent.predict(observation[1])[0])
        observation, *_ = env.step(actions)


def test_a_backlog_far_beyond_the_grid_is_worked_off():
    scenario = Scenario(num_clients=6)
    worlds, agent = Worlds(scenario, 1), OptimalAgent(scenario)
    observation = worlds.reset([0])
    for _ in range(200):
        observation, _ = worlds.step(np.full((1, worlds.codec.action_size), -1.0))
    assert worlds.data.local_queue.min() > 50_000
    for _ in range(1000):
        observation, _ = worlds.step(agent.predict(observation)[0])
    assert worlds.data.local_queue.max() < 5000


@pytest.mark.parametrize(
    "fields",
    [
        {"servers": [(0, 0)], "clients": [(0, 0)]},
        {"arrival_max": [0, 1e-9]},
        {"max_power": 1e-9, "bandwidth": 1},
        {"bandwidth": 1e13, "max_frequency": 1e15},
        {"switched_capacitance": 1e-40},
        {"reference_gain": 1e-20, "path_loss_exponent": 10},
        {"arrivals": "poisson", "task_bits": 1},
    ],
    ids=str,
)
def test_extreme_scenarios_get_a_finite_figure_and_valid_actions(fields):
    scenario = Scenario(**fields) if "clients" in fields else Scenario(num_clients=2, **fields)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert 0 <= optimal_cost(scenario).cost < np.inf
        assert np.isfinite(simulate(OptimalAgent(scenario), scenario, [0], 20, 0)).all()


def test_bad_seeds_are_refused():
    with pytest.raises(InputError, match="seed"):
        optimal_cost("paper", [-1])
