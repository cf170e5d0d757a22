"""OJTORA's closed forms: the frequency, power and link that are best at a price.

A price is the power, in W, that a client will spend to move one more bit in this slot.
Arrays are (W worlds, n clients) or (W, n, K links).
"""

import math
from typing import NamedTuple

import numpy as np

from ..simulation.kernels.bits import codec
from ..simulation.kernels.bits.codec import encode_actions, read_column
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import allocating_kernel, stage
from ..simulation.kernels.maths import LN2, expm1, log1p


class Seen(NamedTuple):
    """The part of the state that the closed forms use."""

    local_queue: np.ndarray  # bits
    edge_queue: np.ndarray  # bits
    gain: np.ndarray
    bandwidth: np.ndarray  # Hz, 0 for no link


@allocating_kernel
def see(observation: np.ndarray) -> Seen:
    """Read a (W, n, 2 + 3K) observation."""
    worlds, clients, width = observation.shape
    links = (worlds, clients, (width - codec.QUEUE_COLUMNS) // codec.LINK_COLUMNS)
    seen = Seen(np.empty(links[:2]), np.empty(links[:2]), np.empty(links), np.empty(links))
    read_column(observation, codec.QUEUE_SCALE, codec.LOCAL_QUEUE, seen.local_queue.reshape(-1))
    read_column(observation, codec.QUEUE_SCALE, codec.EDGE_QUEUE, seen.edge_queue.reshape(-1))
    read_column(observation, codec.GAIN_SCALE, codec.GAIN, seen.gain.reshape(-1))
    read_column(observation, codec.BANDWIDTH_SCALE, codec.BANDWIDTH, seen.bandwidth.reshape(-1))
    return seen


@stage
def _price_links(
    seen: Seen, constants: Constants, price: np.ndarray, power: np.ndarray, bits: np.ndarray
) -> None:
    """Fill in each link's best power (water-filling) and the bits that it then carries."""
    worlds, clients, links = power.shape
    gain, bandwidth = seen.gain.reshape(-1), seen.bandwidth.reshape(-1)
    flat_power, flat_bits = power.reshape(-1), bits.reshape(-1)
    for world in range(worlds):  # spread out, so that the next loop is flat and uses SIMD
        for link in range(links):
            for client in range(clients):
                index = np.uint64((world * clients + client) * links + link)
                flat_bits[index] = price[world, client]
                flat_power[index] = constants.max_power[client]
    for link in range(len(gain)):
        bits_per_nat = constants.slot_length / LN2 * bandwidth[link]
        noise_floor = max(constants.noise_density * bandwidth[link], 1e-200) / gain[link]  # W
        best = min(max(flat_bits[link] * bits_per_nat - noise_floor, 0.0), flat_power[link])
        flat_power[link] = best
        flat_bits[link] = bits_per_nat * log1p(best / noise_floor)


@stage
def _trim(
    seen: Seen, constants: Constants, frequency: np.ndarray, power: np.ndarray, link: np.ndarray
) -> None:
    """Cut frequency, then power, to what empties the local queue."""
    for world in range(link.shape[0]):
        for client in range(link.shape[1]):
            hertz_per_bit = constants.cycles_per_bit[client] / constants.slot_length
            queue = seen.local_queue[world, client]
            left = max(queue - frequency[world, client] / hertz_per_bit, 0.0)
            frequency[world, client] = min(frequency[world, client], queue * hertz_per_bit)
            if power[world, client] > 0.0:
                band = seen.bandwidth[world, client, link[world, client]]
                gain = seen.gain[world, client, link[world, client]]
                nats = min(left * LN2 / (constants.slot_length * band), 500.0)
                needed = expm1(nats) * constants.noise_density * band / gain
                power[world, client] = min(power[world, client], needed)


@allocating_kernel
def act_at_prices(
    seen: Seen,
    constants: Constants,
    cpu_price: np.ndarray,
    radio_price: np.ndarray,
    pick: np.ndarray | None,
    trim: bool,
) -> np.ndarray:
    """The (W, n, 2 + K) actions that maximise price * bits - power.

    `pick`, in [0, 1), fixes which of a client's real links it uses; None takes the best.
    """
    worlds, clients, links = seen.gain.shape
    link_power, link_bits = np.empty(seen.gain.shape), np.empty(seen.gain.shape)
    _price_links(seen, constants, radio_price, link_power, link_bits)

    frequency, power = np.empty((worlds, clients)), np.empty((worlds, clients))
    link = np.empty((worlds, clients), np.int32)
    for world in range(worlds):
        for client in range(clients):
            chosen = 0
            if pick is None:
                price, best_worth = radio_price[world, client], 0.0
                for other in range(links):
                    worth = price * link_bits[world, client, other]
                    worth -= link_power[world, client, other]
                    chosen = other if worth > best_worth else chosen
                    best_worth = max(best_worth, worth)
            else:
                real_links = 0
                for other in range(links):
                    real_links += seen.bandwidth[world, client, other] > 0.0
                chosen = int(pick[world, client] * real_links)
            link[world, client], power[world, client] = chosen, link_power[world, client, chosen]
        for client in range(clients):
            cost = 3.0 * constants.switched_capacitance[client] * constants.cycles_per_bit[client]
            best = math.sqrt(cpu_price[world, client] * constants.slot_length / max(cost, 1e-200))
            frequency[world, client] = min(best, constants.max_frequency[client])
    if trim:
        _trim(seen, constants, frequency, power, link)

    actions = np.empty((worlds, clients, codec.SCORES + links), np.float32)
    encode_actions(frequency, power, link, constants.max_frequency, constants.max_power, actions)
    return actions
