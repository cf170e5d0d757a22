"""OJTORA's closed forms: the frequency, power and link that are best at a price.

A price is the power, in W, that a client will spend to move one more bit in this slot.
Arrays are (W worlds, n clients), or have an entry for each of the L real links of all clients.
"""

import math
from typing import NamedTuple

import numpy as np

from ..simulation.kernels.bits import codec
from ..simulation.kernels.bits.codec import encode_actions, unscale
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import allocating_kernel, kernel, stage
from ..simulation.kernels.maths import LN2, expm1, log1p

BEST_LINK = -1.0  # as a `pick`


class Seen(NamedTuple):
    """The part of the state that the closed forms use. Empty link slots are left out."""

    local_queue: np.ndarray  # (W, n) bits
    edge_queue: np.ndarray  # (W, n) bits
    first_link: np.ndarray  # (W * n + 1,) where each client's links begin
    gain: np.ndarray  # (L,)
    bandwidth: np.ndarray  # (L,) Hz


class Choice(NamedTuple):
    """What the clients do, each (W, n)."""

    frequency: np.ndarray  # Hz
    power: np.ndarray  # W
    link: np.ndarray  # int32, the link's slot


@allocating_kernel
def see(observation: np.ndarray) -> Seen:
    """Read a (W, n, 2 + 3K) observation."""
    worlds, clients, width = observation.shape
    rows, slots = worlds * clients, (width - codec.QUEUE_COLUMNS) // codec.LINK_COLUMNS
    values, first = observation.reshape(-1), np.empty(rows + 1, np.uint64)
    queues, gain, band = np.empty((2, rows)), np.empty(rows * slots), np.empty(rows * slots)
    links = first[0] = 0
    for row in range(rows):
        start = row * width
        queues[0, row] = values[np.uint64(start + codec.LOCAL_QUEUE)]
        queues[1, row] = values[np.uint64(start + codec.EDGE_QUEUE)]
        for link in range(slots):
            place = start + codec.LINK_COLUMNS * link
            if values[np.uint64(place + codec.BANDWIDTH)] <= 0.0:
                break
            gain[np.uint64(links)] = values[np.uint64(place + codec.GAIN)]
            band[np.uint64(links)] = values[np.uint64(place + codec.BANDWIDTH)]
            links += 1
        first[row + 1] = links
    unscale(queues.reshape(-1), codec.QUEUE_SCALE)
    unscale(gain[:links], codec.GAIN_SCALE)
    unscale(band[:links], codec.BANDWIDTH_SCALE)
    both = queues.reshape(2, worlds, clients)
    return Seen(both[0], both[1], first, gain[:links], band[:links])


@stage
def _price_links(
    seen: Seen, constants: Constants, price: np.ndarray, power: np.ndarray, bits: np.ndarray
) -> None:
    """Fill in each link's best power (water-filling) and the bits that it then carries."""
    worlds, clients = price.shape
    first, gain, bandwidth = seen.first_link, seen.gain, seen.bandwidth
    for world in range(worlds):  # spread out, so that the next loop is flat and uses SIMD
        for client in range(clients):
            row = np.uint64(world * clients + client)
            link, end = first[row], first[row + np.uint64(1)]
            while link < end:
                bits[link], power[link] = price[world, client], constants.max_power[client]
                link += np.uint64(1)
    for link in range(len(gain)):
        bits_per_nat = constants.slot_length / LN2 * bandwidth[link]
        noise_floor = max(constants.noise_density * bandwidth[link], 1e-200) / gain[link]  # W
        best = min(max(bits[link] * bits_per_nat - noise_floor, 0.0), power[link])
        power[link] = best
        bits[link] = bits_per_nat * log1p(best / noise_floor)


@stage
def _trim(seen: Seen, constants: Constants, choice: Choice) -> None:
    """Cut frequency, then power, to what empties the local queue."""
    (worlds, clients), (frequency, power, _) = choice.link.shape, choice
    for world in range(worlds):
        for client in range(clients):
            hertz_per_bit = constants.cycles_per_bit[client] / constants.slot_length
            queue = seen.local_queue[world, client]
            left = max(queue - frequency[world, client] / hertz_per_bit, 0.0)
            frequency[world, client] = min(frequency[world, client], queue * hertz_per_bit)
            if power[world, client] > 0.0:
                link = int(seen.first_link[world * clients + client]) + choice.link[world, client]
                band, gain = seen.bandwidth[np.uint64(link)], seen.gain[np.uint64(link)]
                nats = min(left * LN2 / (constants.slot_length * band), 500.0)
                needed = expm1(nats) * constants.noise_density * band / gain
                power[world, client] = min(power[world, client], needed)


