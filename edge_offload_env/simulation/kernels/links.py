"""Linking clients to the servers within reach."""

import math

import numpy as np

from .compile import kernel, scalar_kernel, stage
from .data import Links, ServerMap, Values
from .fading import turn_of
from .maths import log
from .random import NEW_LINKS, uniform

CELLS_EACH_WAY = 2**29  # from the origin; a cell's number is column * COLUMN + row
COLUMN = 4 * CELLS_EACH_WAY


@scalar_kernel
def _cell_index(coordinate: float, cell_size: float) -> int:
    return int(np.floor(min(max(coordinate / cell_size, -CELLS_EACH_WAY), CELLS_EACH_WAY)))


@stage
def _first_at_least(rising: np.ndarray, value: int) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@stage
def _find_nearest(
    x: float, y: float, servers: ServerMap, found: np.ndarray, distances: np.ndarray
) -> int:
    """Fill `found` and `distances` with the servers in reach, nearest first; return how many."""
    count, cells = 0, servers.cell_of_sorted
    home = _cell_index(x, servers.cell_size) * COLUMN + _cell_index(y, servers.cell_size)
    for column in range(-1, 2):
        middle = home + column * COLUMN
        index = _first_at_least(cells, middle - 1)
        while index < len(cells) and cells[index] <= middle + 1:
            server = servers.sorted_servers[index]
            index += 1
            east, north = servers.positions[server, 0] - x, servers.positions[server, 1] - y
            distance = math.sqrt(east * east + north * north)
            if distance > servers.radius:
                continue
            place = count
            while place > 0 and (
                distance < distances[place - 1]
                or (distance == distances[place - 1] and server < found[place - 1])
            ):
                place -= 1
                if place + 1 < len(found):
                    found[place + 1], distances[place + 1] = found[place], distances[place]
            if place < len(found):
                found[place], distances[place] = server, distance
                count = min(count + 1, len(found))
    return count


@kernel
def mark_nearest(
    points: np.ndarray, servers: ServerMap, nearest: np.ndarray, scratch: np.ndarray
) -> None:
    """Put the servers in reach of each of the (k, 2) points in its row of `nearest`."""
    for index in range(len(points)):
        _find_nearest(points[index, 0], points[index, 1], servers, nearest[index], scratch)


@stage
def link_client(
    data: Links,
    servers: ServerMap,
    position: np.ndarray,
    scratch: Values,
    slot: int,
    world: int,
    client: int,
) -> None:
    """Set the links, mean gains and fading of a client that stands at `position`."""
    _, clients, slots = data.server.shape
    server, fading = data.server[world, client], data.fading[world, client]
    serving, mean_gain = data.serving[world, client], data.mean_gain[world, client]
    distances, old_fading = scratch.values[0], scratch.values[1]
    old_count = data.link_count[world, client]
    count = _find_nearest(position[0], position[1], servers, server, distances)
    data.link_count[world, client] = count
    for link in range(slots):
        old_fading[link] = fading[link]
    for link in range(count):
        nearness = servers.reference_distance / max(distances[link], servers.reference_distance)
        mean_gain[link] = servers.reference_gain * nearness**servers.path_loss_exponent
        mean_gain[link] *= servers.antennas
        fading[link] = 0.0
        for antenna in range(servers.antennas):
            draw = (turn_of(slot, antenna, servers.antennas) * clients + client) * slots + link
            fading[link] -= log(uniform(data.keys[world, NEW_LINKS], draw)) / servers.antennas
        for old_link in range(old_count):  # a channel stays with its server as slots reorder
            if serving[old_link] == server[link]:
                fading[link] = old_fading[old_link]
    for link in range(slots):
        if link >= count:
            server[link], mean_gain[link] = -1, 0.0
        if count > 0:  # out of coverage, the last servers finish what was offloaded
            serving[link] = server[link]
