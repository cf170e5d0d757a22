"""What the shared network sees of a client: a fixed number of ratios, whatever the scenario.

Bits are counted in loads (the client's mean arrivals in a slot). Prices, in W per bit, are
compared with the client's balance price: the one at which its CPU and its best link, without
fading and within its share of the servers, move one load a slot.
"""

import math
from typing import NamedTuple

import numpy as np

from ..simulation.kernels.bits import codec
from ..simulation.kernels.bits.codec import read_column
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import allocating_kernel, kernel, scalar_kernel, stage
from ..simulation.kernels.maths import LN2, log, log1p
from .closed_forms import Seen, see

RANKED_LINKS = 3
_CLIENT_FEATURES = 12
NUM_FEATURES = _CLIENT_FEATURES + 2 * RANKED_LINKS

_TINY = 1e-100
_NO_MARGIN = -6.0  # stands for a link that is absent, or as good as absent
_LOWEST_LOG_PRICE = -12.0  # of the balance price, against computing everything locally
_BISECTION = tuple((8.0 / 2**step, math.exp(4.0 / 2**step)) for step in range(12))


class Description(NamedTuple):
    """W worlds of n clients, as the network and its actions need them."""

    features: np.ndarray  # (W, n, NUM_FEATURES) float32
    balance_price: np.ndarray  # (W, n) W per bit
    ranked_links: np.ndarray  # (W, n, RANKED_LINKS) int32 slots, best first, -1 for none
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


@stage
def _rank_links(
    widths: np.ndarray,
    gain: np.ndarray,
    log_snr_per_gain: float,
    row: np.ndarray,
    ranked: np.ndarray,
) -> None:
    """Fill `ranked` with the best links now, and `row` with the margin and width of each."""
    for place in range(RANKED_LINKS):
        ranked[place], row[2 * place], row[2 * place + 1] = -1, _NO_MARGIN, 0.0
    for link in range(len(widths)):
        if widths[link] == 0.0:
            break
        margin = max(log(gain[link] + _TINY) + log_snr_per_gain, _NO_MARGIN)
        merit, place = _merit(widths[link], margin), RANKED_LINKS
        while place > 0 and (
            ranked[place - 1] < 0 or merit > _merit(row[2 * place - 1], row[2 * place - 2])
        ):
            place -= 1
            if place + 1 < RANKED_LINKS:
                ranked[place + 1] = ranked[place]
                row[2 * place + 2], row[2 * place + 3] = row[2 * place], row[2 * place + 1]
        if place < RANKED_LINKS:
            ranked[place], row[2 * place], row[2 * place + 1] = link, margin, widths[link]


@allocating_kernel
def describe(observation: np.ndarray, constants: Constants, loads: np.ndarray) -> Description:
    """Describe a (W, n, 2 + 3K) observation, given the (n,) loads in bits."""
    seen = see(observation)
    worlds, clients, links = seen.gain.shape
    mean_gain, widths = np.empty(seen.gain.shape), np.empty(links)
    read_column(observation, codec.GAIN_SCALE, codec.MEAN_GAIN, mean_gain.reshape(-1))
    features = np.empty((worlds, clients, NUM_FEATURES), np.float32)
    prices = np.empty((worlds, clients))
    ranked = np.empty((worlds, clients, RANKED_LINKS), np.int32)
    holding = holding_price(constants)
    server_load = np.zeros((worlds, 1))
    all_cycles = constants.server_cycles.sum()
    edge_limit = all_cycles / (loads * constants.cycles_per_bit).sum()  # loads for each client
    for world in range(worlds):
        for client in range(clients):
            cycles = seen.edge_queue[world, client] * constants.cycles_per_bit[client]
            server_load[world, 0] += cycles / all_cycles

    for client in range(clients):
        load = loads[client]
        hertz_per_bit = constants.cycles_per_bit[client] / constants.slot_length
        local_price = 3 * constants.switched_capacitance[client] * hertz_per_bit**3 * load**2
        local_price = max(local_price, _TINY)
        cpu_limit = constants.max_frequency[client] / (hertz_per_bit * load)
        at_local_price = log(local_price * constants.slot_length / (constants.noise_density * LN2))
        for world in range(worlds):
            width, margin, best_gain, total_gain = 0.0, -np.inf, _TINY, _TINY
            for link in range(links):
                widths[link] = seen.bandwidth[world, client, link] * constants.slot_length
                widths[link] /= LN2 * load
                if widths[link] == 0.0:
                    break
                gain = mean_gain[world, client, link] + _TINY
                total_gain += gain
                link_margin = log(gain) + at_local_price
                if _merit(widths[link], link_margin) > _merit(width, margin):
                    width, margin, best_gain = widths[link], link_margin, gain
            margin = max(margin, -100.0)
            log_price, cpu_share = _balance(width, margin, cpu_limit, edge_limit)
            prices[world, client] = price = local_price * cpu_share**2

            row = features[world, client]
            now = row[_CLIENT_FEATURES:]
            gains = seen.gain[world, client]
            _rank_links(widths, gains, at_local_price + log_price, now, ranked[world, client])
            backlog = seen.local_queue[world, client] / load
            row[0] = min(log1p(backlog), 5.0) - 0.7
            row[1] = min(backlog, 4.0) / 1.5 - 1.0
            row[2] = min(log(backlog + 0.02), 2.0) / 2
            row[3] = min(log1p(seen.edge_queue[world, client] / load), 5.0)
            row[4] = _within(log(holding / price), 6.0) / 2
            row[5] = 2 * min(cpu_share, 1.5) - 1.0
            row[6] = _within(log(cpu_limit + _TINY), 2.0) / 2
            row[7] = _within(margin + log_price, 6.0) / 2
            row[8] = _within(log(width + 0.01) + 1.5, 4.0) / 1.5
            row[9] = min(log(total_gain / best_gain), 3.0)
            row[10] = min(now[1] * max(now[0], 0.0), 4.0)
            row[11] = min(log1p(server_load[world, 0]), 2.5) * 2
            for place in range(RANKED_LINKS):
                now[2 * place] = _within(now[2 * place], 8.0) / 3
                now[2 * place + 1] = _within(log(now[2 * place + 1] + 0.01) + 1.5, 4.0) / 3
    return Description(features, prices, ranked, server_load, seen)