@stage
def cheapest_local_bits(cpu_power: float, width: float, noise: float, bits: float) -> float:
    """The part of `bits` to compute so that the power is least, if neither side has a limit.

    Computing x bits takes `cpu_power` * x^3 W, and p W send `width` * ln(1 + p / `noise`) bits.
    """
    if 3 * cpu_power * bits**2 <= noise / width:
        return bits
    # Equal marginal powers give u + exp(u) = target, for u = ln(local / (2 * width)).
    target = (bits / width + math.log(noise / (12 * cpu_power * width**3))) / 2
    u = target if target < 1 else math.log(target)
    for _ in range(4):  # Newton's method, to eight digits
        growth = math.exp(u)
        u -= (u + growth - target) / (1 + growth)
    return 2 * width * math.exp(u)


@kernel
def trim_jointly(seen: Seen, constants: Constants, choice: Choice) -> None:
    """Cut frequency and power together, to the cheapest pair that empties the local queue."""
    (worlds, clients), (frequency, power, _) = choice.link.shape, choice
    for world in range(worlds):
        for client in range(clients):
            if power[world, client] > 0.0:
                link = int(seen.first_link[world * clients + client]) + choice.link[world, client]
                band, queue = seen.bandwidth[link], seen.local_queue[world, client]
                width = constants.slot_length / LN2 * band
                noise = constants.noise_density * band / seen.gain[link]
                hertz_per_bit = constants.cycles_per_bit[client] / constants.slot_length
                unsent = queue - width * log1p(power[world, client] / noise)
                if unsent * hertz_per_bit < frequency[world, client]:
                    cpu_power = constants.switched_capacitance[client] * hertz_per_bit**3
                    local = max(cheapest_local_bits(cpu_power, width, noise, queue), unsent)
                    frequency[world, client] = min(frequency[world, client], local * hertz_per_bit)
    _trim(seen, constants, choice)


@allocating_kernel
def choose_at_prices(
    seen: Seen,
    constants: Constants,
    cpu_price: np.ndarray,
    radio_price: np.ndarray,
    pick: np.ndarray | None,
    trim: bool,
) -> Choice:
    """The choice that maximises price * bits - power.

    `pick`, in [0, 1), fixes which of its real links a client uses. None or `BEST_LINK` does not.
    """
    worlds, clients = shape = cpu_price.shape
    link_power, link_bits = np.empty(len(seen.gain)), np.empty(len(seen.gain))
    _price_links(seen, constants, radio_price, link_power, link_bits)

    choice = Choice(np.empty(shape), np.empty(shape), np.empty(shape, np.int32))
    for world in range(worlds):
        for client in range(clients):
            first = np.int64(seen.first_link[np.uint64(world * clients + client)])
            links = np.int64(seen.first_link[np.uint64(world * clients + client + 1)]) - first
            chosen, price, best_worth = 0, radio_price[world, client], 0.0
            if pick is not None and pick[world, client] != BEST_LINK:
                chosen = int(pick[world, client] * links)
            else:
                for other in range(links):
                    link = np.uint64(first + other)
                    worth = price * link_bits[link] - link_power[link]
                    chosen = other if worth > best_worth else chosen
                    best_worth = max(best_worth, worth)
            choice.link[world, client] = chosen
            choice.power[world, client] = link_power[np.uint64(first + chosen)] if links else 0.0
        for client in range(clients):
            cost = 3.0 * constants.switched_capacitance[client] * constants.cycles_per_bit[client]
            best = math.sqrt(cpu_price[world, client] * constants.slot_length / max(cost, 1e-200))
            choice.frequency[world, client] = min(best, constants.max_frequency[client])
    if trim:
        _trim(seen, constants, choice)
    return choice


@allocating_kernel
def as_actions(choice: Choice, constants: Constants, link_slots: int) -> np.ndarray:
    """The (W, n, 2 + K) actions for a choice, whose frequency and power this overwrites."""
    worlds, clients = choice.link.shape
    actions = np.empty((worlds, clients, codec.SCORES + link_slots), np.float32)
    frequency, power, link = choice
    encode_actions(frequency, power, link, constants.max_frequency, constants.max_power, actions)
    return actions


@allocating_kernel
def bits_left(seen: Seen, constants: Constants, choice: Choice) -> np.ndarray:
    """(W, n): what a choice leaves in the local queue, if the bandwidth is as observed."""
    worlds, clients = choice.link.shape
    band, snr = np.zeros(worlds * clients), np.zeros(worlds * clients)
    left = np.empty((worlds, clients))
    for world in range(worlds):
        for client in range(clients):
            local = choice.frequency[world, client] * constants.slot_length
            left[world, client] = (
                seen.local_queue[world, client] - local / constants.cycles_per_bit[client]
            )
            if choice.power[world, client] > 0.0:
                row = np.uint64(world * clients + client)
                link = seen.first_link[row] + np.uint64(choice.link[world, client])
                band[row], snr[row] = (
                    seen.bandwidth[link],
                    seen.gain[link] * choice.power[world, client],
                )
    flat_left = left.reshape(-1)
    for index in range(len(flat_left)):
        nats = log1p(snr[index] / max(constants.noise_density * band[index], 1e-200))
        flat_left[index] = max(
            flat_left[index] - constants.slot_length / LN2 * band[index] * nats, 0.0
        )
    return left
