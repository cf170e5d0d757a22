"""What a learner sees of a client: a fixed number of ratios, whatever the scenario.

Bits are counted in loads (the client's mean arrivals in a slot). Prices, in W per bit, are
compared with the client's balance price: the one at which its CPU and its best link, without
fading and within its share of the servers, move one load a slot.
"""

import math
from typing import NamedTuple

import numpy as np

from ..simulation.kernels.bits import codec
from ..simulation.kernels.bits.codec import unscale
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import allocating_kernel, kernel, scalar_kernel, stage
from ..simulation.kernels.maths import LN2, log, log1p
from .closed_forms import Seen

RANKED_LINKS = 3
FEATURE_BOUND = 5.0
# Columns: four on the queues, six on the surroundings, two on the slot, two for each ranked link.
_SURROUNDINGS, _BEST_RATE, _SERVER_LOAD, _LINKS = 4, 10, 11, 12
_LAST_ARRIVAL = _LINKS + 2 * RANKED_LINKS
#: By the version of the view. The first had no memory.
NUM_FEATURES = {1: _LAST_ARRIVAL, 2: _LAST_ARRIVAL + 1}

_TINY = 1e-100
_NO_MARGIN = -6.0  # stands for a link that is absent, or as good as absent
_NO_WIDTH = (math.log(0.01) + 1.5) / 3
_LOWEST_LOG_PRICE = -12.0  # of the balance price, against computing everything locally
_BISECTION = tuple((8.0 / 2**step, math.exp(4.0 / 2**step)) for step in range(12))


class Surroundings(NamedTuple):
    """What stays the same for as long as the clients' mean gains and bandwidths do."""

    source: np.ndarray  # (W * n, 2 + 3K) float32, the observation that it was worked out from
    balance_price: np.ndarray  # (W, n) W per bit
    log_snr_per_gain: np.ndarray  # (L,) at the balance price
    width: np.ndarray  # (L,) loads that a link carries for each unit of margin
    width_feature: np.ndarray  # (L,)
    features: np.ndarray  # (W * n, 6) float32


class Description(NamedTuple):
    """W worlds of n clients, as a learner and its actions need them."""

    features: np.ndarray  # (W * n, NUM_FEATURES) float32
    balance_price: np.ndarray  # (W, n) W per bit
    ranked_links: np.ndarray  # (W * n, RANKED_LINKS) int32 slots, best first, -1 for none
    best_link: np.ndarray  # (2, W * n) the margin and width of the first of those
    server_load: np.ndarray  # (W, 1) slots that all servers need for all edge queues
    seen: Seen


