"""One slot of a batch of worlds, and linking their clients."""

import numpy as np

from ..compile import kernel, stage
from ..data import ServerMap
from ..fading import evolve_fading
from ..flat import flat
from ..links import link_client
from ..maths import LN2, log1p
from ..random import ARRIVALS, uniform
from .data import COST, DROPS, FINISHED, REWARD, TaskConstants, TaskData, TaskScratch
from .observation import observe_client
from .queues import close_servers, open_servers, place_task, run_client


@stage
def _bits_in_a_slot(constants: TaskConstants, client: int, gain: float, band: float) -> float:
    snr = constants.power_over_noise[client] * gain / band
    return constants.slot_length / LN2 * band * log1p(snr)


@stage
def _show(
    data: TaskData, constants: TaskConstants, slot: int, world: int, observation: np.ndarray
) -> None:
    clients = data.new_bits.shape[1]
    seen, width = flat(observation, world, world + 1), observation.shape[1] // clients
    for client in range(clients):
        if constants.link_bits[client] == 0:
            for link in range(data.link_count[world, client]):
                gain = data.fading[world, client, link] * data.mean_gain[world, client, link]
                band = data.bandwidth[world, client, link]
                data.rate[world, client, link] = _bits_in_a_slot(constants, client, gain, band)
        row = flat(seen, client * width, (client + 1) * width)
        observe_client(data, constants, slot, world, client, row)


@stage
def _bring_tasks(
    data: TaskData, constants: TaskConstants, given: np.ndarray, slot: int, world: int
) -> None:
    """The tasks of `slot`: the (n,) `given` bits, or drawn ones if that is empty."""
    clients = data.new_bits.shape[1]
    for client in range(clients):
        if len(given):
            data.new_bits[world, client] = given[client]
            continue
        draw, chance = (
            uniform(data.keys[world, ARRIVALS], slot * clients + client),
            constants.chance[client],
        )
        low, high = constants.min_bits[client], constants.max_bits[client]
        # Below the chance the draw is uniform again, and gives the size.
        data.new_bits[world, client] = low + (high - low) * draw / chance if draw < chance else 0.0


@kernel
def step_tasks(
    data: TaskData,
    constants: TaskConstants,
    scratch: TaskScratch,
    given: np.ndarray,
    slot: int,
    actions: np.ndarray,
    observation: np.ndarray,
    metrics: np.ndarray,
) -> None:
    """Run a slot with (W, n) actions, and fill the observation and the metrics."""
    worlds, clients = data.new_bits.shape
    for world in range(worlds):
        open_servers(data, constants, scratch, world)
        cost = finished = dropped = 0.0
        for client in range(clients):
            if data.new_bits[world, client] > 0:
                place_task(data, slot, world, client, actions[world, client])
            run_client(data, constants, scratch, slot, world, client)
            cost += data.client_cost[world, client]
            finished += data.client_finished[world, client]
            dropped += data.client_dropped[world, client]
        close_servers(data, world)
        metrics[REWARD, world], metrics[COST, world] = (0.0 - cost) / clients, cost
        metrics[FINISHED, world], metrics[DROPS, world] = finished, dropped

        if constants.link_bits[0] == 0:
            top, bottom = world * clients, (world + 1) * clients
            evolve_fading(
                data, constants.correlation, constants.antennas, scratch, slot, top, bottom
            )
        _bring_tasks(data, constants, given, slot + 1, world)
        _show(data, constants, slot + 1, world, observation)


@kernel
def link_tasks(
    data: TaskData,
    constants: TaskConstants,
    scratch: TaskScratch,
    given: np.ndarray,
    servers: ServerMap,
    positions: np.ndarray,
    slot: int,
    observation: np.ndarray,
) -> None:
    """Set links and rates from the clients' (W, n, 2) positions, and fill the observation."""
    worlds, clients, slots = data.server.shape
    linked, levels = scratch.shares, constants.fading_levels
    for world in range(worlds):
        for server in range(len(linked)):
            linked[server] = 0.0
        for client in range(clients):
            link_client(data, servers, positions[world, client], scratch, slot, world, client)
            for link in range(data.link_count[world, client]):
                linked[data.server[world, client, link]] += 1.0
        for client in range(clients):
            for link in range(slots):
                server, band, rate = data.server[world, client, link], 0.0, 0.0
                if server >= 0:
                    band, rate = (
                        constants.server_band[server] / linked[server],
                        constants.link_bits[client],
                    )
                    for level in range(len(levels) if rate == 0 else 0):
                        gain = levels[level] * data.mean_gain[world, client, link]
                        rate += _bits_in_a_slot(constants, client, gain, band) / len(levels)
                data.bandwidth[world, client, link] = band
                data.rate[world, client, link] = data.mean_rate[world, client, link] = rate
        _bring_tasks(data, constants, given, slot, world)
        _show(data, constants, slot, world, observation)


@kernel
def show_tasks(
    data: TaskData, constants: TaskConstants, slot: int, observation: np.ndarray
) -> None:
    """Fill the observation, and change nothing."""
    for world in range(len(observation)):
        _show(data, constants, slot, world, observation)


@kernel
def within(actions: np.ndarray, highest: int) -> bool:
    """Whether all the flat `actions` are from 0 to `highest`."""
    fine = True
    for index in range(len(actions)):
        fine &= 0 <= actions[index] <= highest
    return fine
