"""One slot of a batch of worlds."""

import numpy as np

from ..compile import kernel
from ..data import Crowding, Scratch
from ..fading import draw_fading, evolve_fading
from ..flat import flat_rows
from . import codec
from .clients import draw_uniform_arrivals, settle, take_decisions, transmit
from .data import Constants, WorldData
from .observation import observe_links, observe_slot
from .servers import serve_edge_queues
from .spectrum import set_bandwidths, split_among_senders

LINKS_IN_CACHE = 1440  # about this many go through all stages before the next ones start


@kernel
def step_worlds(
    data: WorldData,
    constants: Constants,
    largest_arrival: np.ndarray | None,
    correlation: float | None,
    shared_spectrum: Crowding | None,
    scratch: Scratch,
    slot: int,
    actions: np.ndarray,
    observation: np.ndarray,
    metrics: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Run worlds `start` to `stop` for a slot, and fill their observation and metrics.

    Actions and observation are (W, flat size). An option that is None is compiled away. Without
    `largest_arrival`, the caller has already put this slot's bits in `data.arrivals`.
    """
    worlds, clients, links = data.server.shape
    client_actions = actions.reshape(worlds, clients, codec.SCORES + links)
    client_observations = observation.reshape(data.observation_when_linked.shape)
    rows = LINKS_IN_CACHE // links
    chunk = scratch.values.shape[1] // (clients * links)  # as many worlds as stay in cache
    for first in range(start, stop, chunk):
        last = min(first + chunk, stop)

        take_decisions(data, constants, client_actions, first, last)
        if shared_spectrum is not None:
            split_among_senders(data, constants, shared_spectrum, scratch.per_server, first, last)
        transmit(data, constants, scratch, first, last)
        serve_edge_queues(data, constants, scratch, first, last)
        if largest_arrival is not None:
            draw_uniform_arrivals(data, largest_arrival, slot, first, last)
        settle(data, constants, metrics, first, last)

        if shared_spectrum is not None:
            for world in range(first, last):
                set_bandwidths(data, constants, shared_spectrum, scratch.per_server, world)
        for top in range(first * clients, last * clients, rows):  # a large world goes in parts
            bottom = min(top + rows, last * clients)
            if correlation is None:
                draw_fading(data, slot, top, bottom)
            else:
                evolve_fading(data, correlation, scratch, slot, top, bottom)
            seen = flat_rows(client_observations, top, bottom)
            when_linked = flat_rows(data.observation_when_linked, top, bottom)
            for index in range(len(seen)):
                seen[index] = when_linked[index]
            if shared_spectrum is not None:
                observe_links(data, seen, scratch, False, top, bottom)
            observe_slot(data, seen, scratch, top, bottom)
