"""How much of its queue a client leaves: as much as makes the price now equal that of waiting.

A *curve* gives the price of a bit that is left, at each of the `KNOTS`. It is stored as the price's
square root, which is taken to be linear between knots and beyond the last.
"""

import math

import numpy as np

from edge_offload_env.simulation.kernels import allocating_kernel, stage

from .offers import Clients, Offers, computed_at, sent_at

KNOTS = 0.8 * (1.5 ** np.arange(16) - 1)  # loads left
_LAST = len(KNOTS) - 1
_TOLERANCE = 1e-3  # loads


@stage
def _moved(device: np.void, links: np.ndarray, toll: float, root: float) -> float:
    return computed_at(device, root * root) + sent_at(device, links, root * root - toll)[0]


@stage
def _left_at(curve: np.ndarray, root: float) -> float:
    """The loads left at which the curve reaches `root`."""
    if root <= curve[0]:
        return 0.0
    knot = 0
    while knot < _LAST - 1 and curve[knot + 1] < root:
        knot += 1
    share = (root - curve[knot]) / max(curve[knot + 1] - curve[knot], 1e-300)
    return KNOTS[knot] + share * (KNOTS[knot + 1] - KNOTS[knot])


@stage
def _root_at(curve: np.ndarray, knot: int, loads: float) -> float:
    slope = (curve[knot + 1] - curve[knot]) / (KNOTS[knot + 1] - KNOTS[knot])
    return curve[knot] + slope * (loads - KNOTS[knot])


@stage
def worth(curve: np.ndarray, load: float, left: float) -> float:
    """What `left` bits will cost: the area under the curve."""
    total, loads, knot = 0.0, left / load, 0
    while knot < _LAST and KNOTS[knot] < loads:
        end = loads if knot == _LAST - 1 else min(loads, KNOTS[knot + 1])
        low, high = curve[knot], _root_at(curve, knot, end)
        total += (end - KNOTS[knot]) * (low * low + low * high + high * high) / 3
        knot += 1
    return total * load


@stage
def settle(
    device: np.void,
    links: np.ndarray,
    toll: float,
    ceiling: float,
    curve: np.ndarray,
    load: float,
    queue: float,
) -> tuple[float, float]:
    """The price at which the queue is split between moving and leaving, and the bits left."""
    if queue <= 0:
        return 0.0, 0.0
    if ceiling < np.inf:
        left = load * _left_at(curve, math.sqrt(ceiling))
        if left + computed_at(device, ceiling) <= queue:
            return ceiling, left

    # Two points of the curve, with how far each is from accounting for the whole queue.
    low_root, low_left, low_excess, knot = 0.0, 0.0, -queue, 0
    while True:
        high_left = load * KNOTS[knot] if knot <= _LAST else queue
        high_root = curve[knot] if knot <= _LAST else _root_at(curve, _LAST - 1, queue / load)
        high_excess = high_left + _moved(device, links, toll, high_root) - queue
        if high_excess >= 0 or knot > _LAST:
            break
        low_root, low_left, low_excess, knot = high_root, high_left, high_excess, knot + 1

    root, left, side = high_root, high_left, 0
    for _ in range(40):  # false position, in the Illinois form
        share = low_excess / (low_excess - high_excess)
        root = low_root + share * (high_root - low_root)
        left = low_left + share * (high_left - low_left)
        excess = left + _moved(device, links, toll, root) - queue
        if abs(excess) <= _TOLERANCE * min(load, queue) or high_root - low_root < 1e-4 * root:
            break
        if excess > 0:
            high_root, high_left, high_excess = root, left, excess
            low_excess, side = low_excess / (2 if side > 0 else 1), 1
        else:
            low_root, low_left, low_excess = root, left, excess
            high_excess, side = high_excess / (2 if side < 0 else 1), -1
    return root * root, min(left, queue)


@allocating_kernel
def settle_all(
    clients: Clients, offers: Offers, curves: np.ndarray, queues: np.ndarray, carried: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The (T, n) prices and bits left. If `carried`, each slot also gets what the last one left."""
    prices, left = np.empty(queues.shape), np.empty(queues.shape)
    for slot in range(len(queues)):
        for client in range(queues.shape[1]):
            prices[slot, client], left[slot, client] = settle(
                clients.devices[client],
                offers.links[slot, client],
                offers.edge_toll[slot, client],
                offers.ceiling[slot, client],
                curves[slot, client],
                clients.load[client],
                queues[slot, client] + (left[slot - 1, client] if carried and slot else 0.0),
            )
    return prices, left


@allocating_kernel
def prices_from_knots(
    clients: Clients, offers: Offers, curves: np.ndarray, arrived: np.ndarray
) -> np.ndarray:
    """(T, n, knots): each slot's price, had the slot before left each of the `KNOTS`.

    Each point of a curve is the answer to one queue, so no equation needs solving.
    """
    prices, lower = np.empty(curves.shape), 4  # points at which nothing is left
    queues, roots = np.zeros(lower + len(KNOTS)), np.zeros(lower + len(KNOTS))
    for slot in range(len(curves)):
        for client in range(curves.shape[1]):
            device, load, curve = (
                clients.devices[client],
                clients.load[client],
                curves[slot, client],
            )
            links, toll = offers.links[slot, client], offers.edge_toll[slot, client]
            for point in range(1, len(roots)):
                knot = max(point - lower, 0)
                roots[point] = curve[knot] * min(point / lower, 1.0) ** 2
                queues[point] = load * KNOTS[knot] + _moved(device, links, toll, roots[point])
            point = 0
            for knot in range(len(KNOTS)):
                queue = load * KNOTS[knot] + arrived[slot, client]
                while point < len(roots) - 2 and queues[point + 1] < queue:
                    point += 1
                share = (queue - queues[point]) / max(queues[point + 1] - queues[point], 1e-300)
                root = roots[point] + share * (roots[point + 1] - roots[point])
                prices[slot, client, knot] = min(root * root, offers.ceiling[slot, client])
    return prices
