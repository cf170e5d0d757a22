"""Reward shaping: a client's reward with the luck taken out and the future put in."""

import math

import numpy as np

from ..simulation import Worlds, constants_of
from ..simulation.kernels.bits.clients import REWARD_SCALE
from ..simulation.kernels.bits.data import Constants
from ..simulation.kernels.compile import kernel, scalar_kernel
from ..simulation.kernels.maths import expm1, log
from .actions import NEUTRAL_FACTOR, price_at
from .features import Description, holding_price
from .rewards import own_rewards

_GAIN = 15.0  # so that a saving of a few percent is not lost in a network's own noise
# A bit that is left is worth this share of the neutral price at this many more loads. The two were
# fitted to make the reward least noisy; no value of them changes which policy is best.
_SHARE, _NEXT = 0.85, 1.5
_LONGEST_SPELL = 20  # slots; an untrained policy can keep a server full for ever


class CongestionCharge:
    """Servers work off the longest queue first, so a client hardly feels the backlog it causes.

    One more bit at a full server lengthens some queue until that server next has cycles to
    spare. On average, such a spell has as long to run as it has lasted.
    """

    def __init__(self) -> None:
        self._spell: np.ndarray | None = None  # (W, m + 1) slots; the last column is "no server"

    def after_slot(self, worlds: Worlds) -> np.ndarray | float:
        """The (W, n) cost that each client's bits of the slot just run put on the edge queues."""
        data, scenario = worlds.data, worlds.scenario
        unserved = data.edge_queue > data.offloaded_bits
        if worlds.slot == 1 or not unserved.any():
            self._spell = None
            return 0.0
        world, client = np.nonzero(unserved)
        full = np.zeros((worlds.count, scenario.num_servers + 1), bool)
        full[world[:, None], data.serving[world, client]] = True
        before = 0 if self._spell is None else self._spell
        self._spell = np.minimum(before + 1, _LONGEST_SPELL) * full
        slots = np.take_along_axis(self._spell, data.chosen_server, axis=1)
        return scenario.beta * (1.0 - scenario.alpha) * slots * data.offloaded_bits


class Shaping:
    """Gives each client's shaped reward for the slot just run, and the scale to divide it by.

    The reward is what the client saved against a shadow of itself, which meets the same arrivals
    and fading and plays the neutral price (common random numbers). No action changes the shadow.
    Each of the two is also charged for the growth of its backlog, at the cost of working that off.
    Those charges add up to nothing over time, so they favour no stable policy either, but they
    show an action's effect at once. Last comes the `CongestionCharge`.
    """

    def __init__(self, worlds: Worlds, loads: np.ndarray, version: int) -> None:
        self._worlds, self._loads, self._version = worlds, loads, version
        self._constants, self._charge = constants_of(worlds.scenario), CongestionCharge()
        hertz_per_load = self._constants.cycles_per_bit * loads / worlds.scenario.slot_length
        self._cpu = np.array(
            [
                self._constants.switched_capacitance * hertz_per_load**3,  # W at one load a slot
                self._constants.max_frequency / hertz_per_load,  # loads a slot
            ]
        )
        # The loads that the client and its shadow have left, and the difference in their worth.
        self._memory = np.zeros((3, *worlds.data.local_queue.shape))

    def __call__(self, before: Description) -> tuple[np.ndarray, np.ndarray]:
        worlds, loads = self._worlds, self._loads
        data, scenario = worlds.data, worlds.scenario
        moved = np.minimum(data.local_bits + data.offloaded_bits, before.seen.local_queue)
        worth = REWARD_SCALE * (1.0 - scenario.beta) * before.balance_price
        usual = (worth + 0.1 * REWARD_SCALE * scenario.beta) * loads
        usual += usual.mean(axis=1, keepdims=True)  # or clients that cost little would weigh most
        usual += scenario.capacity_weight
        rewards = own_rewards(worlds) - REWARD_SCALE * self._charge.after_slot(worlds)
        if self._version == 1:  # no shadow, and every bit worth the balance price
            return rewards + worth * (moved - loads), usual
        if worlds.slot == 1:
            self._memory.fill(0.0)
        _set_against_shadow(
            before,
            self._constants,
            loads,
            self._cpu,
            moved,
            usual,
            self._memory,
            rewards,
        )
        return rewards, usual / _GAIN


@scalar_kernel
def _worth(left: float, balance_price: float, holding: float) -> float:
    """About what `left` loads will cost to work off, in W for each bit of a load."""
    return left * _SHARE * price_at(left / 2 + _NEXT, balance_price, holding, NEUTRAL_FACTOR)


@kernel
def _set_against_shadow(
    before: Description,
    constants: Constants,
    loads: np.ndarray,
    cpu: np.ndarray,
    moved: np.ndarray,
    usual: np.ndarray,
    memory: np.ndarray,
    rewards: np.ndarray,
) -> None:
    """Run the shadows for a slot, and add their cost and the backlogs' growth to `rewards`."""
    worlds, clients = rewards.shape
    holding, weight = holding_price(constants), REWARD_SCALE * max(1.0 - constants.beta, 1e-12)
    for world in range(worlds):
        for client in range(clients):
            row, load = np.uint64(world * clients + client), loads[client]
            balance, queue = (
                before.balance_price[world, client],
                before.seen.local_queue[world, client],
            )
            backlog = memory[1, world, client] + max(queue / load - memory[0, world, client], 0.0)
            price = price_at(backlog, balance, holding, NEUTRAL_FACTOR)
            margin, width = before.best_link[0, row], before.best_link[1, row]
            local = min(math.sqrt(price * load / (3 * cpu[0, client])), cpu[1, client], backlog)
            sent = min(width * max(margin + log(price / balance), 0.0), backlog - local)
            floor = balance * load * width / (1.0 + expm1(min(margin, 200.0)))  # the noise's, W
            power = cpu[0, client] * local**3 + floor * expm1(min(sent / max(width, 1e-100), 200.0))
            own, shadow = (queue - moved[world, client]) / load, backlog - local - sent

            behind = _worth(own, balance, holding) - _worth(shadow, balance, holding)
            behind *= weight * load / usual[world, client]  # scaled first, so that it adds up
            rewards[world, client] += weight * (power + holding * shadow * load)
            rewards[world, client] -= (behind - memory[2, world, client]) * usual[world, client]
            memory[0, world, client], memory[1, world, client] = own, shadow
            memory[2, world, client] = behind
