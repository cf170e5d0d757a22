"""What the work that a run leaves undone would still cost."""

import math

import numpy as np

from edge_offload_env.simulation import Worlds


def unpaid_cost(worlds: Worlds) -> np.ndarray:
    """(W,): a rough cost per client of clearing the bits that the last slot left waiting.

    A fluid model: the client works them off beside its usual load, at the pace that balances
    holding against a rising price. It makes no use of fading, and so errs upward.
    """
    scenario, data = worlds.scenario, worlds.data
    load = np.maximum(scenario.mean_arrivals(), 1e-9)
    price = (1 - scenario.beta) * _price_of(load, worlds)
    local = np.maximum(data.local_queue - data.arrivals, 0.0)
    edge = np.maximum(data.edge_queue - data.offloaded_bits, 0.0)
    holding, edge_holding = scenario.beta * scenario.alpha, scenario.beta * (1 - scenario.alpha)
    at_home = local * (price + np.sqrt(2 * holding * price * local / load))
    return (at_home + edge_holding * edge**2 / (2 * load)).mean(axis=1)


def _price_of(load: np.ndarray, worlds: Worlds) -> np.ndarray:
    """(W, n) W for one more bit, when the CPU and the nearest link together move `load`."""
    scenario, data = worlds.scenario, worlds.data
    hertz_per_bit = scenario.per_client("cycles_per_bit") / scenario.slot_length
    cpu = 3 * scenario.per_client("switched_capacitance") * hertz_per_bit**3
    per_nat = scenario.slot_length / math.log(2)
    lowest = scenario.noise_density / (per_nat * np.maximum(data.mean_gain[..., 0], 1e-100))
    price = np.broadcast_to(cpu * load**2, lowest.shape)
    for power in 2.0 ** np.arange(4, -6, -1):  # bisect its logarithm, down from the CPU's own
        lower = price / math.exp(power)
        sent = per_nat * data.bandwidth[..., 0] * np.log(np.maximum(lower / lowest, 1.0))
        price = np.where(np.sqrt(lower / cpu) + sent >= load, lower, price)
    return price
