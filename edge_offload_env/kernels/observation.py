"""Keeping `WorldData.observation` up to date."""

from . import codec
from .codec import write_column
from .compile import stage
from .data import Scratch, WorldData


@stage
def observe_slot(data: WorldData, scratch: Scratch, first: int, last: int) -> None:
    """Write what changes in every slot: the queues and the gains."""
    observation, work = data.observation[first:last], scratch.values[0]
    local_queue = data.local_queue[first:last].reshape(-1)
    edge_queue = data.edge_queue[first:last].reshape(-1)
    write_column(local_queue, codec.QUEUE_SCALE, codec.LOCAL_QUEUE, observation, work)
    write_column(edge_queue, codec.QUEUE_SCALE, codec.EDGE_QUEUE, observation, work)

    fading = data.fading[first:last].reshape(-1)
    mean_gain = data.mean_gain[first:last].reshape(-1)
    gain = scratch.values[1][: len(fading)]
    for link in range(len(gain)):
        gain[link] = fading[link] * mean_gain[link]
    write_column(gain, codec.GAIN_SCALE, codec.GAIN, observation, work)


@stage
def observe_mean_gains(data: WorldData, scratch: Scratch, first: int, last: int) -> None:
    mean_gain, observation = data.mean_gain[first:last].reshape(-1), data.observation[first:last]
    write_column(mean_gain, codec.GAIN_SCALE, codec.MEAN_GAIN, observation, scratch.values[0])


@stage
def observe_bandwidths(data: WorldData, scratch: Scratch, first: int, last: int) -> None:
    bandwidth, observation = data.bandwidth[first:last].reshape(-1), data.observation[first:last]
    write_column(bandwidth, codec.BANDWIDTH_SCALE, codec.BANDWIDTH, observation, scratch.values[0])