@scalar_kernel
def _within(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@scalar_kernel
def _merit(width: float, margin: float) -> float:
    """Orders links by the loads that they carry, and idle ones by how near they are to use."""
    return width * margin if margin > 0.0 else margin


@kernel
def holding_price(constants: Constants) -> float:
    """What it costs to leave a bit in the local queue for a slot, in W."""
    return max(constants.alpha * constants.beta, _TINY) / max(1.0 - constants.beta, 1e-12)


@stage
def _balance(
    width: float, margin: float, cpu_limit: float, edge_limit: float
) -> tuple[float, float]:
    """The log of balance price over local price, and the loads that the CPU moves there.

    A link carries `width` loads for each unit of `margin`, the log of the price over the price
    at which it starts to send. A CPU moves the square root of price over local price.
    """
    log_price, root = _LOWEST_LOG_PRICE, math.exp(_LOWEST_LOG_PRICE / 2)
    for step, factor in _BISECTION:
        sent = min(width * max(margin + log_price + step, 0.0), edge_limit)
        if min(root * factor, cpu_limit) + sent <= 1.0:
            log_price, root = log_price + step, root * factor
    return log_price, root


@kernel
def same_links(source: np.ndarray, observation: np.ndarray) -> bool:
    """Whether two (W * n, 2 + 3K) observations have the same mean gains and bandwidths."""
    if len(source) != len(observation):
        return False
    for row in range(len(source)):
        for column in range(codec.MEAN_GAIN, source.shape[1], codec.LINK_COLUMNS):
            gain, band = np.uint64(column), np.uint64(column + 1)
            if (
                source[row, gain] != observation[row, gain]
                or source[row, band] != observation[row, band]
            ):
                return False
            if source[row, band] == 0.0:
                break
    return True


@allocating_kernel
def survey(
    observation: np.ndarray, seen: Seen, constants: Constants, loads: np.ndarray
) -> Surroundings:
    """Work out the surroundings from a (W * n, 2 + 3K) observation and the (n,) loads in bits."""
    worlds, clients = seen.local_queue.shape
    first, links = seen.first_link.astype(np.int64), len(seen.gain)
    mean_gain, widths, log_snr = np.empty(links), np.empty(links), np.empty(links)
    for row in range(worlds * clients):
        for link in range(first[row], first[row + 1]):
            mean_gain[link] = observation[
                row, codec.MEAN_GAIN + codec.LINK_COLUMNS * (link - first[row])
            ]
            widths[link] = (
                seen.bandwidth[link] * constants.slot_length / (LN2 * loads[row % clients])
            )
    unscale(mean_gain, codec.GAIN_SCALE)
    log_gain, width_feature = np.empty(links), np.empty(links)
    for link in range(links):
        log_gain[link] = log(mean_gain[link] + _TINY)
        width_feature[link] = _within(log(widths[link] + 0.01) + 1.5, 4.0) / 3

    features = np.empty((worlds * clients, _BEST_RATE - _SURROUNDINGS), np.float32)
    prices, holding = np.empty((worlds, clients)), holding_price(constants)
    edge_limit = (
        constants.server_cycles.sum() / (loads * constants.cycles_per_bit).sum()
    )  # loads each
    for client in range(clients):
        load = loads[client]
        hertz_per_bit = constants.cycles_per_bit[client] / constants.slot_length
        local_price = 3 * constants.switched_capacitance[client] * hertz_per_bit**3 * load**2
        local_price = max(local_price, _TINY)
        cpu_limit = constants.max_frequency[client] / (hertz_per_bit * load)
        at_local_price = log(local_price * constants.slot_length / (constants.noise_density * LN2))
        for world in range(worlds):
            row = world * clients + client
            width, margin, best_gain, total_gain = 0.0, -np.inf, _TINY, _TINY
            for link in range(first[row], first[row + 1]):
                gain, link_margin = mean_gain[link] + _TINY, log_gain[link] + at_local_price
                total_gain += gain
                if _merit(widths[link], link_margin) > _merit(width, margin):
                    width, margin, best_gain = widths[link], link_margin, gain
            margin = max(margin, -100.0)
            log_price, cpu_share = _balance(width, margin, cpu_limit, edge_limit)
            prices[world, client] = price = local_price * cpu_share**2
            for link in range(first[row], first[row + 1]):
                log_snr[link] = at_local_price + log_price
            features[row, 0] = _within(log(holding / price), 6.0) / 2
            features[row, 1] = 2 * min(cpu_share, 1.5) - 1.0
            features[row, 2] = _within(log(cpu_limit + _TINY), 2.0) / 2
            features[row, 3] = _within(margin + log_price, 6.0) / 2
            features[row, 4] = _within(log(width + 0.01) + 1.5, 4.0) / 1.5
            features[row, 5] = min(log(total_gain / best_gain), 3.0)
    return Surroundings(observation.copy(), prices, log_snr, widths, width_feature, features)


@stage
def _describe_links(
    seen: Seen,
    around: Surroundings,
    margins: np.ndarray,
    features: np.ndarray,
    ranked: np.ndarray,
    best_link: np.ndarray,
) -> None:
    """Fill `ranked` with each client's best links now, and `features` with their figures."""
    for row in range(len(features)):
        first, end = np.int64(seen.first_link[row]), np.int64(seen.first_link[row + 1])
        # Three places, kept sorted without a branch: fading makes branches unpredictable.
        best, second, third = -1, -1, -1
        top, middle, low = -np.inf, -np.inf, -np.inf
        for link in range(first, end):
            merit = _merit(around.width[np.uint64(link)], margins[np.uint64(link)])
            third = second if merit > middle else (link if merit > low else third)
            second = best if merit > top else (link if merit > middle else second)
            best = link if merit > top else best
            low, middle, top = (
                max(low, min(middle, merit)),
                max(middle, min(top, merit)),
                max(top, merit),
            )
        best_link[0, row] = margins[np.uint64(best)] if best >= 0 else _NO_MARGIN
        best_link[1, row] = around.width[np.uint64(best)] if best >= 0 else 0.0
        features[row, _BEST_RATE] = min(max(top, 0.0), 4.0)
        for place, link in enumerate((best, second, third)):
            margin, width, slot = _NO_MARGIN, _NO_WIDTH, -1
            if link >= 0:
                margin, width = margins[np.uint64(link)], around.width_feature[np.uint64(link)]
                slot = link - int(first)
            ranked[row, place] = slot
            features[row, _LINKS + 2 * place] = min(margin, 8.0) * (1 / 3)
            features[row, _LINKS + 2 * place + 1] = width


@allocating_kernel
def describe(
    seen: Seen,
    around: Surroundings,
    constants: Constants,
    loads: np.ndarray,
    left: np.ndarray,
    columns: int,
) -> Description:
    """Describe the clients in this slot. `left` (W, n) is what the last slot left queued."""
    worlds, clients = seen.local_queue.shape
    rows = worlds * clients
    margins = np.empty(len(seen.gain))
    for link in range(len(margins)):
        margins[link] = max(
            log(seen.gain[link] + _TINY) + around.log_snr_per_gain[link], _NO_MARGIN
        )
    features, ranked = (
        np.empty((rows, columns), np.float32),
        np.empty((rows, RANKED_LINKS), np.int32),
    )
    best_link = np.empty((2, rows))
    _describe_links(seen, around, margins, features, ranked, best_link)

    per_load, queues = 1.0 / loads, np.empty((5, worlds, clients))
    server_load = np.zeros((worlds, 1))
    for world in range(worlds):
        for client in range(clients):
            local, edge = seen.local_queue[world, client], seen.edge_queue[world, client]
            queues[0, world, client], queues[3, world, client] = (
                local * per_load[client],
                edge * per_load[client],
            )
            queues[4, world, client] = (local - left[world, client]) * per_load[client]
            server_load[world, 0] += edge * constants.cycles_per_bit[client]
    server_load /= constants.server_cycles.sum()
    flat = queues.reshape(5, rows)
    backlog, linear, logarithm, waiting, arrived = flat[0], flat[1], flat[2], flat[3], flat[4]
    for row in range(rows):  # short loops, each of which the compiler can turn into SIMD
        logarithm[row] = min(log(backlog[row] + 0.02), 2.0) / 2
    for row in range(rows):
        linear[row] = min(backlog[row], 4.0) * (1 / 1.5) - 1.0
        backlog[row] = min(log1p(backlog[row]), 5.0) - 0.7
    for row in range(rows):
        waiting[row] = min(log1p(waiting[row]), 5.0)
    for world in range(worlds):
        busy = min(log1p(server_load[world, 0]), 2.5) * 2
        for client in range(clients):
            at = np.uint64(world * clients + client)
            for column in range(_SURROUNDINGS):
                features[at, column] = flat[column, at]
            for column in range(_BEST_RATE - _SURROUNDINGS):
                features[at, _SURROUNDINGS + column] = around.features[at, column]
            features[at, _SERVER_LOAD] = busy
            if columns > _LAST_ARRIVAL:
                features[at, _LAST_ARRIVAL] = min(max(arrived[at], 0.0), 8.0) / 2 - 0.5
    return Description(features, around.balance_price, ranked, best_link, server_load, seen)


def are_features(rows: np.ndarray) -> bool:
    """Whether rows are features as we give them: three columns then tell the same backlog."""
    backlog = np.minimum(np.expm1(np.minimum(rows[:, 0], FEATURE_BOUND) + 0.7), 4.0)
    linear, logarithm = 1.5 * (rows[:, 1] + 1), np.exp(2 * np.minimum(rows[:, 2], 1.0)) - 0.02
    return np.allclose(backlog, [linear, np.minimum(logarithm, 4.0)], atol=1e-3)
