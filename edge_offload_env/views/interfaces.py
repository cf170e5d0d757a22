"""The ways in which a network can meet a scenario: its inputs, its outputs and its reward."""

from typing import Any, Protocol

import gymnasium as gym
import numpy as np

from ..scenario import Scenario
from ..simulation import Codec, Worlds, constants_of
from ..simulation.kernels.bits.clients import REWARD, REWARD_SCALE
from ..simulation.kernels.bits.codec import SCORES
from .clients import ClientView
from .closed_forms import act_at_prices
from .congestion import CongestionCharge
from .features import NUM_FEATURES, RANKED_LINKS, Description, describe, holding_price

OUTPUTS = {"price": 1, "two-prices": 2, "direct": SCORES + RANKED_LINKS}  # for each client

_PRICE_RANGES = (4.0, 3.0)  # an output of 1 multiplies the price, or the radio's, by e to these


class Interface(Protocol):
    """A network sees one row for each world, or one for each client."""

    codec: Codec
    observation_space: gym.spaces.Box
    action_space: gym.spaces.Box
    rows_per_world: int

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Any]:
        """The network's input rows for (W, flat size) observations, and a context for below."""

    def act(self, context: Any, outputs: np.ndarray) -> np.ndarray:
        """The (W, flat size) actions for the network's output rows."""

    def reward(self, context: Any, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        """Each row's reward for the slot just run."""


class WholeWorld:
    """The plain environment: one flat network for all clients."""

    rows_per_world = 1

    def __init__(self, scenario: Scenario) -> None:
        self.codec = Codec(scenario)
        self.observation_space = self.codec.observation_space
        self.action_space = self.codec.action_space

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, None]:
        return observations, None

    def act(self, context: None, outputs: np.ndarray) -> np.ndarray:
        return outputs

    def reward(self, context: None, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        return metrics[REWARD]


class EachClient:
    """Each client's slice of the plain observation and action, with its own reward."""

    def __init__(self, scenario: Scenario, team_share: float = 0.0) -> None:
        self.codec, self.rows_per_world = Codec(scenario), scenario.num_clients
        self._view = ClientView(self.codec, team_share)
        self.observation_space: gym.spaces.Box = self._view.observation_space
        self.action_space: gym.spaces.Box = self._view.action_space

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Any]:
        return self._view.split(observations), None

    def act(self, context: Any, outputs: np.ndarray) -> np.ndarray:
        return self._view.join(outputs)

    def reward(self, context: Any, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        return self._view.rewards(worlds)


class AnyClient(EachClient):
    """A client in terms that fit every scenario. `action` is a key of `OUTPUTS`."""

    def __init__(self, scenario: Scenario, action: str, team_share: float = 0.0) -> None:
        super().__init__(scenario, team_share)
        self.observation_space = gym.spaces.Box(-5.0, 5.0, (NUM_FEATURES,), np.float32)
        self.action_space = gym.spaces.Box(-1.0, 1.0, (OUTPUTS[action],), np.float32)
        self._action, self._constants = action, constants_of(scenario)
        self._loads = np.maximum(scenario.mean_arrivals(), 1e-3)
        self._holding_price = holding_price(self._constants)
        self._charge = CongestionCharge()

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Description]:
        by_client = observations.reshape(len(observations), self.rows_per_world, -1)
        description = describe(by_client, self._constants, self._loads)
        return description.features.reshape(-1, NUM_FEATURES), description

    def act(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        outputs = outputs.reshape(*context.balance_price.shape, -1)
        choose = self._act_directly if self._action == "direct" else self._act_at_prices
        return self._view.join(choose(context, outputs))

    def _act_directly(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        ranked = context.ranked_links
        place = np.where(ranked >= 0, outputs[..., SCORES:], -np.inf).argmax(axis=2, keepdims=True)
        link = np.take_along_axis(ranked, place, axis=2)
        scores = np.where(link == np.arange(self.codec.link_slots), 1.0, -1.0)
        return np.concatenate((outputs[..., :SCORES], scores), axis=2, dtype=np.float32)

    def _act_at_prices(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        """As in OJTORA, prices grow with Q and the radio's falls with H, whatever the output."""
        seen = context.seen
        factors = np.exp(outputs * _PRICE_RANGES[: outputs.shape[-1]])
        backlog = seen.local_queue / self._loads
        # Outputs of 0 are stable but slow: they reach the balance price at a backlog of 7 loads,
        # or sooner where the wait that is ahead of each bit costs much.
        waiting = self._holding_price * backlog**2 / (backlog + 20.0)
        neutral = context.balance_price * (1.0 + backlog) / 8.0 + waiting
        cpu_price = neutral * factors[..., 0] + waiting / 4.0
        # H counts in full when the servers are busy. Otherwise it is just the last slot's bits.
        edge_backlog = seen.edge_queue / self._loads * np.clip(context.server_load, 0.1, 1.0)
        radio_price = cpu_price * (1.0 - edge_backlog / (backlog + 2.0))
        if self._action == "two-prices":
            radio_price *= factors[..., 1]
        return act_at_prices(seen, self._constants, cpu_price, radio_price, None, True)

    def reward(self, context: Description, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        """The client's reward, with a credit and a charge, over its usual cost.

        The charge is for congesting the servers. The credit is the worth of the bits that it
        moved: every stable policy moves the same bits in the long run, so it favours none, but
        it stops discounting from making delay look cheap.
        """
        data, constants = worlds.data, self._constants
        moved = np.minimum(data.local_bits + data.offloaded_bits, context.seen.local_queue)
        worth = REWARD_SCALE * (1.0 - constants.beta) * context.balance_price
        usual = (worth + 0.1 * REWARD_SCALE * constants.beta) * self._loads
        usual += usual.mean(axis=1, keepdims=True)  # or clients that cost little would weigh most
        extra = worth * (moved - self._loads) - REWARD_SCALE * self._charge.after_slot(worlds)
        rewards = self._view.rewards(worlds, extra)
        return rewards / (usual.reshape(-1) + abs(constants.capacity_weight))


def make_interface(
    scenario: Scenario, network: str, action: str, team_share: float = 0.0
) -> Interface:
    return WholeWorld(scenario) if network == "flat" else AnyClient(scenario, action, team_share)
