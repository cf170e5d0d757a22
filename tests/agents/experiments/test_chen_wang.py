"""Another paper's figures, with nothing fitted."""

import pytest

from edge_offload_agents import evaluate
from edge_offload_agents.experiments.paper.chen_wang import PUBLISHED, SETTING
from edge_offload_env import make_scenario


@pytest.mark.parametrize("load", PUBLISHED)
def test_local_first_earns_the_published_reward(load):
    result = evaluate("local-first", make_scenario(SETTING, mean_load=1000 * load), slots=1500)
    waiting = (result.cost - (1 - SETTING.beta) * result.power) / SETTING.beta + 1000 * load
    assert -5 * result.power - 0.5e-3 * waiting == pytest.approx(PUBLISHED[load][0], rel=0.01)
