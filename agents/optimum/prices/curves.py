"""A client's curve of prices, from what it can know of its future.

The curve is a first guess from a fluid model, times a factor that is fitted to a few features.
"""

import math
from typing import NamedTuple

import numpy as np

from edge_offload_env.simulation.kernels import allocating_kernel, stage

from .offers import FLOOR, WIDTH, Clients, Offers, computed_at, sent_at
from .settling import KNOTS

_LASTING = 5  # features of the client and its mean links
_WIDEST = 3.0  # the log of the largest factor


class Outlook(NamedTuple):
    """What the mean gains tell."""

    price: np.ndarray  # (T, n) a usual one
    features: np.ndarray  # (T, n, _LASTING)
    guess: np.ndarray  # (T, n, knots) the fluid model's curve


@stage
def _radio_features(
    device: np.void, offers: Offers, slot: int, client: int, load: float, price: float
) -> tuple[float, float]:
    """How much the radio carries at a price, and how far that is above its lowest."""
    links, toll = offers.links[slot, client], offers.edge_toll[slot, client]
    lowest = offers.ceiling[slot, client]
    for link in range(len(links)):
        if links[link, WIDTH] > 0:
            lowest = min(lowest, links[link, FLOOR] + toll)
    sent = sent_at(device, links, price - toll)[0]
    root = math.sqrt(price / lowest)
    return 2 * sent / (sent + load) - 1, (root - 1) / (root + 1)


@allocating_kernel
def survey(clients: Clients, mean: Offers, mean_gain: np.ndarray) -> Outlook:
    """`mean` holds the offers at the mean gains."""
    slots, count = mean.ceiling.shape
    usual, features = np.empty((slots, count)), np.empty((slots, count, _LASTING))
    guess = np.empty((slots, count, len(KNOTS)))
    for slot in range(slots):
        for client in range(count):
            device, load = clients.devices[client], clients.load[client]
            links, toll = mean.links[slot, client], mean.edge_toll[slot, client]
            # The balance price moves one load a slot. Search around that of the CPU alone.
            balance, factor = 3 * device["cpu_power"] * load**2 * math.exp(-12.0), math.exp(8.0)
            for _ in range(10):
                higher = balance * factor
                if computed_at(device, higher) + sent_at(device, links, higher - toll)[0] <= load:
                    balance = higher
                factor = math.sqrt(factor)
            balance = min(balance, mean.ceiling[slot, client])
            holding = max(clients.holding, 1e-6 * balance)  # even free waiting has an end
            usual[slot, client] = price = 1.5 * balance + holding
            own, gains = features[slot, client], mean_gain[slot, client]
            own[0] = 2 * math.sqrt(holding / price) - 1
            own[1] = 2 * min(computed_at(device, balance) / load, 1.0) - 1
            own[2], own[3] = _radio_features(device, mean, slot, client, load, price)
            own[4] = 3 * (1 - gains[0] / gains.sum()) - 1 if gains[0] > 0 else -1.0
            for knot in range(len(KNOTS)):
                hurry = math.sqrt(2 * holding * balance * (KNOTS[knot] + 0.2))
                wait = holding * (1 + 0.1 * KNOTS[knot])
                guess[slot, client, knot] = math.sqrt(0.8 * balance + hurry + wait)
    return Outlook(usual, features, guess)


@allocating_kernel
def terms_of(
    clients: Clients, outlook: Outlook, now: Offers, signals: np.ndarray, fading_lasts: bool
) -> np.ndarray:
    """(T, n, terms) float32: 1, the features and their products, alone and times each signal.

    `signals` is (S, T, n): what the latest arrivals tell of the next.
    """
    slots, count = outlook.price.shape
    size = 1 + _LASTING + 2 * fading_lasts
    products = size * (size + 1) // 2
    terms = np.empty((slots, count, products * (1 + len(signals))), np.float32)
    own = np.empty(size)
    for slot in range(slots):
        for client in range(count):
            device, load = clients.devices[client], clients.load[client]
            row, own[0] = terms[slot, client], 1.0
            for feature in range(_LASTING):
                own[1 + feature] = outlook.features[slot, client, feature]
            if fading_lasts:
                price = outlook.price[slot, client]
                sent, margin = _radio_features(device, now, slot, client, load, price)
                own[1 + _LASTING], own[2 + _LASTING] = 2 * (sent - own[3]), 2 * (margin - own[4])
            term = 0
            for first in range(size):
                for second in range(first, size):
                    row[term] = own[first] * own[second]
                    term += 1
            for signal in range(len(signals)):
                for product in range(products):
                    row[term] = row[product] * signals[signal, slot, client]
                    term += 1
    return terms


@allocating_kernel
def curves_from(guess: np.ndarray, terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(T, n, knots), each rising. `weights` is (terms, knots) float32."""
    curves, exponent = np.empty(guess.shape), np.empty(weights.shape[1], np.float32)
    for slot in range(len(guess)):
        for client in range(guess.shape[1]):
            for knot in range(len(exponent)):
                exponent[knot] = 0.0
            for term in range(len(weights)):
                value = terms[slot, client, term]
                for knot in range(len(exponent)):
                    exponent[knot] += value * weights[term, knot]
            curve = curves[slot, client]
            for knot in range(len(curve)):
                small = min(max(exponent[knot], -_WIDEST), _WIDEST) / 16
                factor = 1 + small * (1 + small * (0.5 + small / 6))  # exp, in a form for SIMD
                curve[knot] = guess[slot, client, knot] * ((factor**2) ** 2) ** 2
            for knot in range(1, len(curve)):
                curve[knot] = max(curve[knot], 1.0001 * curve[knot - 1])
    return curves
