"""Prices in place of the limits that clients share: the servers' cycles and their bands."""

from typing import NamedTuple

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation import Luck, constants_of

from .offers import Clients, Offers, make_offers

NO_BAND_TOLL = np.empty((0, 0, 0))
_ELASTICITY = 0.7  # about how strongly offloading falls with its toll
_SHARPNESS = 30  # how strongly a client's cycles go to the cheapest of its servers


class Shared(NamedTuple):
    """An amount or a price for each server."""

    cycles: np.ndarray  # (..., m) cycles a slot, or W for one
    band: np.ndarray  # (..., m) Hz, or W for one; unused with fixed shares


class Demand(NamedTuple):
    """What clients offloaded under some tolls."""

    server: np.ndarray  # (T, n, K)
    offers: Offers
    sent: np.ndarray  # (T, n) bits


def capacity_of(scenario: Scenario) -> Shared:
    constants = constants_of(scenario)
    return Shared(constants.server_cycles, constants.server_band)


def at_links(prices: np.ndarray, server: np.ndarray, missing: float) -> np.ndarray:
    """(T, n, K): the (m,) or (T, m) price of each link's server. Server m has the mean price."""
    more = prices.mean(axis=-1, keepdims=True), np.full((*prices.shape[:-1], 1), missing)
    table = np.concatenate([prices, *more], axis=-1)
    return table[server] if table.ndim == 1 else table[np.arange(len(table))[:, None, None], server]


def edge_tolls(clients: Clients, cycles: np.ndarray, server: np.ndarray) -> np.ndarray:
    """(T, n) W for each bit, at the cheapest of a client's servers."""
    if not cycles.any():
        return np.zeros(server.shape[:2])
    return at_links(cycles, server, cycles.max()).min(axis=2) * clients.cycles_per_bit


def band_tolls(scenario: Scenario, band: np.ndarray, server: np.ndarray) -> np.ndarray:
    return at_links(band, server, 0.0) if scenario.spectrum == "shared" else NO_BAND_TOLL


def offers_in(clients: Clients, luck: Luck, edge: np.ndarray, band: np.ndarray) -> Offers:
    return make_offers(clients.devices, luck.fading * luck.mean_gain, luck.bandwidth, edge, band)


def adjusted(
    clients: Clients, tolls: Shared, capacity: Shared, demand: Demand, scale: float, pooled: bool
) -> Shared:
    """(m,) tolls that bring use nearer to capacity. `scale` is a usual price of a cycle.

    If `pooled`, all servers count as one.
    """
    server, offers, sent = demand
    per_slot, servers = sent / len(sent), len(capacity.cycles)
    rented = np.take_along_axis(server, offers.rented[..., None], axis=2).clip(0)
    band = np.bincount(rented.ravel(), (per_slot * offers.hertz_per_bit).ravel(), servers)
    cycles, floor = per_slot * clients.cycles_per_bit, 0.1 * scale
    if pooled:
        band_step = _log_ratio(band.sum(), capacity.band.sum())
        cycle_step = _log_ratio(cycles.sum(), capacity.cycles.sum()) / _ELASTICITY
    else:
        band_step = _log_ratio(band, capacity.band)
        cycle_step = _newton_step(tolls.cycles, floor, capacity.cycles, server, cycles)
    raised = tolls.cycles + (tolls.cycles + floor) * np.expm1(np.clip(cycle_step, -1, 1))
    return Shared(np.clip(raised, 0.0, 1e4 * scale), tolls.band * np.exp(0.7 * band_step))


def _log_ratio(used: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.log(np.clip(used / most, 0.3, 3.0))


def _newton_step(
    tolls: np.ndarray, floor: float, capacity: np.ndarray, server: np.ndarray, cycles: np.ndarray
) -> np.ndarray:
    """The change in the log of each toll. Servers that share clients must move together."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    step = np.zeros(len(tolls))
    linked = server.reshape(-1, server.shape[2])
    rows, slots = np.nonzero(linked >= 0)
    columns, cycles = linked[rows, slots], cycles.ravel()
    if not floor or not len(rows) or (not tolls.any() and cycles.sum() <= capacity.min()):
        return step
    cheapest = at_links(tolls, server, np.inf).min(axis=2).ravel()[rows]
    shares = capacity[columns] * ((cheapest + floor) / (tolls[columns] + floor)) ** _SHARPNESS
    shares /= np.bincount(rows, shares)[rows]
    split = sparse.csr_array((shares, (rows, columns)), (len(linked), len(tolls)))
    used = split.T @ cycles
    active = np.flatnonzero((tolls > 0) | (used > capacity))
    if len(active):
        overlap = (split.T @ split.multiply(cycles[:, None])).tocsr()[active][:, active]
        weight = used[active] + 1e-4 * capacity[active]
        slopes = sparse.diags_array(_SHARPNESS * weight) - (_SHARPNESS - _ELASTICITY) * overlap
        step[active] = spsolve(slopes.tocsc(), weight * _log_ratio(used, capacity)[active])
    return step
