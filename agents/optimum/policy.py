"""Turns the clients' solved values into decisions, for any queue and any gains."""

from collections.abc import Sequence

import numpy as np

from edge_offload_env import Decision, Scenario, State
from edge_offload_env.simulation.kernels import kernel, stage

from .power import bits_worth_moving, devices_of, is_outdone, radio_of, split
from .solver import Solution

_MARGIN = 1 + 1e-5  # so that float32 rounding leaves no crumbs in a queue meant to be emptied


class Policy:
    """The optimal policy of one layout."""

    def __init__(self, scenario: Scenario, solutions: Sequence[Solution]) -> None:
        self._devices = devices_of(scenario)
        self._power_weight = 1.0 - scenario.beta
        self._cells = np.array([solution.cell for solution in solutions])
        # The clients' grids differ in length, so they lie end to end.
        self._values = np.concatenate([solution.value for solution in solutions])
        self._starts = np.cumsum([0, *(len(solution.value) for solution in solutions)])

    def decide(self, state: State) -> Decision:
        """The decision for one world, or for a batch of worlds that all have this layout."""
        queues, links = _MARGIN * state.local_queue.ravel(), state.gain.shape[-1]
        fields = np.zeros(queues.size), np.zeros(queues.size), np.zeros(queues.size, np.int64)
        gain, bandwidth = state.gain.reshape(-1, links), state.bandwidth.reshape(-1, links)
        solved = (self._devices, self._power_weight, self._cells, self._values, self._starts)
        _decide(*solved, queues, gain, bandwidth, *fields)
        return Decision(*(field.reshape(state.local_queue.shape) for field in fields))


@kernel
def _decide(
    devices: np.ndarray,
    power_weight: float,
    cells: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    queues: np.ndarray,
    gain: np.ndarray,
    bandwidth: np.ndarray,
    frequency: np.ndarray,
    power: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Take the best link, each at its own best amount. A row is a client of a world."""
    for row in range(len(queues)):
        client = row % len(devices)
        device, value = devices[client], values[starts[client] : starts[client + 1]]
        least = np.inf
        for link in range(gain.shape[1]):
            if is_outdone(link, gain[row], bandwidth[row]):
                continue
            radio = radio_of(device, gain[row, link], bandwidth[row, link])
            left, later = _best_left(device, radio, power_weight, cells[client], value, queues[row])
            local, transmit, watts = split(device, radio, queues[row] - left)
            if power_weight * watts + later < least:
                least = power_weight * watts + later
                frequency[row] = local * device["hertz_per_bit"]
                power[row] = transmit
                chosen[row] = link


@stage
def _best_left(
    device: np.void,
    radio: tuple[float, float, float],
    power_weight: float,
    cell: float,
    value: np.ndarray,
    queue: float,
) -> tuple[float, float]:
    """The bits to leave so that serving one more costs what it saves, and their value."""
    low = 0
    high = int(min(queue / cell, len(value) - 2))
    while low < high:  # bisect for the cell in which that backlog lies
        middle = (low + high) // 2
        slope = (value[middle + 1] - value[middle]) / cell
        if queue - bits_worth_moving(device, radio, slope, power_weight) > (middle + 1) * cell:
            low = middle + 1
        else:
            high = middle
    slope = (value[low + 1] - value[low]) / cell
    left = max(queue - bits_worth_moving(device, radio, slope, power_weight), low * cell)
    left = min(left, queue)
    return left, value[low] + slope * (left - low * cell)
