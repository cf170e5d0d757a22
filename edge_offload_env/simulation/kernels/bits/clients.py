"""What clients do in a slot: compute, transmit, pay and queue."""

import numpy as np

from ..compile import stage
from ..data import Scratch
from ..flat import flat
from ..maths import LN2, log1p
from ..random import ARRIVALS, fill_uniform
from .codec import decode_actions
from .data import Constants, WorldData

REWARD_SCALE = 100.0  # good policies cost a few thousandths in the default scenario
REWARD, COST, POWER, QUEUE, CAPACITY = range(5)  # rows of the metrics
NUM_METRICS = 5


@stage
def take_decisions(
    data: WorldData, constants: Constants, actions: np.ndarray, first: int, last: int
) -> None:
    decode_actions(
        actions[first:last],
        data.link_count[first:last],
        constants.max_frequency,
        constants.max_power,
        data.frequency[first:last],
        data.transmit_power[first:last],
        data.link[first:last],
    )
    for world in range(first, last):
        for client in range(data.link.shape[1]):
            server = data.server[world, client, data.link[world, client]]
            sends = data.transmit_power[world, client] > 0.0
            data.chosen_server[world, client] = server if sends else -1


@stage
def transmit(
    data: WorldData, constants: Constants, scratch: Scratch, first: int, last: int
) -> None:
    """Set `offloaded_bits` to what the chosen link can carry (Shannon's rate)."""
    band, received = scratch.values[0], scratch.values[1]
    clients = data.link.shape[1]
    for world in range(first, last):
        for client in range(clients):
            row, link = np.uint64((world - first) * clients + client), data.link[world, client]
            gain = data.fading[world, client, link] * data.mean_gain[world, client, link]
            band[row] = data.bandwidth[world, client, link]
            received[row] = gain * data.transmit_power[world, client]
    bits = flat(data.offloaded_bits, first, last)
    for index in range(len(bits)):
        noise = max(band[index] * constants.noise_density, 1e-200)  # no link, no band
        bits[index] = constants.slot_length / LN2 * band[index] * log1p(received[index] / noise)


@stage
def draw_uniform_arrivals(
    data: WorldData, largest: np.ndarray, slot: int, first: int, last: int
) -> None:
    arrivals, clients = flat(data.arrivals, first, last), len(largest)
    fill_uniform(arrivals, data.keys, ARRIVALS, slot, clients, first * clients)
    for world in range(first, last):
        for client in range(clients):
            data.arrivals[world, client] *= largest[client]


@stage
def settle(
    data: WorldData, constants: Constants, metrics: np.ndarray, first: int, last: int
) -> None:
    """Move the bits, charge each client and fill the (NUM_METRICS, W) metrics."""
    clients, alpha, beta = data.link.shape[1], constants.alpha, constants.beta
    for world in range(first, last):
        total_cost = total_power = total_queue = 0.0
        offloaders = 0
        for client in range(clients):
            local_queue = data.local_queue[world, client]
            edge_queue = data.edge_queue[world, client]
            frequency = data.frequency[world, client]
            local = constants.slot_length * frequency / constants.cycles_per_bit[client]
            offloaded = data.offloaded_bits[world, client]
            if constants.conserve_bits:
                local = min(local, local_queue)
                offloaded = min(offloaded, local_queue - local)
            local_left = local_queue - local - offloaded
            edge_left = edge_queue - data.served_bits[world, client]
            power = constants.switched_capacitance[client] * frequency * frequency * frequency
            power += data.transmit_power[world, client]
            cost = beta * (alpha * local_left + (1.0 - alpha) * edge_left) + (1.0 - beta) * power

            data.local_queue[world, client] = max(local_left, 0.0) + data.arrivals[world, client]
            data.edge_queue[world, client] = edge_left + offloaded
            data.local_bits[world, client] = local
            data.offloaded_bits[world, client] = offloaded
            data.client_power[world, client] = power
            data.client_queue[world, client] = local_queue + edge_queue
            data.client_cost[world, client] = cost
            total_cost += cost
            total_power += power
            total_queue += local_queue + edge_queue
            offloaders += offloaded >= 1.0
        bonus = constants.capacity_weight * offloaders
        metrics[REWARD, world] = (bonus - REWARD_SCALE * total_cost) / clients
        metrics[COST, world] = total_cost / clients
        metrics[POWER, world] = total_power / clients
        metrics[QUEUE, world] = total_queue / clients
        metrics[CAPACITY, world] = offloaders / len(constants.server_band)
