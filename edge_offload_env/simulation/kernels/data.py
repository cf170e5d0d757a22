"""The plain data that the kernels of every model work on."""

from typing import NamedTuple, Protocol

import numpy as np


class Links(Protocol):
    """The part of a model's data that holds each client's links, nearest first."""

    @property
    def keys(self) -> np.ndarray: ...  # (W, NUM_STREAMS) uint64, one for each random stream
    @property
    def link_count(self) -> np.ndarray: ...  # (W, n) int32
    @property
    def server(self) -> np.ndarray: ...  # (W, n, K) int32, -1 for no link
    @property
    def serving(self) -> np.ndarray: ...  # (W, n, K) int32, the latest links that it had
    @property
    def fading(self) -> np.ndarray: ...  # (W, n, K)
    @property
    def mean_gain(self) -> np.ndarray: ...  # (W, n, K), 0 for no link


class Values(Protocol):
    """The part of a model's working space that the shared kernels use."""

    @property
    def values(self) -> np.ndarray: ...  # (2, links at a time)


class Crowding(NamedTuple):
    """Who competes for each server's band."""

    linked: np.ndarray  # (W, m) clients linked to the server
    recent_senders: np.ndarray  # (W, m) clients transmitting to it, smoothed over slots


class Scratch(NamedTuple):
    """One thread's working space."""

    values: np.ndarray  # (2, worlds in a chunk * n * K)
    per_server: np.ndarray  # (m,)
    order: np.ndarray  # (2, n) int32


class ServerMap(NamedTuple):
    """The servers sorted into square cells at least one radius wide, and the path loss."""

    positions: np.ndarray  # (m, 2) metres
    cell_of_sorted: np.ndarray  # (m,) int64, rising
    sorted_servers: np.ndarray  # (m,) int32
    cell_size: float  # metres
    radius: float  # metres
    antennas: int
    reference_gain: float  # g0
    reference_distance: float  # metres, d0
    path_loss_exponent: float  # theta
