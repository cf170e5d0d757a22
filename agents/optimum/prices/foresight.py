"""The least cost of each client's run when its whole future is known, as a certificate.

Take any prices p[t] with p[t] <= holding[t] + p[t + 1] and none after the run. Then every way to
serve the bits costs at least the sum of p[t] * arrived[t] - surplus[t], where the surplus is the
most that p[t] * bits - power can be in the slot. No grid is involved: a rough search for the best
prices only loosens the bound.
"""

import numpy as np

from edge_offload_env.simulation.kernels import allocating_kernel

from .offers import Clients, Offers, computed_at, sent_at

_PRECISION, _MOST_HALVINGS = 3e-4, 60


@allocating_kernel
def least_cost(
    clients: Clients, offers: Offers, arrived: np.ndarray, holding: np.ndarray, usual: np.ndarray
) -> tuple[float, np.ndarray]:
    """The bound in W over all clients and slots, and the (T, n) bits that are then sent.

    `holding` is (T, n) and may be negative. `usual` (n,) is a price against which errors count.
    """
    slots, count = arrived.shape
    total, sent = 0.0, np.zeros((slots, count))
    for client in range(count):
        device, bits = clients.devices[client], arrived[:, client].copy()
        links, toll = offers.links[:, client].copy(), offers.edge_toll[:, client].copy()
        ceiling = offers.ceiling[:, client].copy()
        # With p = level + to_end, the levels must rise, and end at 0 or less.
        to_end = np.cumsum(holding[::-1, client])[::-1].copy()
        step = max(to_end.max(), 0.0)
        level = np.full(slots, -step)
        finest = _PRECISION * min(usual[client], step)
        for _ in range(_MOST_HALVINGS):
            if step <= finest:
                break
            step /= 2
            # In each run of equal levels, raise the tail that gains most from it.
            end, best, gain, start, blocked = slots, 0.0, 0.0, slots, False
            for slot in range(slots - 1, -1, -1):
                price = level[slot] + step + to_end[slot]
                blocked |= price > ceiling[slot]
                if not blocked:
                    gain += bits[slot]
                    if price > 0:
                        gain -= computed_at(device, price)
                        gain -= sent_at(device, links[slot], price - toll[slot])[0]
                    if gain >= best:
                        best, start = gain, slot
                if slot == 0 or level[slot - 1] != level[slot]:
                    level[start:end] += step
                    end, best, gain, start, blocked = slot, 0.0, 0.0, slot, False

        rest, nearest = 0.0, 0
        for slot in range(slots):
            price = level[slot] + to_end[slot]
            local = computed_at(device, max(price, 0.0))
            carried, power = sent_at(device, links[slot], price - toll[slot])
            power += device["cpu_power"] * local**3 + toll[slot] * carried
            total += price * (bits[slot] - local - carried) + power
            # Prices are known only to within a step, and a strong link's bits jump within one.
            more = sent_at(device, links[slot], price + 2 * step - toll[slot])[0] - carried
            sent[slot, client] = carried + max(min(more, rest + bits[slot] - local - carried), 0.0)
            # Rented band takes what a run of equal levels has left, where it is cheapest.
            rest += bits[slot] - local - sent[slot, client]
            if ceiling[slot] - to_end[slot] < ceiling[nearest] - to_end[nearest]:
                nearest = slot
            if slot == slots - 1 or level[slot + 1] != level[slot]:
                if ceiling[nearest] <= level[slot] + to_end[nearest] + 2 * step:
                    sent[nearest, client] += max(rest, 0.0)
                rest, nearest = 0.0, min(slot + 1, slots - 1)
    return total, sent
