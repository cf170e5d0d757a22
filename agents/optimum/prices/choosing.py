"""What clients with price curves do in the real world, where a band is split among its senders."""

import math
from typing import NamedTuple

import numpy as np

from edge_offload_env.simulation.kernels import kernel, stage

from ..power import is_outdone
from .offers import FLOOR, WIDTH, Clients, computed_at, sent_at, set_link
from .settling import settle, worth

_MOST_SENDERS = 64  # to one server in a slot
_SWEEPS = 8


class Situation(NamedTuple):
    """W worlds in one slot."""

    queue: np.ndarray  # (W, n) bits
    gain: np.ndarray  # (W, n, K)
    bandwidth: np.ndarray  # (W, n, K) Hz; with shared spectrum, the server's whole band
    server: np.ndarray  # (W, n, K), -1 for no link
    edge_toll: np.ndarray  # (W, n) W for each bit sent
    curves: np.ndarray  # (W, n, knots)


class Moves(NamedTuple):
    """Each (W, n)."""

    local: np.ndarray  # bits
    sent: np.ndarray  # bits
    power: np.ndarray  # W, transmitted
    link: np.ndarray  # int32


@stage
def _best_use(
    clients: Clients,
    now: Situation,
    world: int,
    client: int,
    link: int,
    senders: int,
    scratch: np.ndarray,
) -> tuple[float, float, float, float]:
    """(all cost, local bits, sent bits, power) with a share of one link, or with none if -1."""
    device, load, curve = clients.devices[client], clients.load[client], now.curves[world, client]
    queue, toll = now.queue[world, client], now.edge_toll[world, client]
    links = scratch[: 1 if link >= 0 else 0]
    if link >= 0:
        band = now.bandwidth[world, client, link] / senders
        set_link(links[0], device, now.gain[world, client, link], band)
    price, left = settle(device, links, toll, np.inf, curve, load, queue)
    local, sent, power = min(queue - left, device["cpu_bits"]), 0.0, 0.0
    if sent_at(device, links, price - toll)[0] > 0:
        width, noise = links[0, WIDTH], links[0, WIDTH] * links[0, FLOOR]
        local = min(local, computed_at(device, price))
        sent = min(queue - left - local, width * math.log1p(device["max_power"] / noise))
        power = noise * math.expm1(sent / width)
    later = worth(curve, load, queue - local - sent) + toll * sent
    return device["cpu_power"] * local**3 + power + later, local, sent, power


@stage
def _carry_out(
    clients: Clients,
    now: Situation,
    world: int,
    client: int,
    link: int,
    senders: int,
    scratch: np.ndarray,
    moves: Moves,
) -> float:
    cost, local, sent, power = _best_use(clients, now, world, client, link, senders, scratch)
    moves.local[world, client], moves.sent[world, client] = local, sent
    moves.power[world, client], moves.link[world, client] = power, max(link, 0)
    return cost


@kernel
def choose_alone(clients: Clients, now: Situation, scratch: np.ndarray, moves: Moves) -> None:
    """Fixed shares: each client takes its best link. `scratch` is (1, 3)."""
    worlds, count, links = now.gain.shape
    for world in range(worlds):
        for client in range(count):
            gain, band = now.gain[world, client], now.bandwidth[world, client]
            best, last, least = 0, 0, np.inf
            for link in range(links):
                if not is_outdone(link, gain, band):
                    cost = _carry_out(clients, now, world, client, link, 1, scratch, moves)
                    best, last, least = link if cost < least else best, link, min(cost, least)
            if best != last:
                _carry_out(clients, now, world, client, best, 1, scratch, moves)


class Seating(NamedTuple):
    """Who sends to which server in one world, while that is being searched for."""

    link: np.ndarray  # (n,), -1 for none
    members: np.ndarray  # (m, _MOST_SENDERS)
    size: np.ndarray  # (m,)
    alone: np.ndarray  # (n,) the cost without sending
    savings: np.ndarray  # (n, K, _MOST_SENDERS + 2) against that, by number of senders; -1 unknown
    scratch: np.ndarray  # (1, 3)


@stage
def _saving(
    clients: Clients, now: Situation, seats: Seating, world: int, client: int, link: int, size: int
) -> float:
    if link < 0 or size == 0:
        return 0.0
    if seats.savings[client, link, size] < 0:
        cost = _best_use(clients, now, world, client, link, size, seats.scratch)[0]
        seats.savings[client, link, size] = max(seats.alone[client] - cost, 0.0)
    return seats.savings[client, link, size]


