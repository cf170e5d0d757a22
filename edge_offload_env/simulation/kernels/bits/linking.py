"""Linking the clients anew, at a reset and after they have moved."""

import numpy as np

from ..compile import kernel
from ..data import Crowding, Scratch, ServerMap
from ..flat import flat_rows
from ..links import link_client
from .data import Constants, WorldData
from .observation import observe_gains, observe_links, observe_queues
from .spectrum import set_bandwidths


@kernel
def link_worlds(
    data: WorldData,
    constants: Constants,
    crowding: Crowding,
    servers: ServerMap,
    positions: np.ndarray,
    scratch: Scratch,
    slot: int,
    everyone_sends: bool,
) -> None:
    """Set links, gains and bandwidths from the clients' (W, n, 2) positions, and observe them."""
    clients = positions.shape[1]
    for world in range(len(positions)):
        linked = crowding.linked[world]
        for server in range(len(linked)):
            linked[server] = 0.0
        for client in range(clients):
            link_client(data, servers, positions[world, client], scratch, slot, world, client)
            before = data.links_before[world, client]
            data.links_before[world, client + 1] = before + data.link_count[world, client]
            for link in range(data.link_count[world, client]):
                linked[data.server[world, client, link]] += 1.0
                data.real_links[world, before + link] = client * data.server.shape[2] + link
        if everyone_sends:
            for server in range(len(linked)):
                crowding.recent_senders[world, server] = linked[server]
        set_bandwidths(data, constants, crowding, scratch.per_server, world)
        top, bottom = world * clients, (world + 1) * clients
        seen = flat_rows(data.observation_when_linked, top, bottom)
        observe_links(data, seen, scratch, True, top, bottom)
        observe_queues(data, seen, scratch, top, bottom)
        observe_gains(data, seen, scratch, top, bottom)
