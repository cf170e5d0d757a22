"""How a server's band is divided among its clients."""

import numpy as np

from ..compile import stage
from ..data import Crowding
from .data import Constants, WorldData

SMOOTHING = 0.1  # the weight of the latest slot in `Crowding.recent_senders`


@stage
def set_bandwidths(
    data: WorldData,
    constants: Constants,
    crowding: Crowding,
    share: np.ndarray,
    world: int,
) -> None:
    """Give each link the band that it can expect beside the server's recent other senders.

    With fixed shares every linked client counts as a sender, which gives band / linked.
    """
    for server in range(len(share)):
        linked = max(crowding.linked[world, server], 1.0)
        others = crowding.recent_senders[world, server] * (linked - 1.0) / linked
        share[server] = constants.server_band[server] / (1.0 + others)
    for client in range(data.server.shape[1]):
        for link in range(data.server.shape[2]):
            server = data.server[world, client, link]
            data.bandwidth[world, client, link] = share[server] if server >= 0 else 0.0


@stage
def split_among_senders(
    data: WorldData,
    constants: Constants,
    crowding: Crowding,
    senders: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Shared spectrum: give each transmitting client its true share of this slot."""
    for world in range(first, last):
        for server in range(len(senders)):
            senders[server] = 0.0
        for server in data.chosen_server[world]:
            if server >= 0:
                senders[server] += 1.0
        for client in range(data.link.shape[1]):
            server = data.chosen_server[world, client]
            if server >= 0:
                share = constants.server_band[server] / senders[server]
                data.bandwidth[world, client, data.link[world, client]] = share
        recent = crowding.recent_senders[world]
        for server in range(len(senders)):
            recent[server] += SMOOTHING * (senders[server] - recent[server])