@stage
def _change(
    clients: Clients, now: Situation, seats: Seating, world: int, server: int, more: int
) -> float:
    """What a server's senders would save with `more` senders than now."""
    total, size = 0.0, seats.size[server]
    for member in seats.members[server, :size]:
        total += _saving(clients, now, seats, world, member, seats.link[member], size + more)
        total -= _saving(clients, now, seats, world, member, seats.link[member], size + 0)
    return total


@stage
def _seat(now: Situation, seats: Seating, world: int, client: int, link: int) -> None:
    if seats.link[client] >= 0:
        server = now.server[world, client, seats.link[client]]
        seats.size[server] -= 1
        for place in range(seats.size[server]):
            if seats.members[server, place] == client:
                seats.members[server, place] = seats.members[server, seats.size[server]]
    seats.link[client] = link
    if link >= 0:
        server = now.server[world, client, link]
        seats.members[server, seats.size[server]] = client
        seats.size[server] += 1


@stage
def _improve(clients: Clients, now: Situation, seats: Seating, world: int, client: int) -> bool:
    """Let a client leave, join a server or take a sender's place, if that saves in all."""
    servers, own = now.server[world], seats.link[client]
    home = servers[client, own] if own >= 0 else -1
    size_at_home = seats.size[home] if own >= 0 else 0
    has, leaving = _saving(clients, now, seats, world, client, own, size_at_home), 0.0
    if own >= 0:
        leaving = _change(clients, now, seats, world, home, -1)
        leaving -= _saving(clients, now, seats, world, client, own, size_at_home - 1)
    most, best, ousted, ousted_to = leaving, -1, -1, -1
    for link in range(servers.shape[1]):
        server = servers[client, link]
        if server < 0 or server == home:
            continue
        size = seats.size[server]
        if size < _MOST_SENDERS:
            gain = _saving(clients, now, seats, world, client, link, size + 1)
            if gain > 0:
                gain += leaving + _change(clients, now, seats, world, server, 1)
                if gain > most:
                    most, best, ousted = gain, link, -1
        there = _saving(clients, now, seats, world, client, link, size + 0)
        for other in seats.members[server, : size if there > 0 else 0]:
            gain = there - _saving(clients, now, seats, world, other, seats.link[other], size + 0)
            if gain + leaving > most:
                most, best, ousted, ousted_to = gain + leaving, link, other, -1
            for back in range(servers.shape[1] if own >= 0 else 0):
                if servers[other, back] == home:
                    swap = (
                        gain - has + _saving(clients, now, seats, world, other, back, size_at_home)
                    )
                    if swap > most:
                        most, best, ousted, ousted_to = swap, link, other, back
    if most <= 1e-9 * seats.alone[client]:
        return False
    _seat(now, seats, world, client, -1)
    if ousted >= 0:
        _seat(now, seats, world, ousted, ousted_to)
    _seat(now, seats, world, client, best)
    return True


@kernel
def choose_together(clients: Clients, now: Situation, seats: Seating, moves: Moves) -> None:
    """Shared spectrum: a local search over who sends to which server."""
    worlds, count, links = now.gain.shape
    for world in range(worlds):
        for server in range(len(seats.size)):
            seats.size[server] = 0
        for client in range(count):
            seats.link[client] = -1
            seats.alone[client] = _best_use(clients, now, world, client, -1, 1, seats.scratch)[0]
            for link in range(links):
                for size in range(seats.savings.shape[2]):
                    seats.savings[client, link, size] = -1.0
        for _ in range(_SWEEPS):
            changed = False
            for client in range(count):
                changed |= _improve(clients, now, seats, world, client)
            if not changed:
                break
        for client in range(count):
            link = seats.link[client]
            size = seats.size[now.server[world, client, link]] if link >= 0 else 1
            _carry_out(clients, now, world, client, link, size, seats.scratch, moves)


def choose(clients: Clients, now: Situation, shared_servers: int) -> Moves:
    """`shared_servers` is m with shared spectrum, and 0 with fixed shares."""
    worlds, count, links = now.gain.shape
    local, sent, power = np.empty((3, worlds, count))
    moves, scratch = Moves(local, sent, power, np.empty(local.shape, np.int32)), np.empty((1, 3))
    if not shared_servers:
        choose_alone(clients, now, scratch, moves)
        return moves
    seats = Seating(
        link=np.empty(count, np.int64),
        members=np.empty((shared_servers + 1, _MOST_SENDERS), np.int64),
        size=np.empty(shared_servers + 1, np.int64),
        alone=np.empty(count),
        savings=np.empty((count, links, min(count, _MOST_SENDERS) + 2)),
        scratch=scratch,
    )
    choose_together(clients, now, seats, moves)
    return moves
