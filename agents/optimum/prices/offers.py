"""What it takes to move bits in a slot, and how many a client moves at a price."""

import math
from typing import NamedTuple

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation.kernels import allocating_kernel, stage

from ..power import devices_of

# Columns of a link: at the price p above its floor, it carries width * ln(p / floor) bits.
WIDTH, FLOOR, LOG_FLOOR = range(3)
_LN2 = math.log(2)


class Clients(NamedTuple):
    """A scenario's clients, with every cost as the power that weighs as much."""

    devices: np.ndarray  # (n,) DEVICE records
    load: np.ndarray  # (n,) mean bits a slot, above 0
    cycles_per_bit: np.ndarray  # (n,)
    holding: float  # W for leaving a bit on the device for a slot
    edge_holding: float  # the same at a server
    weight: float  # the cost of 1 W


def clients_of(scenario: Scenario, load: np.ndarray | None = None) -> Clients:
    weight = max(1.0 - scenario.beta, 1e-12)
    return Clients(
        devices_of(scenario),
        np.maximum(scenario.mean_arrivals() if load is None else load, 1e-3),
        scenario.per_client("cycles_per_bit"),
        scenario.alpha * scenario.beta / weight,
        (1.0 - scenario.alpha) * scenario.beta / weight,
        weight,
    )


class Offers(NamedTuple):
    """The ways to offload."""

    links: np.ndarray  # (T, n, K, 3); a width of 0 is no link
    edge_toll: np.ndarray  # (T, n) W for each bit that a server must run
    ceiling: np.ndarray  # (T, n) the price at which rented band carries any number of bits
    rented: np.ndarray  # (T, n) int32, the link that this is on
    hertz_per_bit: np.ndarray  # (T, n) of the rented band


@stage
def set_link(link: np.ndarray, device: np.void, gain: float, bandwidth: float) -> None:
    real = gain > 0 and bandwidth > 0
    link[WIDTH] = device["slot_length"] * bandwidth / _LN2 if real else 0.0
    link[FLOOR] = device["noise_density"] * _LN2 / (device["slot_length"] * gain) if real else 1.0
    link[LOG_FLOOR] = math.log(link[FLOOR])


@stage
def _nats_per_hertz(toll: float) -> float:
    """The cheapest efficiency s for band at `toll` noise floors: (s - 1) e^s + 1 = toll."""
    if toll < 1e-6:
        return math.sqrt(2 * toll) * 0.999  # too low is the safe side
    nats = min(math.sqrt(2 * toll), 1.0 + math.log1p(toll))
    for _ in range(30):  # Newton's method
        growth = math.exp(nats)
        step = ((nats - 1) * growth + 1 - toll) / (nats * growth)
        nats -= step
        if step < 1e-6:
            break
    return nats


@allocating_kernel
def make_offers(
    devices: np.ndarray,
    gain: np.ndarray,
    bandwidth: np.ndarray,
    edge_toll: np.ndarray,
    band_toll: np.ndarray,
) -> Offers:
    """`band_toll` is (T, n, K) in W/Hz, the rent of any width, or empty for fixed shares."""
    slots, clients, count = gain.shape
    links = np.empty((slots, clients, 0 if band_toll.size else count, 3))
    ceiling, hertz = np.full((slots, clients), np.inf), np.zeros((slots, clients))
    rented = np.zeros((slots, clients), np.int32)
    for slot in range(slots):
        for client in range(clients):
            device, own = devices[client], gain[slot, client]
            for link in range(links.shape[2]):
                set_link(
                    links[slot, client, link], device, own[link], bandwidth[slot, client, link]
                )
            for link in range(count if band_toll.size else 0):
                best, toll = rented[slot, client], band_toll[slot, client]
                if own[link] > 0 and (
                    link == 0 or own[link] > own[best] or toll[link] < toll[best]
                ):
                    noise = device["noise_density"] / own[link]
                    nats = _nats_per_hertz(toll[link] / noise)
                    per_nat = _LN2 / device["slot_length"]
                    price = edge_toll[slot, client] + noise * math.exp(nats) * per_nat
                    if price < ceiling[slot, client]:
                        ceiling[slot, client], rented[slot, client] = price, link
                        hertz[slot, client] = per_nat / max(nats, 1e-9)
    return Offers(links, edge_toll, ceiling, rented, hertz)


@stage
def computed_at(device: np.void, price: float) -> float:
    """The bits that the CPU moves at a price of 0 or more."""
    return min(math.sqrt(price / (3 * device["cpu_power"])), device["cpu_bits"])


@stage
def sent_at(device: np.void, links: np.ndarray, price: float) -> tuple[float, float]:
    """The bits and the power of the link that gains most at a price, net of the edge toll."""
    bits = power = best = 0.0
    log_price = np.nan
    for link in range(len(links)):
        width, floor = links[link, WIDTH], links[link, FLOOR]
        watts = width * (price - floor)
        if watts > 0:
            if watts > device["max_power"]:
                watts = device["max_power"]
                carried = width * math.log1p(watts / (width * floor))
            else:
                log_price = log_price if log_price == log_price else math.log(price)
                carried = width * (log_price - links[link, LOG_FLOOR])
            if price * carried - watts > best:
                bits, power, best = carried, watts, price * carried - watts
    return bits, power
