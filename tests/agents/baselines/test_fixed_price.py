import numpy as np
import pytest

from edge_offload_agents import evaluate, make_agent
from edge_offload_env import InputError


@pytest.mark.parametrize("preset", ["paper", "congested", "bursty"])
def test_no_other_constant_does_clearly_better_on_other_seeds(preset):
    def cost(agent):
        return evaluate(agent, preset, seeds=3, slots=1500).cost

    found = make_agent("fixed-price", preset)
    others = [cost(f"fixed-price@output={found.output + by}") for by in (-0.7, -0.2, 0.2, 0.7)]
    assert cost(found) < 1.005 * min(others)


@pytest.mark.parametrize("output", [np.nan, -5, "high", True, 1e9])
def test_a_bad_output_is_named(output):
    with pytest.raises(InputError, match="output must be"):
        make_agent("fixed-price", output=output)
