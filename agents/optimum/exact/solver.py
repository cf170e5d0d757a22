"""Solves one client's average-cost decision problem by policy iteration.

The state is the backlog left after service, in cells. With `value` its relative value, a slot obeys

    cost + value[left] = holding * left + E[min over served of (its cost + value[next left])]

where next left = left + arrivals - served and the mean is over arrivals and fading.
"""

from typing import NamedTuple

import numpy as np

from edge_offload_env.simulation.kernels import kernel

from .client import Client, Service
from .scope import NoOptimum

_MOST_CELLS = 8192
_MOST_TRANSITIONS = 6_000_000  # cells x reachable cells; bounds memory and time
_MOST_ITERATIONS = 60
_TOLERANCE = 1e-5  # relative distance between the lower and upper bounds on the cost
_UPPER_HALF_SHARE = 0.02  # of the mean backlog that may come from the grid's upper half
_DISCOUNT = 1 - 1e-9  # keeps every step solvable; it does not move the fixed point


class Solution(NamedTuple):
    cost: float  # long-run mean of a slot
    backlog: float  # bits left after service, long-run mean
    cell: float  # bits
    value: np.ndarray  # of 0, 1, ... cells left; its last slope holds for all larger backlogs


def solve_client(client: Client, level: int, draws: int, reach: float = 0.0) -> Solution:
    """Solve on the grid of this `level`, widened from `reach` bits until the backlog fits in."""
    if client.load == 0:
        return Solution(0.0, 0.0, 1.0, np.array([0.0, 1.0]))
    cell, arrivals = client.arrivals(level)
    gains = client.draw_gains(draws, level)
    top = max(len(arrivals), round(reach / cell))
    while top <= _MOST_CELLS:
        service = client.service(gains, cell, top + len(arrivals))
        if service.most_cells.mean() * cell <= client.load:
            raise NoOptimum(
                f"Client {client.index} gets at least as many bits as its CPU and radio can "
                "move, so its queue grows under every policy."
            )
        if top * (service.cost.shape[1] + len(arrivals)) > _MOST_TRANSITIONS:
            break
        holding = client.scenario.alpha * client.scenario.beta * cell
        cost, value, backlog, upper_backlog = _iterate(service, arrivals, holding, top)
        if upper_backlog <= _UPPER_HALF_SHARE * backlog + 1e-9:
            return Solution(cost, backlog * cell, cell, value[: top + 2])
        top *= 2
    raise NoOptimum(
        f"The best backlog of client {client.index} ranges too widely for the grid: "
        "it is close to overload, its tasks are huge, or waiting is almost free."
    )


def _iterate(
    service: Service, arrivals: np.ndarray, holding: float, top: int
) -> tuple[float, np.ndarray, float, float]:
    """The cost, the values, the mean backlog and the part of it from above `top / 2`."""
    left = np.arange(top + 1)
    slopes = _drain_prices(service, arrivals, holding * (left + 1))
    overflow = slopes[-1] * np.arange(1, len(arrivals))  # a bit pushed off the grid is paid for
    value = np.cumsum(slopes) - slopes[0]

    queues, amounts = top + len(arrivals), service.cost.shape[1]
    best, served = np.empty(queues), np.empty((queues, amounts))
    scratch, choice = np.empty(queues), np.empty(queues, np.int64)
    band = np.empty((top + 1, amounts + len(arrivals) - 1))
    for _ in range(_MOST_ITERATIONS):
        extended = np.concatenate([value, value[-1] + overflow])
        _improve(
            extended,
            np.diff(extended).max(),
            service.cost,
            service.most_cells,
            service.full_cost,
            best,
            served,
            scratch,
            choice,
        )
        # Whatever the values are, the optimal cost lies between the least and the largest gain.
        gain = holding * left + np.correlate(best, arrivals) - value
        _fill_band(served, arrivals, band)
        sides = np.array([gain - gain[0], left, left * (left > top / 2)])
        _solve_band(band, amounts - 1, sides)
        step, backlog, upper_backlog = sides
        rounding = 1e-12 * extended.max()
        if np.ptp(gain) <= _TOLERANCE * gain.min() + rounding:
            cost = float(gain.min()) if gain.min() > rounding else 0.0
            return cost, extended, (1 - _DISCOUNT) * backlog[0], (1 - _DISCOUNT) * upper_backlog[0]
        value = value + step - step[0]
    raise NoOptimum("Policy iteration did not converge.")


