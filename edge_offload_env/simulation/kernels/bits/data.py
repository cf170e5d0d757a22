"""The plain data of the model of divisible bits."""

from typing import NamedTuple

import numpy as np


class Constants(NamedTuple):
    """A scenario's numbers, in SI units."""

    max_frequency: np.ndarray  # (n,) Hz, f_max
    max_power: np.ndarray  # (n,) W, p_max
    cycles_per_bit: np.ndarray  # (n,) L
    switched_capacitance: np.ndarray  # (n,) k
    server_band: np.ndarray  # (m,) Hz
    server_cycles: np.ndarray  # (m,) cycles a slot
    slot_length: float  # s, tau
    noise_density: float  # W/Hz, N0
    alpha: float
    beta: float
    capacity_weight: float
    conserve_bits: bool


class WorldData(NamedTuple):
    """Everything that changes as W worlds run."""

    keys: np.ndarray  # (W, NUM_STREAMS) uint64, one for each random stream
    local_queue: np.ndarray  # (W, n) bits, Q
    edge_queue: np.ndarray  # (W, n) bits, H
    observation_when_linked: np.ndarray  # (W, n, 2 + 3K) float32; each slot renews parts of a copy

    # Links, nearest first.
    link_count: np.ndarray  # (W, n) int32
    server: np.ndarray  # (W, n, K) int32, -1 for no link
    serving: np.ndarray  # (W, n, K) int32, the servers that work off H: the latest links it had
    fading: np.ndarray  # (W, n, K), Exp(1)
    mean_gain: np.ndarray  # (W, n, K), 0 for no link
    bandwidth: np.ndarray  # (W, n, K) Hz, B, 0 for no link
    real_links: np.ndarray  # (W, n * K) uint32, the places in a world's (n, K) that hold a link
    links_before: np.ndarray  # (W, n + 1) int32, how many of them the clients before each have

    # The slot just run.
    frequency: np.ndarray  # (W, n) Hz, f
    transmit_power: np.ndarray  # (W, n) W, p
    link: np.ndarray  # (W, n) int32, the slot of the chosen link
    chosen_server: np.ndarray  # (W, n) int32, -1 when not transmitting
    local_bits: np.ndarray  # (W, n) Dl
    offloaded_bits: np.ndarray  # (W, n) Dr
    served_bits: np.ndarray  # (W, n) Ds
    arrivals: np.ndarray  # (W, n) bits, A
    client_power: np.ndarray  # (W, n) W
    client_queue: np.ndarray  # (W, n) bits, Q + H at its start
    client_cost: np.ndarray  # (W, n)
