"""Flags scenarios in which no policy can keep the queues stable.

Every test sets the load against an upper bound on service, so a warning is never a false alarm.
An overload that stays within the bounds goes unflagged.
"""

import warnings

import numpy as np

from ..utils import ScenarioWarning
from .effects import MODEL_OPTIONS
from .model import Scenario

_ROUNDING = 1 + 1e-9


def warn_if_unstable(
    scenario: Scenario, server: np.ndarray, mean_gain: np.ndarray, bandwidth: np.ndarray
) -> None:
    """Warn if the clients' mean load is more than any policy can serve.

    The arrays, all (n, K), describe the links, nearest first: the server's index (-1 for no
    link), the mean gain, and the bandwidth share in Hz.
    """
    if scenario.arrivals not in MODEL_OPTIONS["arrivals"]:
        return  # a plug-in's load is unknown
    if reason := find_overload(scenario, server, mean_gain, bandwidth):
        where = "" if scenario.fixed_links or scenario.mobility != "none" else " in this layout"
        warnings.warn(
            f"No policy can keep the queues stable{where}: {reason}", ScenarioWarning, stacklevel=2
        )


def find_overload(
    scenario: Scenario, server: np.ndarray, mean_gain: np.ndarray, bandwidth: np.ndarray
) -> str | None:
    """Why the load cannot be served, or None if the bounds leave that open."""
    cycles_per_bit = scenario.per_client("cycles_per_bit")
    local_bits = scenario.slot_length * scenario.per_client("max_frequency") / cycles_per_bit
    excess = np.maximum(scenario.mean_arrivals() - local_bits * _ROUNDING, 0)  # bits to offload
    if not excess.any():
        return None

    bands = scenario.per_server("bandwidth")
    cpu_rates = scenario.per_server("server_cpus") * scenario.per_server("server_frequency")
    if scenario.mobility != "none":
        # Clients may go anywhere, so pool the servers into one that is right beside everybody.
        nearest = scenario.reference_gain * scenario.antennas
        mean_gain = np.full((len(excess), 1), nearest * scenario.link_slots)
        bandwidth = np.full_like(mean_gain, bands.max())
        server = np.zeros(mean_gain.shape, int)
        bands, cpu_rates = bands.sum(keepdims=True), cpu_rates.sum(keepdims=True)
    elif scenario.spectrum == "shared":
        bandwidth = np.where(server >= 0, bands[server], 0)  # a client may have a band to itself
    received = mean_gain * scenario.per_client("max_power")[:, None]  # W, (n, K)

    # The best link's gain is at most the sum of all, and its band at most the widest.
    uplink_bits = _most_bits(scenario, bandwidth.max(axis=1), received.sum(axis=1))
    starved = excess > uplink_bits * _ROUNDING
    if starved.any():
        return (
            f"{starved.sum():,} of {len(excess):,} clients (first: client {starved.argmax()}) get "
            "more bits than their CPU and radio can move at full power. Lower the load, or raise "
            "max_frequency, bandwidth or radius."
        )
    if factor := _shortfall(server, excess * cycles_per_bit, scenario.slot_length * cpu_rates):
        return (
            f"clients must offload {factor:.3g} times what the servers in their reach can execute. "
            "Lower the load, or raise server_cpus or server_frequency."
        )
    # However a band is divided, it carries no more than one sender with everybody's power.
    heard = np.bincount(server[server >= 0], received[server >= 0], len(bands))
    if factor := _shortfall(server, excess, _most_bits(scenario, bands, heard)):
        return (
            f"clients must offload at least {factor:.3g} times what the bands in their reach can "
            "carry. Lower the load, or raise bandwidth."
        )
    return None


def _most_bits(scenario: Scenario, band: np.ndarray, received: np.ndarray) -> np.ndarray:
    """Bits per slot at the mean received power, which fading cannot better: the rate is concave."""
    band = np.maximum(band, 1e-9)
    snr = received / (band * scenario.noise_density)
    return scenario.slot_length * band * np.log1p(snr) / np.log(2)


def _shortfall(server: np.ndarray, demand: np.ndarray, supply: np.ndarray) -> float | None:
    """The largest ratio above 1 of a group's `demand` (n,) to its servers' `supply` (m,).

    The groups tried are all needy clients together, and those that share a nearest server.
    """
    links, demand = server[demand > 0], demand[demand > 0]
    worst = 0.0
    for group in (np.zeros(len(links), np.int64), links[:, 0].astype(np.int64)):
        pairs = np.unique((group[:, None] * len(supply) + links)[links >= 0])
        reachable = np.bincount(pairs // len(supply), supply[pairs % len(supply)])
        worst = max(worst, (np.bincount(group, demand)[group] / reachable[group]).max())
    return worst if worst > _ROUNDING else None
