"""The periodic evaluation that draws the learning curve and picks the best checkpoint."""

import math
from collections.abc import Sequence

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.kernels.clients import REWARD_SCALE

from ..experiments.evaluation import Evaluation, evaluate
from .interfaces import make_interface
from .network import LearnedAgent, Network
from .settings import Settings

FIRST_SEED = 1_000_000  # seeds below this are kept for reporting
SLOTS = 1000
_CLIENTS = 240  # evaluated at a time, over all worlds and scenarios


def seeds_for(scenarios: Sequence[Scenario]) -> range:
    worlds = math.ceil(_CLIENTS / sum(scenario.num_clients for scenario in scenarios))
    return range(FIRST_SEED, FIRST_SEED + worlds)


def _shortfall(scenario: Scenario, result: Evaluation) -> float:
    """How far the mean reward lies below the most that a slot could give."""
    share = result.capacity * scenario.num_servers / scenario.num_clients
    weight = scenario.capacity_weight
    return REWARD_SCALE * result.cost + max(weight, 0.0) - weight * share


def validate(
    policy: Network, settings: Settings, scenario: Scenario, variants: Sequence[Scenario]
) -> tuple[Evaluation, float]:
    """The policy's results in `scenario`, and its score over `variants` (lower is better)."""

    def run(where: Scenario, seeds: range) -> Evaluation:
        agent = LearnedAgent(policy, make_interface(where, settings.network, settings.action))
        return evaluate(agent, where, seeds=seeds, slots=SLOTS)

    shown = run(scenario, seeds_for([scenario]))
    results = [run(each, seeds_for(variants)) for each in variants] if settings.vary else [shown]
    shortfalls = [_shortfall(*pair) for pair in zip(variants, results, strict=True)]
    # Like a logarithm, so that cheap and costly scenarios count alike, but defined below zero.
    return shown, float(np.sinh(np.mean(np.arcsinh(np.array(shortfalls) * 1e6))) / 1e6)
