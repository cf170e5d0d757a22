"""Writing rows `top` to `bottom` of the state into `seen`, those rows' flat observation."""

import numpy as np

from ..compile import stage
from ..data import Scratch
from ..flat import flat, flat_rows
from . import codec
from .codec import write_column
from .data import WorldData


@stage
def observe_queues(
    data: WorldData, seen: np.ndarray, scratch: Scratch, top: int, bottom: int
) -> None:
    rows, work = bottom - top, scratch.values[0]
    local_queue = flat_rows(data.local_queue, top, bottom)
    edge_queue = flat_rows(data.edge_queue, top, bottom)
    write_column(local_queue, codec.QUEUE_SCALE, codec.LOCAL_QUEUE, seen, rows, work)
    write_column(edge_queue, codec.QUEUE_SCALE, codec.EDGE_QUEUE, seen, rows, work)


@stage
def observe_gains(
    data: WorldData, seen: np.ndarray, scratch: Scratch, top: int, bottom: int
) -> None:
    rows, work = bottom - top, scratch.values[0]
    fading, mean_gain = flat_rows(data.fading, top, bottom), flat_rows(data.mean_gain, top, bottom)
    gain = flat(scratch.values[1], 0, len(fading))
    for link in range(len(gain)):
        gain[link] = fading[link] * mean_gain[link]
    write_column(gain, codec.GAIN_SCALE, codec.GAIN, seen, rows, work)


@stage
def observe_real_gains(
    data: WorldData, seen: np.ndarray, world: int, real: np.ndarray, drawn: np.ndarray
) -> None:
    """The same for the `real` links alone, from their `drawn` fading. `seen` is the world's."""
    mean_gain, per_row = flat(data.mean_gain, world, world + 1), 1.0 / data.fading.shape[2]
    for index in range(len(real)):
        drawn[index] *= mean_gain[real[index]]
    for index in range(len(real)):
        drawn[index] = codec.observed(drawn[index], codec.GAIN_SCALE)
    for index in range(len(real)):
        row = int((real[index] + 0.5) * per_row)  # far quicker than a division
        place = codec.QUEUE_COLUMNS * row + codec.LINK_COLUMNS * np.int64(real[index]) + codec.GAIN
        seen[np.uint64(place)] = drawn[index]


@stage
def observe_links(
    data: WorldData, seen: np.ndarray, scratch: Scratch, moved: bool, top: int, bottom: int
) -> None:
    """Write the bandwidths, and the mean gains if the clients have `moved`."""
    rows, work = bottom - top, scratch.values[0]
    bandwidth = flat_rows(data.bandwidth, top, bottom)
    write_column(bandwidth, codec.BANDWIDTH_SCALE, codec.BANDWIDTH, seen, rows, work)
    if moved:
        mean_gain = flat_rows(data.mean_gain, top, bottom)
        write_column(mean_gain, codec.GAIN_SCALE, codec.MEAN_GAIN, seen, rows, work)
