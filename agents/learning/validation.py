"""The periodic evaluation that draws the learning curve and picks the best checkpoint."""

import math
from collections.abc import Sequence

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation.kernels import REWARD_SCALE
from edge_offload_env.views import View

from ..evaluation.measuring import measure
from ..evaluation.results import Evaluation
from ..evaluation.seeds import FIRST_TUNING_SEED
from .learned import LearnedAgent
from .network import Network
from .policies import Policy

SLOTS = 1000
_TINY_SHORTFALL = 1e-6  # of the reward; differences below this hardly count
_CLIENTS = 240  # evaluated at a time, over all worlds and scenarios


def seeds_for(scenarios: Sequence[Scenario]) -> range:
    worlds = math.ceil(_CLIENTS / sum(scenario.num_clients for scenario in scenarios))
    return range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + worlds)


def _shortfall(scenario: Scenario, result: Evaluation) -> float:
    """How far the mean reward lies below the most that a slot could give."""
    if not scenario.capacity_weight:
        return REWARD_SCALE * result.cost
    share = result.capacity * scenario.num_servers / scenario.num_clients
    weight = scenario.capacity_weight
    return REWARD_SCALE * result.cost + max(weight, 0.0) - weight * share


def validate(
    policy: Network, view: View, scenario: Scenario, variants: Sequence[Scenario]
) -> tuple[Evaluation, float]:
    """The policy's results in `scenario`, and its score over `variants` (lower is better)."""

    def run(where: Scenario, seeds: range) -> Evaluation:
        agent = LearnedAgent(Policy(policy), where, view)
        return measure(agent, where, seeds, SLOTS)

    shown = run(scenario, seeds_for([scenario]))
    results = (
        [run(each, seeds_for(variants)) for each in variants]
        if list(variants) != [scenario]
        else [shown]
    )
    shortfalls = [_shortfall(*pair) for pair in zip(variants, results, strict=True)]
    # Like a logarithm, so that cheap and costly scenarios count alike, but defined below zero.
    return shown, float(
        np.sinh(np.mean(np.arcsinh(np.array(shortfalls) / _TINY_SHORTFALL))) * _TINY_SHORTFALL
    )
