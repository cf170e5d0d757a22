"""One slot of the planner: the curves meet the servers' real limits."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from edge_offload_env import Scenario, State
from edge_offload_env.simulation import Luck

from .choosing import Moves, Situation, choose
from .fitting import Pricing
from .tolls import offers_in

_MARGIN = 1 + 1e-5  # so that float32 rounding leaves no crumbs in a queue meant to be emptied
_CLEARING_STEPS, _CLEARED = 8, 0.01


class Manner(NamedTuple):
    """What is settled by trial. Each is one value, or (W,)."""

    haste: Any  # a factor on the curves: a real band is harder to get than a rented one
    clearing: Any  # whether the cycles' toll is set anew in each slot, or kept steady
    wariness: Any  # slots of waiting charged for each load that a client already has waiting
    persistence: Any  # how much of a rise in the toll a bit that is left will still meet


class Recalled(NamedTuple):
    """What follows from the last slots' observations, each (W, n) in bits."""

    arrived: np.ndarray
    earlier: np.ndarray  # arrived a slot before that
    unserved: np.ndarray  # what the servers left waiting


def plan_slot(pricing: Pricing, manner: Manner, state: State, past: Recalled) -> Moves:
    """The moves of W worlds."""
    clients, scenario = pricing.clients, pricing.scenario
    server, bandwidth = _servers_and_bands(scenario, state)
    fading = state.gain / np.maximum(state.mean_gain, 1e-300)
    luck = Luck(past.arrived, state.server, state.mean_gain, bandwidth, fading, fading, fading)
    outlook, edge, band = pricing.outlook(luck)
    offers = offers_in(clients, luck, edge, band)
    curves = pricing.curves(outlook, offers, past.arrived, past.earlier)
    curves *= np.reshape(manner.haste, (-1, 1, 1))
    own = np.reshape(manner.wariness, (-1, 1)) * clients.edge_holding * past.unserved / clients.load
    queue = _MARGIN * state.local_queue

    def moves_at(toll: np.ndarray) -> Moves:
        rise = np.reshape(manner.persistence, (-1, 1)) * np.maximum(own + toll - edge, 0.0)
        raised = np.sqrt(curves**2 + rise[..., None]) if rise.any() else curves
        now = Situation(queue, state.gain, bandwidth, server, own + toll, raised)
        return choose(clients, now, scenario.num_servers if scenario.spectrum == "shared" else 0)

    if not np.any(manner.clearing) or not clients.edge_holding:
        return moves_at(edge)

    # The servers that have a toll, or else all, count as one.
    tolled = pricing.tolls.cycles > 0
    capacity = pricing.capacity.cycles[tolled if tolled.any() else slice(None)].sum()
    share = clients.cycles_per_bit / capacity * ((edge > 0) | ~tolled.any())  # of it, for a bit
    behind = np.maximum((state.edge_queue * share).sum(axis=1) - 1, 0.0)  # slots
    top = (edge + clients.edge_holding * (1 + behind[:, None])) * (share > 0)
    clearing = np.broadcast_to(manner.clearing, behind.shape) > 0

    def tried(level: np.ndarray) -> tuple[Moves, np.ndarray]:
        moves = moves_at(np.where(clearing[:, None], level[:, None] * top, edge))
        return moves, clearing * ((moves.sent * share).sum(axis=1) + behind - 1)

    return _cleared(tried, edge.sum(axis=1) / np.maximum(top.sum(axis=1), 1e-300))


def _cleared(tried: Callable[[np.ndarray], tuple[Moves, np.ndarray]], level: np.ndarray) -> Moves:
    """The moves at the level of the toll, from 0 to 1, at which the servers are just full.

    False position, from `level`. A world that is done stays put, so none depends on the others.
    """
    low, high = np.zeros_like(level), np.ones_like(level)
    over_low, over_high = np.full((2, len(level)), np.nan)
    was_over = np.zeros(len(level), bool)
    for _ in range(_CLEARING_STEPS):
        moves, excess = tried(level)
        over = excess > 0
        done = (np.abs(excess) < _CLEARED) | np.where(over, level == 1, level == 0)
        if done.all():
            break
        stale = np.where(over == was_over, 0.5, 1.0)
        low, over_low = np.where(over, (level, excess), (low, over_low * stale))
        high, over_high = np.where(over, (high, over_high * stale), (level, excess))
        between = low + (high - low) * over_low / np.maximum(over_low - over_high, 1e-12)
        level = np.where(done, level, np.where(np.isnan(between), over, between))
        was_over = over
    return moves


def _servers_and_bands(scenario: Scenario, state: State) -> tuple[np.ndarray, np.ndarray]:
    """Each link's server, and the band that it has: with shared spectrum, the whole of it."""
    if scenario.spectrum != "shared":
        return state.server, state.bandwidth
    bands = scenario.per_server("bandwidth")
    if scenario.fixed_links:
        return state.server, np.append(bands, 0.0)[state.server]
    # An observation names no servers, but all links to one show the same expected share. Its band
    # is taken to be the narrowest that holds that share.
    widths = np.unique(bands)
    bandwidth = widths[np.searchsorted(widths[:-1], 0.999 * state.bandwidth)] * (state.server >= 0)
    kinds = [np.unique(each, return_inverse=True)[1] for each in state.bandwidth]
    return np.where(state.server < 0, -1, np.reshape(kinds, bandwidth.shape)), bandwidth
