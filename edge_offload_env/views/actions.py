"""What a learner's outputs for a client can mean."""

import math
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from ..simulation.kernels.bits.codec import SCORES
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import allocating_kernel, scalar_kernel
from ..simulation.kernels.maths import expm1
from .closed_forms import BEST_LINK, Choice, choose_at_prices
from .features import RANKED_LINKS, Description, holding_price

ACTIONS = ("price", "two-prices", "direct", "raw", "discrete")

#: The price outputs that the discrete action chooses from. Action 0 is the neutral one.
PRICE_LEVELS = np.array([0.0, -0.4, 0.4, -1.0, 1.0])
#: Its places, each for all levels in turn: the best link, the second best, the device alone.
_BEST, _SECOND, _DEVICE = _PLACES = range(3)


class _PriceScale(NamedTuple):
    """The log of the factor on the price at output 0, and what an output of 1 adds to it."""

    centre: float
    reach: float
    radio_reach: float  # of the second output, which moves the radio's price alone


#: A single price reaches only so far, since a learner's default exploration spans the whole range.
_ONE_PRICE = _PriceScale(1.4, 0.8, 0.0)
_TWO_PRICES = _PriceScale(1.4, 2.0, 2.0)
_FIRST_VERSION = _PriceScale(0.0, 4.0, 3.0)


NEUTRAL_FACTOR = math.exp(_ONE_PRICE.centre)


def action_space(action: str, link_slots: int) -> gym.Space[Any]:
    if action == "discrete":
        return gym.spaces.Discrete(len(_PLACES) * len(PRICE_LEVELS))
    sizes = {
        "price": 1,
        "two-prices": 2,
        "direct": SCORES + RANKED_LINKS,
        "raw": SCORES + link_slots,
    }
    return gym.spaces.Box(-1.0, 1.0, (sizes[action],), np.float32)


def action_masks(description: Description) -> np.ndarray:
    """(W * n, actions) bool: the discrete actions whose link exists."""
    places = description.ranked_links[:, : len(_PLACES)] >= 0
    places[:, _DEVICE] = True
    return np.repeat(places, len(PRICE_LEVELS), axis=1)


def rank_to_slots(description: Description, outputs: np.ndarray, link_slots: int) -> np.ndarray:
    """The "raw" rows for "direct" ones, whose scores are for the ranked links."""
    ranked = description.ranked_links
    place = np.where(ranked >= 0, outputs[:, SCORES:], -np.inf).argmax(axis=1, keepdims=True)
    link = np.take_along_axis(ranked, place, axis=1)
    scores = np.where(link == np.arange(link_slots), 1.0, -1.0)
    return np.concatenate((outputs[:, :SCORES], scores), axis=1, dtype=np.float32)


def choose(
    description: Description,
    constants: Constants,
    loads: np.ndarray,
    outputs: np.ndarray,
    version: int,
) -> Choice:
    """The choice for (W * n, 1 or 2) price outputs, or for (W * n,) discrete ones."""
    pick = None
    if outputs.ndim == 1:
        place, level = np.divmod(outputs, len(PRICE_LEVELS))
        outputs = PRICE_LEVELS[level, None].astype(np.float32)
        second, links = description.ranked_links[:, _SECOND], np.diff(description.seen.first_link)
        pick = np.where(
            (place == _SECOND) & (second >= 0), (second + 0.5) / links.clip(1), BEST_LINK
        )
    scale = _FIRST_VERSION if version == 1 else (_ONE_PRICE, _TWO_PRICES)[outputs.shape[1] - 1]
    cpu_price, radio_price = _prices(description, constants, loads, outputs, *scale)
    if pick is not None:
        pick = pick.reshape(cpu_price.shape)
        radio_price[place.reshape(cpu_price.shape) == _DEVICE] = 0.0
    return choose_at_prices(description.seen, constants, cpu_price, radio_price, pick, True)


@scalar_kernel
def price_at(backlog: float, balance_price: float, holding: float, factor: float) -> float:
    """The price for a backlog in loads, where leaving a bit for a slot costs `holding`.

    At a factor of 1 it reaches the balance price at a backlog of 7 loads, or sooner where the wait
    that is ahead of each bit costs much.
    """
    waiting = holding * backlog * backlog / (backlog + 20.0)
    return (balance_price * (1.0 + backlog) / 8.0 + waiting) * factor + waiting / 4.0


@allocating_kernel
def _prices(
    description: Description,
    constants: Constants,
    loads: np.ndarray,
    outputs: np.ndarray,
    centre: float,
    reach: float,
    radio_reach: float,
) -> tuple[np.ndarray, np.ndarray]:
    """As in OJTORA, prices grow with Q and the radio's falls with H, whatever the output."""
    seen, holding = description.seen, holding_price(constants)
    worlds, clients = seen.local_queue.shape
    factors = np.ones((2, worlds * clients))
    for column in range(outputs.shape[1]):
        offset, slope = (0.0, radio_reach) if column else (centre, reach)
        exponents = factors[column]
        for row in range(len(outputs)):
            exponents[row] = offset + slope * outputs[row, column]
        for row in range(len(outputs)):
            exponents[row] = 1.0 + expm1(exponents[row])
    factor = factors.reshape(2, worlds, clients)
    cpu_price, radio_price = np.empty((worlds, clients)), np.empty((worlds, clients))
    for world in range(worlds):
        # H counts in full when the servers are busy. Otherwise it is just the last slot's bits.
        busy = min(max(description.server_load[world, 0], 0.1), 1.0)
        for client in range(clients):
            backlog = seen.local_queue[world, client] / loads[client]
            balance = description.balance_price[world, client]
            cpu_price[world, client] = price = price_at(
                backlog, balance, holding, factor[0, world, client]
            )
            edge_backlog = seen.edge_queue[world, client] / loads[client] * busy
            price *= 1.0 - edge_backlog / (backlog + 2.0)
            radio_price[world, client] = price * factor[1, world, client]
    return cpu_price, radio_price
