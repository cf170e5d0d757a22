"""The servers' scheduler (the paper's Algorithm 3)."""

import numpy as np

from ..compile import stage
from ..data import Scratch
from .data import Constants, WorldData

_FIRST_RUN = 32


@stage
def _sort_falling(queue: np.ndarray, order: np.ndarray) -> int:
    """Merge-sort the clients by falling queue, ties by index. Return the row that holds them."""
    size, done, run = len(queue), 0, _FIRST_RUN
    for client in range(size):  # in a short run, counting who is ahead beats branching
        place = start = client - client % run
        for other in range(start, min(start + run, size)):
            theirs, own = queue[np.uint64(other)], queue[client]
            place += (theirs > own) | ((theirs == own) & (other < client))
        order[0, place] = client
    while run < size:
        source, target = order[done], order[1 - done]
        for start in range(0, size, 2 * run):
            middle, end = min(start + run, size), min(start + 2 * run, size)
            left, right = start, middle
            for place in range(start, end):
                if right == end or (left < middle and queue[source[left]] >= queue[source[right]]):
                    target[place] = source[left]
                    left += 1
                else:
                    target[place] = source[right]
                    right += 1
        run, done = 2 * run, 1 - done
    return done


@stage
def _serve_in_order(data: WorldData, constants: Constants, scratch: Scratch, world: int) -> None:
    queue, left = data.edge_queue[world], scratch.per_server
    for server in range(len(left)):
        left[server] = constants.server_cycles[server]
    for client in scratch.order[_sort_falling(queue, scratch.order)]:
        needed = queue[client] * constants.cycles_per_bit[client]
        if needed == 0.0:
            break
        available = 0.0
        for server in data.serving[world, client]:
            if server >= 0:
                available += left[server]
        if available < needed:
            served = available / constants.cycles_per_bit[client]
            data.served_bits[world, client] = min(served, queue[client])
        kept = 1.0 - needed / available if available > needed else 0.0
        for server in data.serving[world, client]:
            if server >= 0:
                left[server] *= kept


@stage
def _might_go_short(data: WorldData, constants: Constants, scratch: Scratch, world: int) -> bool:
    """Whether some waiting client has no server that could serve all its clients by itself."""
    spare, (_, clients, links) = scratch.per_server, data.serving.shape
    for server in range(len(spare)):
        spare[server] = constants.server_cycles[server]
    for client in range(clients):
        needed = data.edge_queue[world, client] * constants.cycles_per_bit[client]
        for link in range(links):
            server = data.serving[world, client, link]
            if server < 0:
                break
            spare[server] -= needed
    for client in range(clients):
        safe, link = data.edge_queue[world, client] == 0.0, 0
        while not safe and link < links:
            server = data.serving[world, client, link]
            safe, link = server >= 0 and spare[server] >= 0.0, link + 1
        if not safe:
            return True
    return False


@stage
def serve_edge_queues(
    data: WorldData, constants: Constants, scratch: Scratch, first: int, last: int
) -> None:
    """Set `served_bits`. The order of clients matters only where a server might run out."""
    smallest_server = constants.server_cycles[0]
    for cycles in constants.server_cycles:
        smallest_server = min(smallest_server, cycles)
    for world in range(first, last):
        needed = 0.0
        for client in range(data.edge_queue.shape[1]):
            data.served_bits[world, client] = data.edge_queue[world, client]
            needed += data.edge_queue[world, client] * constants.cycles_per_bit[client]
        if needed > smallest_server and _might_go_short(data, constants, scratch, world):
            _serve_in_order(data, constants, scratch, world)
