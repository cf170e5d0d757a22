"""The plain data of the model of whole tasks."""

from typing import NamedTuple

import numpy as np

NOWHERE, ON_CPU, UPLOADING, AT_SERVER = range(4)  # a task's stage
DROPPED = -1  # as an `outcome`
REWARD, COST, FINISHED, DROPS = range(4)  # rows of the metrics
ROUNDING = 1e-9  # of a slot's work; so that two slots of 1.4 Mbit finish 2.8 Mbit

# A client's observation: these columns, then those below for each link.
NEW_TASK, CPU_BITS, UPLOAD_BITS, CPU_WAIT, UPLOAD_WAIT = range(5)
RATE, MEAN_RATE, SERVER_SPEED, OWN_BITS, LOAD, RECENT_LOAD = range(6)
CLIENT_COLUMNS, LINK_COLUMNS = 5, 6
HIGHEST = 1e9  # of any column


class TaskConstants(NamedTuple):
    """A scenario's numbers. Each array is (n,), unless it says otherwise."""

    chance: np.ndarray
    min_bits: np.ndarray
    max_bits: np.ndarray
    usual_bits: np.ndarray  # a task's mean size: the unit of the observation
    deadline: np.ndarray  # int64 slots
    drop_penalty: np.ndarray
    cycles_per_bit: np.ndarray
    cpu_bits: np.ndarray  # in a slot
    cpu_energy: np.ndarray  # J for a whole slot of computing
    radio_energy: np.ndarray  # J for a whole slot of sending
    link_bits: np.ndarray  # in a slot at a fixed rate; 0 for the fading radio
    power_over_noise: np.ndarray  # Hz: the transmit power over the noise density
    server_band: np.ndarray  # (m,) Hz
    server_cycles: np.ndarray  # (m,) in a slot
    fading_levels: np.ndarray  # equally likely values of the fading, for a link's mean rate
    slot_length: float  # s
    energy_weight: float
    correlation: float  # of the fading
    antennas: int


class TaskData(NamedTuple):
    """Everything that changes as W worlds run."""

    keys: np.ndarray  # (W, NUM_STREAMS) uint64
    new_bits: np.ndarray  # (W, n) of the task that awaits a decision; 0 for none

    # The tasks under way, each (W, n, D). One that arrived in slot t has the place t % D.
    stage: np.ndarray  # int32
    target: np.ndarray  # int32, its server; -1 for the device
    bits: np.ndarray
    left: np.ndarray  # bits that its present stage has yet to do
    energy: np.ndarray  # J, so far
    outcome: np.ndarray  # int32: if it ended in the slot just run, its delay or DROPPED; else 0

    # Links, nearest first, each (W, n, K) but the count.
    link_count: np.ndarray  # int32
    server: np.ndarray  # int32, -1 for no link
    serving: np.ndarray  # int32, the latest links that it had
    fading: np.ndarray
    mean_gain: np.ndarray
    bandwidth: np.ndarray  # Hz
    rate: np.ndarray  # bits in this slot
    mean_rate: np.ndarray  # bits a slot

    # Servers, each (W, m).
    sharing: np.ndarray  # clients among whom the next slot's cycles are split
    load: np.ndarray  # clients with a task there or on its way
    recent_load: np.ndarray  # `sharing`, smoothed over slots

    # The slot just run, each (W, n).
    chosen_server: np.ndarray  # int32, that it uploaded to, or -1
    client_cost: np.ndarray  # of its tasks that ended
    client_finished: np.ndarray
    client_dropped: np.ndarray
    client_delay: np.ndarray  # slots, summed over its tasks that finished
    client_energy: np.ndarray  # J, of its tasks that ended


class TaskScratch(NamedTuple):
    """Working space."""

    values: np.ndarray  # (2, n * K)
    shares: np.ndarray  # (m,) cycles for each client in this slot
    marks: np.ndarray  # (3, m) int64, the latest client that was served, counted and weighed
