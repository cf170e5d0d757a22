"""The least power that moves a number of bits in one slot, between a CPU and one link."""

import math

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation.kernels import kernel, stage
from edge_offload_env.views import cheapest_local_bits

DEVICE = np.dtype(
    [
        ("cpu_bits", "f8"),  # bits a slot at the highest frequency
        ("cpu_power", "f8"),  # W per (bits a slot) ** 3
        ("hertz_per_bit", "f8"),  # the frequency that serves one bit a slot
        ("max_power", "f8"),  # W
        ("slot_length", "f8"),  # s
        ("noise_density", "f8"),  # W/Hz
    ]
)


#: Of the highest power: one float32 step of a tiny action. Rounding down would leave bits behind.
POWER_STEP = 4e-13


def devices_of(scenario: Scenario) -> np.ndarray:
    """One `DEVICE` record for each client, shape (n,)."""
    hertz_per_bit = scenario.per_client("cycles_per_bit") / scenario.slot_length
    devices = np.empty(scenario.num_clients, DEVICE)
    devices["cpu_bits"] = scenario.per_client("max_frequency") / hertz_per_bit
    devices["cpu_power"] = scenario.per_client("switched_capacitance") * hertz_per_bit**3
    devices["hertz_per_bit"] = hertz_per_bit
    devices["max_power"] = scenario.per_client("max_power")
    devices["slot_length"] = scenario.slot_length
    devices["noise_density"] = scenario.noise_density
    return devices


@stage
def is_outdone(link: int, gain: np.ndarray, bandwidth: np.ndarray) -> bool:
    """Whether another link, or an equal one in an earlier slot, is as fast at every power."""
    for other in range(len(gain)):
        as_good = gain[other] >= gain[link] and bandwidth[other] >= bandwidth[link]
        better = gain[other] > gain[link] or bandwidth[other] > bandwidth[link]
        if as_good and (better or other < link):
            return True
    return False


@stage
def radio_of(device: np.void, gain: float, bandwidth: float) -> tuple[float, float, float]:
    """A link as (width, noise, most bits): power p moves width * ln(1 + p / noise) bits."""
    if gain <= 0 or bandwidth <= 0:
        return 1.0, 1.0, 0.0
    width = device["slot_length"] * bandwidth / math.log(2)
    noise = device["noise_density"] * bandwidth / gain
    return width, noise, width * math.log1p(device["max_power"] / noise)


@stage
def split(
    device: np.void, radio: tuple[float, float, float], bits: float
) -> tuple[float, float, float]:
    """The cheapest way to move `bits`, as (local bits, transmit power, total power)."""
    width, noise, radio_bits = radio
    local = cheapest_local_bits(device["cpu_power"], width, noise, bits) if radio_bits > 0 else bits
    local = min(max(local, bits - radio_bits), bits, device["cpu_bits"])
    transmit = noise * math.expm1(min(bits - local, radio_bits) / width)
    return local, transmit, transmit + device["cpu_power"] * local**3


@kernel
def tabulate_power(
    device: np.void,
    gains: np.ndarray,
    bandwidth: np.ndarray,
    cell: float,
    power: np.ndarray,
    most_bits: np.ndarray,
) -> None:
    """For each draw of `gains` (draws, K), find the least power over the links.

    `power[draw, j]` becomes the watts that move j cells of `cell` bits, or infinity if they
    cannot be moved, and `most_bits[draw]` what the client moves at full power.
    """
    power[:] = np.inf
    most_bits[:] = 0.0
    for draw in range(len(gains)):
        for link in range(len(bandwidth)):
            if is_outdone(link, gains[draw], bandwidth):
                continue
            radio = radio_of(device, gains[draw, link], bandwidth[link])
            reach = device["cpu_bits"] + radio[2]
            most_bits[draw] = max(most_bits[draw], reach)
            for cells in range(int(min(reach / cell + 1, power.shape[1]))):
                watts = split(device, radio, cells * cell)[2]
                power[draw, cells] = min(power[draw, cells], watts)
