"""One slot of a batch of worlds."""

import numpy as np

from ..compile import kernel
from ..data import Crowding, Scratch
from ..fading import draw_fading, draw_real_fading, evolve_fading
from ..flat import flat, flat_rows
from . import codec
from .clients import draw_uniform_arrivals, settle, take_decisions, transmit
from .data import Constants, WorldData
from .observation import observe_gains, observe_links, observe_queues, observe_real_gains
from .servers import serve_edge_queues
from .spectrum import set_bandwidths, split_among_senders

LINKS_IN_CACHE = 1440  # about this many go through all stages before the next ones start
_SPARSE = 0.7  # the share of link slots in use below which skipping the rest pays


@kernel
def step_worlds(
    data: WorldData,
    constants: Constants,
    largest_arrival: np.ndarray | None,
    channel: tuple[float, int] | None,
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
    `largest_arrival`, the caller has already put this slot's bits in `data.arrivals`. `channel` is
    the fading's correlation and the antennas, unless they are 0 and 1.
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
        # In a large world most link slots are empty, and only the others need a draw.
        sparse = chunk == 1 and data.links_before[first, clients] < _SPARSE * clients * links
        for top in range(first * clients, last * clients, rows):  # a large world goes in parts
            bottom = min(top + rows, last * clients)
            seen = flat_rows(client_observations, top, bottom)
            when_linked = flat_rows(data.observation_when_linked, top, bottom)
            for index in range(len(seen)):
                seen[index] = when_linked[index]
            if shared_spectrum is not None:
                observe_links(data, seen, scratch, False, top, bottom)
            observe_queues(data, seen, scratch, top, bottom)
            if channel is not None:
                evolve_fading(data, channel[0], channel[1], scratch, slot, top, bottom)
            elif sparse:
                before, own = data.links_before[first], top - first * clients
                real = flat(data.real_links[first], before[own], before[own + bottom - top])
                draw_real_fading(data, slot, first, real, scratch.values[0])
                whole = flat(observation, first, last)
                observe_real_gains(data, whole, first, real, scratch.values[0])
                continue
            else:
                draw_fading(data, slot, top, bottom)
            observe_gains(data, seen, scratch, top, bottom)
