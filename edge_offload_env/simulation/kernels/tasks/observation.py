"""Writing what a client can know into its row of the observation."""

import math

import numpy as np

from ..compile import scalar_kernel, stage
from . import data as columns
from .data import HIGHEST, NOWHERE, ON_CPU, ROUNDING, UPLOADING, TaskConstants, TaskData
from .queues import link_to


@scalar_kernel
def whole_slots(bits: float, bits_per_slot: float) -> float:
    return math.ceil(min(bits / max(bits_per_slot, 1e-100), HIGHEST) * (1 - ROUNDING))


@stage
def observe_client(
    data: TaskData, constants: TaskConstants, slot: int, world: int, client: int, row: np.ndarray
) -> None:
    """As things stand when the clients decide in `slot`."""
    per_bit, links = 1.0 / constants.usual_bits[client], data.link_count[world, client]
    for column in range(len(row)):
        row[column] = 0.0
    for link in range(links):
        at, server = (
            columns.CLIENT_COLUMNS + columns.LINK_COLUMNS * link,
            data.server[world, client, link],
        )
        speed = constants.server_cycles[server] / constants.cycles_per_bit[client]
        row[at + columns.RATE] = min(data.rate[world, client, link] * per_bit, HIGHEST)
        row[at + columns.MEAN_RATE] = min(data.mean_rate[world, client, link] * per_bit, HIGHEST)
        row[at + columns.SERVER_SPEED] = min(speed * per_bit, HIGHEST)
        row[at + columns.LOAD] = data.load[world, server]
        row[at + columns.RECENT_LOAD] = data.recent_load[world, server]

    deadline, places = constants.deadline[client], data.stage.shape[2]
    cpu_bits = upload_bits = cpu_wait = upload_wait = 0.0
    place = (slot - deadline + places) % places
    for life in range(1, deadline):  # the slots that a task has left
        place = place + 1 if place + 1 < places else 0
        where, left = data.stage[world, client, place], data.left[world, client, place]
        if where == ON_CPU:
            cpu_bits += left
            cpu_wait = min(cpu_wait + whole_slots(left, constants.cpu_bits[client]), life)
        elif where != NOWHERE:
            link = link_to(data, world, client, data.target[world, client, place])
            if where == UPLOADING:
                rate = data.mean_rate[world, client, link] if link >= 0 else 0.0
                upload_bits += left
                upload_wait = min(upload_wait + whole_slots(left, rate), life)
                left = data.bits[world, client, place]
            if link >= 0:
                at = columns.CLIENT_COLUMNS + columns.LINK_COLUMNS * link
                row[at + columns.OWN_BITS] += left * per_bit
    row[columns.NEW_TASK] = data.new_bits[world, client] * per_bit
    row[columns.CPU_BITS], row[columns.UPLOAD_BITS] = cpu_bits * per_bit, upload_bits * per_bit
    row[columns.CPU_WAIT], row[columns.UPLOAD_WAIT] = cpu_wait, upload_wait
