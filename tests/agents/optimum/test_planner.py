"""The planner: causal, stable and close to the bound."""

import numpy as np
import pytest

from edge_offload_agents import compare, evaluate, make_agent
from edge_offload_env import Scenario, ScenarioWarning
from edge_offload_env.simulation import Worlds

CONGESTED = {"num_clients": 12, "server_cpus": 1, "server_frequency": 2e8}
CASES = {
    "congested": (CONGESTED, 0.08),
    "bursty": ({"num_clients": 12, "arrivals": "bursty", "burst_slots": 10}, 0.04),
    "mobile": ({"preset": "mobile", "num_clients": 12}, 0.03),
    "shared": ({"num_clients": 12, "spectrum": "shared", "bandwidth": 4e5}, 0.3),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_close_to_the_bound_and_not_below_it(name):
    fields, most = CASES[name]
    assert 0 < compare("planner", fields, seeds=2, slots=1000).gap("planner").mean < most


@pytest.mark.parametrize("name", CASES)
def test_another_future_and_other_worlds_leave_its_actions_as_they_are(name):
    def actions(seeds, change_at):
        agent = make_agent("planner", CASES[name][0])
        worlds = Worlds(agent.scenario, len(seeds))
        observation, taken = worlds.reset(seeds), []
        for slot in range(40):
            if slot == change_at:
                worlds.data.keys[:] += np.uint64(1)  # all luck from here on
            taken.append(agent.predict(observation)[0])
            observation, _ = worlds.step(taken[-1])
        return np.array(taken)[:, 0]

    usual, changed = actions([3], None), actions([3, 4], 20)
    np.testing.assert_allclose(usual[:21], changed[:21], atol=1e-5)
    assert np.abs(usual[21:] - changed[21:]).max() > 0.1


def test_a_second_episode_owes_nothing_to_the_first():
    agent = make_agent("planner", CASES["bursty"][0])
    first, second = (evaluate(agent, seeds=2, slots=50).cost for _ in range(2))
    assert first == second


def test_its_queues_stay_bounded_where_those_of_optimal_run_away():
    with pytest.warns(ScenarioWarning, match="run out"):
        optimal = evaluate("optimal", CONGESTED, seeds=1, slots=3000)
    planner = evaluate("planner", CONGESTED, seeds=1, slots=3000)
    assert optimal.growing and not planner.growing
    assert planner.backlog_p99 < 4000 < 50_000 < optimal.backlog_p99


def test_where_the_optimum_is_exact_it_is_the_optimal_policy():
    result = compare(["optimal", "planner"], {"num_clients": 6}, seeds=2, slots=600)
    assert result["planner"].cost == result["optimal"].cost


@pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    "fields",
    [
        {"beta": 0},
        {"beta": 1},
        {"alpha": 0, "spectrum": "shared"},
        {"arrival_max": 0, "spectrum": "shared"},
        {"arrival_max": 1e6, "accounting": "paper"},
        {"reference_gain": 1e-20, "path_loss_exponent": 10},
        {"switched_capacitance": 1e-40, "bandwidth": 1e13},
        {"servers": [(0, 0)], "clients": [(0, 0), (999, 0)], "spectrum": "shared"},
    ],
    ids=str,
)
def test_it_runs_on_extreme_scenarios_and_is_not_below_their_bound(fields, quick_planner):
    scenario = Scenario(**{"num_clients": 2, "fading_correlation": 0.5} | fields)
    result = compare("planner", scenario, seeds=3, slots=60)
    assert not result.failures and np.isfinite(result["planner"].cost)
    assert (result.optimum.cost or 0) <= 1.01 * result["planner"].cost + 1e-12


SMALL_SERVERS = {"server_cpus": 1, "server_frequency": 2e8}
WAVE = [(t, 1, 1 + 0.9 * np.sin(t / 50)) for t in range(314)]


@pytest.mark.parametrize(
    "fields",
    [
        {"num_clients": 4, "arrivals": "trace", "arrival_trace": WAVE, **SMALL_SERVERS},
        {"preset": "mobile", "num_clients": 5, **SMALL_SERVERS},
    ],
    ids=["only the peaks are too much", "clients crowd one server"],
)
def test_it_beats_a_fixed_price_where_servers_run_out_now_and_then(fields, quick_planner):
    result = compare(["fixed-price", "planner"], fields, seeds=3, slots=600, optimum=False)
    assert result["planner"].cost < result["fixed-price"].cost and result.gap("planner") is None