def _drain_prices(service: Service, arrivals: np.ndarray, holding: np.ndarray) -> np.ndarray:
    """Generous prices of one more cell: the cost of working it off at the best steady pace.

    `holding` is what each backlog costs a slot. A client that pays such a price serves faster
    than its bits arrive.
    """
    paces = np.append(np.arange(service.cost.shape[1]), service.cost.shape[1] - 1)
    spare = np.minimum(paces, service.most_cells[:, None]).mean(axis=0)
    spare -= arrivals @ np.arange(len(arrivals))
    cost = np.minimum(service.cost[:, paces], service.full_cost).mean(axis=0)
    if not (spare > 0).any():
        raise NoOptimum("A client is too close to overload for the grid.")
    return ((cost[spare > 0] + holding[:, None]) / spare[spare > 0]).min(axis=1)


@kernel
def _improve(
    value: np.ndarray,
    steepest: float,
    cost: np.ndarray,
    most_cells: np.ndarray,
    full_cost: float,
    best: np.ndarray,
    served: np.ndarray,
    total: np.ndarray,
    choice: np.ndarray,
) -> None:
    """Choose the best amount for every queue and draw; `total` and `choice` are scratch.

    `best[queue]` becomes the mean least total and `served[queue, amount]` the amount's chance.
    Every amount is tried, since a choice among unlike links can make the cost non-convex.
    """
    share = 1 / len(cost)
    best[:] = 0.0
    served[:] = 0.0
    for draw in range(len(cost)):
        total[:] = np.inf
        bar = np.inf
        for amount in range(min(cost.shape[1], len(value))):
            price = cost[draw, amount]
            if price - steepest * amount > bar:
                continue  # a smaller amount is better at every queue
            bar = price - steepest * amount
            totals, choices = total[amount:], choice[amount:]
            for left in range(len(totals)):
                better = price + value[left] < totals[left]
                totals[left] = price + value[left] if better else totals[left]
                choices[left] = amount if better else choices[left]

        # Full power ends between two grid points, and is shared between them.
        whole = int(min(most_cells[draw], len(value)))
        part = most_cells[draw] - whole
        for queue in range(len(value)):
            full = np.inf
            if queue > whole:
                left = queue - whole
                full = full_cost + (1 - part) * value[left] + part * value[left - 1]
            best[queue] += share * min(full, total[queue])
            if full < total[queue]:
                served[queue, whole] += share * (1 - part)
                served[queue, whole + 1] += share * part
            else:
                served[queue, choice[queue]] += share


@kernel
def _fill_band(served: np.ndarray, arrivals: np.ndarray, band: np.ndarray) -> None:
    """Write identity - discount * transitions into `band`: row by row, around the diagonal."""
    diagonal, top = served.shape[1] - 1, len(band) - 1
    band[:] = 0.0
    band[:, diagonal] = 1.0
    for queue in range(len(served)):
        for amount in range(served.shape[1]):
            if served[queue, amount] > 0:
                end, chance = min(queue - amount, top), _DISCOUNT * served[queue, amount]
                for start in range(max(queue - len(arrivals) + 1, 0), min(queue, top) + 1):
                    band[start, diagonal + end - start] -= chance * arrivals[queue - start]


@kernel
def _solve_band(band: np.ndarray, diagonal: int, sides: np.ndarray) -> None:
    """Replace each row of `sides` by its solution. The diagonal dominates, so no rows swap.

    LAPACK does the same, but its threads make these small systems several times slower.
    """
    size = len(band)
    for pivot in range(size):
        source = band[pivot, diagonal:]
        for below in range(1, min(diagonal + 1, size - pivot)):
            target = band[pivot + below, diagonal - below :]
            factor = target[0] / source[0]
            if factor != 0:
                for column in range(len(source)):
                    target[column] -= factor * source[column]
                for side in range(len(sides)):
                    sides[side, pivot + below] -= factor * sides[side, pivot]
    for side in range(len(sides)):
        for row in range(size - 1, -1, -1):
            rest = sides[side, row]
            for ahead in range(1, min(band.shape[1] - diagonal, size - row)):
                rest -= band[row, diagonal + ahead] * sides[side, row + ahead]
            sides[side, row] = rest / band[row, diagonal]
