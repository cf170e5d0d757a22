"""Solves every client of a layout, on finer and finer grids until the cost stands still."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge_offload_env import Scenario

from ..power import devices_of
from .client import Client
from .policy import Policy
from .scope import NoOptimum
from .solver import Solution, solve_client

_TOLERANCE = 0.005  # relative change from one level to the next
_NEGLIGIBLE = 1e-5  # a change that counts as none, relative to holding or computing the mean load
_LEVELS = 5
_DRAWS_IN_ALL = 2048  # at level 0; the clients' errors average out, so many clients need few each
_FEWEST_DRAWS = 32


class Plan(NamedTuple):
    """The optimum of one layout, if its servers never run out."""

    policy: Policy
    cost: float  # mean over clients
    error: float  # how far the cost moved at the last refinement
    delay: float  # slots that a bit waits on its device, long-run mean
    end_slots: float  # see `_saving_at_the_end`, in slots' worth of the cost


def layout_key(mean_gain: np.ndarray, bandwidth: np.ndarray) -> bytes:
    """All that a plan depends on, from the (n, K) arrays of one world's state."""
    return mean_gain.tobytes() + bandwidth.tobytes()


@lru_cache(maxsize=64)
def plan_for(scenario: Scenario, key: bytes) -> Plan:
    """The plan for the layout with this `layout_key`. Raises `NoOptimum` if there is none."""
    mean_gain, bandwidth = np.frombuffer(key).reshape(2, scenario.num_clients, -1)
    linked = (mean_gain > 0) & (bandwidth > 0)
    devices, loads = devices_of(scenario), scenario.mean_arrivals()
    clients = [
        Client(scenario, i, devices[i], loads[i], mean_gain[i, real], bandwidth[i, real])
        for i, real in enumerate(linked)
    ]
    draws = max(2 ** math.ceil(math.log2(_DRAWS_IN_ALL / len(clients))), _FEWEST_DRAWS)
    # Beside a server the cost is next to nothing, and comes from fades too rare to draw.
    holding = scenario.alpha * scenario.beta * loads.mean()
    computing = (1 - scenario.beta) * np.mean(devices["cpu_power"] * loads**3)
    negligible = _NEGLIGIBLE * min(holding, computing or holding)

    reaches, cost = [0.0] * len(clients), math.inf
    for level in range(_LEVELS):
        solutions = [
            solve_client(client, level, int(draws) * 2**level, reach)
            for client, reach in zip(clients, reaches, strict=True)
        ]
        coarser, cost = cost, float(np.mean([solution.cost for solution in solutions]))
        if abs(cost - coarser) <= max(_TOLERANCE * cost, negligible):
            backlog = sum(solution.backlog for solution in solutions)
            delay = backlog / loads.sum() if backlog else 0.0
            saving = np.mean(list(map(_saving_at_the_end, clients, solutions)))
            end_slots = float(saving / cost) if cost else 0.0
            return Plan(Policy(scenario, solutions), cost, abs(cost - coarser), delay, end_slots)
        reaches = [solution.cell * (len(solution.value) - 2) for solution in solutions]
    raise NoOptimum(
        f"The cost did not settle to {_TOLERANCE:.1%} on {_LEVELS} grids, each twice as fine."
    )


def _saving_at_the_end(client: Client, solution: Solution) -> float:
    """A generous estimate of what a client saves by knowing that its run ends.

    It stops moving bits once holding them to the end is cheaper than their price. That saves the
    price of its backlog, and half the cost of those last slots.
    """
    slopes = np.diff(solution.value) / solution.cell
    usual = (solution.backlog + client.load / 2) / solution.cell
    price = float(slopes[min(int(usual), len(slopes) - 1)]) if client.load else 0.0
    slots = price / (client.scenario.alpha * client.scenario.beta)
    return price * solution.backlog + solution.cost * slots / 2
