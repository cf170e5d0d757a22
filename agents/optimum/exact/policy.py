"""Turns the clients' solved values into decisions, for any queue and any gains."""

import math
from collections.abc import Sequence

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation.kernels import SameTypes, kernel, stage
from edge_offload_env.views import Choice, Seen

from ..power import POWER_STEP, devices_of, radio_of, split
from .solver import Solution

_MARGIN = 1 + 1e-5  # so that float32 rounding leaves no crumbs in a queue meant to be emptied
# Columns of a cell: the value at its start, the log of a bit's price in it, what a CPU then moves.
_VALUE, _LOG_PRICE, _COMPUTED = range(3)


class Policy:
    """The optimal policy of one layout."""

    def __init__(self, scenario: Scenario, solutions: Sequence[Solution]) -> None:
        devices, weight = devices_of(scenario), 1.0 - scenario.beta
        tables = []
        for device, solution in zip(devices, solutions, strict=True):
            slopes = np.diff(solution.value, append=solution.value[-1]) / solution.cell
            price = np.maximum(slopes, 1e-200) / max(weight, 1e-100)
            computed = np.minimum(np.sqrt(price / (3 * device["cpu_power"])), device["cpu_bits"])
            tables.append(np.column_stack([solution.value, np.log(price), computed]))
        cells = np.array([solution.cell for solution in solutions])
        # The clients' grids differ in length, so they lie end to end.
        starts = np.cumsum([0, *map(len, tables)])
        self._solved = devices, weight, cells, np.concatenate(tables), starts
        self._decide = SameTypes(_decide)

    def choose(self, seen: Seen, choice: Choice, first: int, last: int) -> None:
        """Fill in the choice of worlds `first` to `last`, which all have this layout."""
        self._decide(*self._solved, seen, choice, first, last)


@kernel
def _decide(
    devices: np.ndarray,
    power_weight: float,
    cells: np.ndarray,
    tables: np.ndarray,
    starts: np.ndarray,
    seen: Seen,
    choice: Choice,
    first: int,
    last: int,
) -> None:
    """Take the best link, each at its own best amount."""
    for client in range(len(devices)):
        device, table = devices[client], tables[starts[client] : starts[client + 1]]
        for world in range(first, last):
            row, queue = world * len(devices) + client, _MARGIN * seen.local_queue[world, client]
            begin, end = np.int64(seen.first_link[row]), np.int64(seen.first_link[row + 1])
            gain, bandwidth = seen.gain[begin:end], seen.bandwidth[begin:end]
            strongest = 0
            for link in range(len(gain)):
                strongest = link if gain[link] > gain[strongest] else strongest
            least, price, surplus = np.inf, np.inf, 0.0
            for turn in range(max(len(gain), 1)):
                link = strongest if turn == 0 else turn - (turn <= strongest)
                if turn and bandwidth[link] <= bandwidth[strongest]:
                    continue
                own = (gain[link], bandwidth[link]) if len(gain) else (0.0, 0.0)
                radio = radio_of(device, own[0], own[1])
                # A link that gains less at the best one's price cannot be cheaper at any.
                if price < np.inf and _surplus(radio, price) <= surplus:
                    continue
                left, later = _best_left(radio, cells[client], table, queue)
                local, transmit, watts = split(device, radio, queue - left)
                if power_weight * watts + later < least:
                    least = power_weight * watts + later
                    choice.frequency[world, client] = local * device["hertz_per_bit"]
                    step = POWER_STEP * device["max_power"] * (transmit > 0)
                    choice.power[world, client], choice.link[world, client] = transmit + step, link
                    inside = 0 < transmit < 0.999 * device["max_power"]
                    price = (transmit + radio[1]) / radio[0] if inside else np.inf
                    surplus = price * (queue - left - local) - transmit


@stage
def _surplus(radio: tuple[float, float, float], price: float) -> float:
    """The most that price * bits - power can be on a link, with no limit on the power."""
    width, noise, _ = radio
    level = max(price * width / noise, 1.0)
    return noise * (level * math.log(level) - level + 1)


@stage
def _best_left(
    radio: tuple[float, float, float], cell: float, table: np.ndarray, queue: float
) -> tuple[float, float]:
    """The bits to leave so that serving one more costs what it saves, and their value."""
    width, noise, radio_bits = radio
    log_floor = math.log(noise / width)
    low, high = 0, int(min(queue / cell, len(table) - 2))
    while True:  # bisect for the cell in which that backlog lies
        middle = (low + high) // 2
        sent = min(max(width * (table[middle, _LOG_PRICE] - log_floor), 0.0), radio_bits)
        left = queue - table[middle, _COMPUTED] - sent
        if low == high:
            break
        low, high = (middle + 1, high) if left > (middle + 1) * cell else (low, middle)
    left = min(max(left, low * cell), queue)
    slope = (table[low + 1, _VALUE] - table[low, _VALUE]) / cell
    return left, table[low, _VALUE] + slope * (left - low * cell)
