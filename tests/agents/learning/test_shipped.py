import warnings

import pytest

from edge_offload_agents import evaluate, make_agent
from edge_offload_env import ScenarioWarning


@pytest.mark.parametrize(
    ("fields", "allowed"),
    [({}, 0.03), ({"num_clients": 12, "num_servers": 7, "server_spacing": 120}, 0.06)],
)
def test_it_is_near_the_optimum_on_new_layouts_without_a_warning(fields, allowed):
    scenario = {"layout_seed": None, **fields}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        agent = make_agent("ppo", scenario)
    learned, optimal, tuned = (
        evaluate(each, scenario, seeds=3, slots=1000).cost
        for each in (agent, "optimal", "ojtora-tuned")
    )
    assert learned < (1 + allowed) * optimal
    assert learned < tuned


@pytest.mark.parametrize(
    ("scenario", "field"),
    [({"num_clients": 500}, "num_clients"), ({"beta": 1e-6}, "beta"), ("bursty", "arrivals")],
)
def test_it_warns_outside_its_training(scenario, field):
    with pytest.warns(ScenarioWarning, match=field):
        make_agent("ppo", scenario)
