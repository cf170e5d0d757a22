"""Flags scenarios in which no policy can keep the queues stable."""

import numpy as np

from .model import Scenario


def warn_if_unstable(
    scenario: Scenario, server: np.ndarray, mean_gain: np.ndarray, bandwidth: np.ndarray
) -> None:
    """Warn if the load exceeds an upper bound on what any policy can serve.

    The arrays, all (n, K), describe each client's links: server index (-1 for none), mean gain
    and bandwidth share in Hz. The bounds are generous, so a warning is never a false alarm.
    """
    import warnings

    from ..errors import ScenarioWarning

    if reason := _overload(scenario, server, mean_gain, bandwidth):
        warnings.warn(
            f"No policy can keep the queues stable: {reason}", ScenarioWarning, stacklevel=2
        )


def _overload(
    scenario: Scenario, server: np.ndarray, mean_gain: np.ndarray, bandwidth: np.ndarray
) -> str | None:
    """Why the load cannot be served, or None if the bounds leave that open."""
    cycles_per_bit = scenario.per_client("cycles_per_bit")
    local_bits = scenario.slot_length * scenario.per_client("max_frequency") / cycles_per_bit
    excess = np.maximum(scenario.mean_arrivals() - local_bits * _ROUNDING, 0)  # bits per slot
    if not excess.any():
        return None
    server_cycles = scenario.slot_length * (
        scenario.per_server("server_cpus") * scenario.per_server("server_frequency")
    )
    bands = scenario.per_server("bandwidth")
    moving = scenario.mobility != "none"
    linked = server >= 0

    if moving:
        # A client may come to be alone beside the widest server.
        mean_gain = np.full(server.shape, scenario.reference_gain)
        bandwidth = np.full(server.shape, bands.max())
    elif scenario.spectrum == "shared":
        bandwidth = np.where(linked, bands[server], 0)
    starved = excess > _uplink_bits(scenario, mean_gain, bandwidth) * _ROUNDING
    if starved.any():
        return (
            f"{starved.sum():,} of {len(excess):,} clients (first: client {starved.argmax()}) get "
            "more bits than their CPU and radio can move at full power. Lower the load, or raise "
            "max_frequency, bandwidth or radius."
        )

    needed = excess * cycles_per_bit
    usable = (
        server_cycles
        if moving
        else server_cycles[np.unique(server[linked & (excess > 0)[:, None]])]
    )
    if needed.sum() > usable.sum() * _ROUNDING:
        return (
            f"the clients must offload {needed.sum():.3g} cycles a slot, and the servers in reach "
            f"have {usable.sum():.3g}. Lower the load, or raise server_cpus or server_frequency."
        )
    return None


_ROUNDING = 1 + 1e-9


def _uplink_bits(scenario: Scenario, mean_gain: np.ndarray, bandwidth: np.ndarray) -> np.ndarray:
    """An upper bound on the mean bits per slot that each client can send, shape (n,).

    The rate rises with bandwidth and gain and is concave in the gain. So the widest band at the
    mean of the best gain bounds it, and that mean is at most the sum of the links' mean gains.
    """
    gain = mean_gain.sum(axis=1)
    band = np.maximum(bandwidth.max(axis=1), 1e-9)
    snr = gain * scenario.per_client("max_power") / (band * scenario.noise_density)
    return scenario.slot_length * band * np.log1p(snr) / np.log(2)
